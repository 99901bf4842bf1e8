import { ArcticError, type Rows } from '@arctic-lake/core';
import type { Job, ResultColumn, StatementResult } from '@arctic-lake/sql';

export interface TableResult {
  readonly resultKind: 'SUCCESS' | 'SUCCESS_WITH_CONTENT';
  /** Empty unless the statement gives rows. */
  readonly columns: readonly ResultColumn[];
  /** Set by a statement that has written all its rows. They are durable by then. */
  readonly rowsWritten?: number;
  /**
   * Runs the query as its rows are read: `for await`, `toArray()` or `toArrow()`. One that reads a stream with no end gives
   * its changes, each with `_row_kind`, until the loop is left or the statement's signal is aborted.
   */
  collect(): Rows;
  /** Prints each row, as in `+I[1, Ann]`. */
  print(): Promise<void>;
  /** The job of an INSERT that reads a stream. */
  getJobClient(): Job | undefined;
  /** Waits for that job to end, and throws what made it fail. */
  await(): Promise<void>;
}

export function toTableResult(result: StatementResult): TableResult {
  const job = result.kind === 'ok' ? result.job : undefined;
  const ofJob = { getJobClient: () => job, await: async () => job?.await() };
  if (result.kind === 'ok') {
    const collect = (): never => {
      throw new ArcticError(
        'INVALID_ARGUMENT',
        'This statement gives no rows to collect. A write reports rowsWritten.',
      );
    };
    return {
      ...ofJob,
      resultKind: 'SUCCESS',
      columns: [],
      rowsWritten: result.rowsWritten,
      collect,
      print: () => printLines(['OK']),
    };
  }
  const print = async (): Promise<void> => {
    for await (const rows of result.textRows.batches()) {
      await printLines(
        (rows as (string | null)[][]).map(
          (row) => `${result.isUnbounded ? row.shift() : '+I'}[${row.map(String).join(', ')}]`,
        ),
      );
    }
  };
  return { ...ofJob, resultKind: 'SUCCESS_WITH_CONTENT', columns: result.columns, collect: () => result.rows, print };
}

export function printLines(lines: readonly string[]): Promise<void> {
  const text = lines.map((line) => `${line}\n`).join('');
  return new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));
}
