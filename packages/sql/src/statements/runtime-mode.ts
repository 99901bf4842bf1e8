import { hasCode } from '@arctic-lake/core';
import { invalid } from '../errors.js';
import { sourcesOf, type BoundQuery } from '../plan/plan.js';
import type { StatementContext } from '../session/statement-context.js';
import { planStream, type Consumer, type StreamPlan } from '../streaming/planner.js';

/** Gives nothing for a query that runs as a batch. So does one that cannot be streamed, if all its streams end and it need not resume. */
export function chooseStream(
  query: BoundQuery,
  consumer: Consumer,
  { jobSettings }: StatementContext,
  resumes = false,
): StreamPlan | undefined {
  const sources = sourcesOf(query.plan);
  const isBounded = sources.every((source) => source.isBounded);
  if (!jobSettings.isStreaming && !isBounded) {
    invalid(
      "This reads a stream with no end, which batch mode cannot do. SET 'execution.runtime-mode' = 'streaming', or read bounded data.",
    );
  }
  if (!jobSettings.isStreaming || sources.length === 0) return undefined;
  try {
    return planStream(query, consumer, jobSettings);
  } catch (error) {
    if (isBounded && !resumes && hasCode(error, 'UNSUPPORTED')) return undefined;
    throw error;
  }
}
