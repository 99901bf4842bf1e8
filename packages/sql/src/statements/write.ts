// Runs bound INSERTs: each as one commit or, if it reads a stream, as part of a job.
import { randomUUID } from 'node:crypto';
import { batchingSink } from '../connectors/batching-sink.js';
import { displayName, type SqlTable, type WriteMode } from '../connectors/sql-table.js';
import type { StreamSink } from '../connectors/streams.js';
import { toRelation } from '../emit/relation.js';
import { invalid, located } from '../errors.js';
import { sourcesOf, type BoundQuery } from '../plan/plan.js';
import type { StatementResult } from '../session/results.js';
import type { StatementContext } from '../session/statement-context.js';
import { bareText, digestOf } from '../streaming/jobs/checkpoint.js';
import { Job } from '../streaming/jobs/job.js';
import type { PipelineSpec } from '../streaming/jobs/pipeline.js';
import type { StreamPlan } from '../streaming/planner.js';
import type { Position } from '../syntax/tree.js';
import { chooseStream } from './runtime-mode.js';

export interface BoundWrite {
  readonly table: SqlTable;
  /** It gives all the table's columns. */
  readonly query: BoundQuery;
  readonly mode: WriteMode;
  readonly text: string;
  readonly at: Position;
}

const MAX_NAME_LENGTH = 60;

function sinkOf(table: SqlTable): StreamSink {
  return table.sink ?? batchingSink(table);
}

export function planWrite({ table, query, mode, at }: BoundWrite, context: StatementContext): StreamPlan | undefined {
  return located(at, () => {
    table.sink?.check?.();
    if (mode.kind !== 'insert') {
      if (sourcesOf(query.plan).some((source) => !source.isBounded)) {
        invalid('INSERT OVERWRITE needs a query that ends. For a stream, use INSERT INTO.');
      }
      return undefined;
    }
    const { takes, advice } = sinkOf(table);
    const key = table.primaryKey.map((name) => table.columns.findIndex((column) => column.name === name));
    const refuseUpdates = (): never =>
      invalid(
        `This query updates or deletes its results, but ${displayName(table.name)} only takes inserts. ${advice}`,
      );
    const { name, isStreaming } = context.jobSettings;
    if (name !== undefined && !isStreaming && sourcesOf(query.plan).length > 0) {
      context.namespace.warn(
        `In batch mode the pipeline '${name}' keeps no checkpoint, so each run reads from its start.`,
      );
    }
    const consumer = { takes, key, refuseUpdates, isReader: table.options.connector === 'print' };
    return chooseStream(query, consumer, context, name !== undefined);
  });
}

/** Every write is planned before any starts. */
export async function runWrites(writes: readonly BoundWrite[], context: StatementContext): Promise<StatementResult> {
  const { jobSettings, namespace, options } = context;
  const { name } = jobSettings;
  const plans = writes.map((write) => planWrite(write, context));
  const specs: PipelineSpec[] = [];
  let rowsWritten = 0;
  for (const [n, { table, query, mode, text }] of writes.entries()) {
    const plan = plans[n];
    const { database, table: tableName } = table.name;
    const turn = writes.slice(0, n).filter((other) => other.table.name.table === tableName).length;
    // Whoever runs the statement again takes back what a crash has left in the table's log.
    const writer = `insert-${digestOf(bareText(text), turn)}`;
    if (!plan) {
      rowsWritten += await table.write!(
        toRelation(query),
        mode.kind === 'insert' ? { ...mode, writer } : mode,
        options,
      );
      continue;
    }
    const isArctic = table.editRows !== undefined;
    const unnamed = isArctic ? writer : `insert-${randomUUID()}`;
    const id =
      name === undefined
        ? unnamed
        : `${name.replace(/[^\w-]/g, '_').slice(0, MAX_NAME_LENGTH)}-${digestOf(name, database, tableName, turn)}`;
    specs.push({
      id,
      texts: [text, ...context.storedTexts],
      plan,
      sink: sinkOf(table),
      catalog: namespace.catalogOf(table.name),
    });
  }
  if (specs.length === 0) return { kind: 'ok', rowsWritten };

  const title = name ?? `insert-into_${writes.map(({ table }) => displayName(table.name)).join()}`;
  const job = await Job.start(title, specs, namespace.warn, options.signal);
  context.jobs.push(job);
  const isBounded = specs.every(({ plan }) => plan.parts.feeds.every(({ source }) => source.isBounded));
  if (!isBounded && !jobSettings.waits) return { kind: 'ok', job };
  await job.await();
  if (isBounded) options.signal?.throwIfAborted();
  return { kind: 'ok', rowsWritten: rowsWritten + job.metrics.changes, job };
}
