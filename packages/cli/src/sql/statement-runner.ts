import { type Job, type QueryResult, type ScriptStatement, type Session, SqlError } from '@arctic-lake/sql';
import type { Invocation } from '../invocation.js';
import type { Result, TextRow } from '../output/result.js';
import { countOfRows, printable } from '../output/words.js';

/** How much of a long line is shown on each side of a fault. */
const EXCERPT_REACH = 60;

interface RunOptions {
  /** The name of the script. */
  readonly source?: string;
  /** Prints nothing but a failure. */
  readonly isQuiet?: boolean;
  readonly signal?: AbortSignal;
}

function toResult({ columns, rows, textRows, isUnbounded }: QueryResult): Result {
  return {
    isLive: isUnbounded,
    columns: columns.map(({ name, type }, n) => ({ name, typeName: type, type: rows.fields[n]!.type })),
    values: () => rows.batches(),
    texts: () => textRows.batches() as AsyncIterable<TextRow[]>,
  };
}

/** The line of the fault, with a mark under its column. */
async function excerptOf(statement: ScriptStatement, { line, column }: SqlError): Promise<string> {
  const text = statement.text.split('\n')[line - statement.line]?.replaceAll('\t', ' ');
  if (text === undefined) return '';
  const at = column - (line === statement.line ? statement.column : 1);
  const before = printable(text.slice(Math.max(0, at - EXCERPT_REACH), at));
  const { default: widthOf } = await import('string-width');
  return `  ${before}${text.slice(at, at + EXCERPT_REACH)}\n  ${' '.repeat(widthOf(before))}^`;
}

/** Runs statements, and prints what comes of each. */
export class StatementRunner {
  /** Whether a statement has started something with no end. */
  hasStreamed = false;

  constructor(
    readonly session: Session,
    private readonly invocation: Invocation,
  ) {}

  /** Waits for the jobs that statements have started, or stops them. If one fails, the others stop. False if any has failed. */
  async endJobs(how: 'wait' | 'stop'): Promise<boolean> {
    const { jobs } = this.session;
    const running = jobs.filter(({ status }) => status === 'RUNNING');
    const stopAll = (): void => running.forEach((job) => void job.stop().catch(() => undefined));
    const { printer, signal } = this.invocation;
    signal.addEventListener('abort', stopAll);
    if (signal.aborted || how === 'stop') stopAll();
    const watch = (job: Job): Promise<void> =>
      job.await().catch((error: unknown) => (stopAll(), printer.failure(error, { source: `The job '${job.name}'` })));
    await Promise.all(running.map(watch));
    return jobs.every(({ status }) => status !== 'FAILED');
  }

  /** False if the statement failed. */
  async run(statement: ScriptStatement, { source, isQuiet, signal }: RunOptions): Promise<boolean> {
    const { printer } = this.invocation;
    try {
      let live: Result | undefined;
      await this.invocation.track(async (options) => {
        const result = await this.session.execute(statement, options);
        if (isQuiet) return;
        this.hasStreamed ||= result.kind === 'rows' ? result.isUnbounded : result.job?.status === 'RUNNING';
        // What has no end has no progress to show.
        if (result.kind === 'rows' && result.isUnbounded) return void (live = toResult(result));
        if (result.kind === 'rows') return printer.result(toResult(result));
        const { rowsWritten, job } = result;
        const started = job ? `OK, the job ${job.id} has started` : 'OK';
        await printer.success(rowsWritten === undefined ? started : `OK, ${countOfRows(rowsWritten)}`);
      }, signal);
      if (live) await printer.result(live);
      return true;
    } catch (error) {
      if (error instanceof SqlError) {
        await printer.failure(error, { source, excerpt: await excerptOf(statement, error) });
      } else await printer.failure(error, { source: source && `${source}, line ${statement.line}` });
      return false;
    }
  }
}
