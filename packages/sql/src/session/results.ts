import type { Rows, WorkOptions } from '@arctic-lake/core';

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
  /** The typed values. */
  readonly rows: Rows;
  /** The same rows, with each value as the dialect's `CAST(x AS STRING)`, or null. */
  readonly textRows: Rows;
}

export type StatementResult = QueryResult | { readonly kind: 'ok'; readonly rowsWritten?: number };
