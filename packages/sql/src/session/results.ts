import type { Rows, WorkOptions } from '@arctic-lake/core';
import type { Job } from '../streaming/jobs/job.js';

/** A signal that cancels the statement, and a listener for its progress. */
export type ExecuteOptions = WorkOptions;

export interface ResultColumn {
  readonly name: string;
  /** In the dialect's spelling, such as `DECIMAL(10, 2)`. */
  readonly type: string;
}

/** A query runs when its rows are read, and again each time they are. */
export interface QueryResult {
  readonly kind: 'rows';
  readonly columns: readonly ResultColumn[];
  /** Whether it reads a stream with no end. Its rows are then its changes, and the signal ends them with no error. */
  readonly isUnbounded: boolean;
  /** Whether its changes may be other than inserts. */
  readonly updates: boolean;
  /** The typed values. */
  readonly rows: Rows;
  /** The same rows, with each value as the dialect's `CAST(x AS STRING)`, or null. */
  readonly textRows: Rows;
  /** The changes that make the rows, as they happen. Each starts with `_row_kind`. */
  readonly changes: Rows;
}

/** A job with no end is still running, and has no count of rows. */
export type StatementResult = QueryResult | { readonly kind: 'ok'; readonly rowsWritten?: number; readonly job?: Job };
