import type { Where, Properties, Relation, Type } from '@arctic-lake/core';
import type { Value } from '../plan/expression.js';
import type { NamedType } from '../plan/types.js';
import type { ExecuteOptions } from '../session/results.js';

/** What statements call the session's catalog. */
export const CATALOG_NAME = 'local_catalog';

export interface TableName {
  readonly database: string;
  readonly table: string;
}

export interface TableColumn extends NamedType {
  readonly comment?: string;
  /** Its Iceberg type, where SQL has no name for that: uuid and fixed. */
  readonly storedAs?: Type;
}

/** What CREATE TABLE says, for any connector. */
export interface TableDefinition {
  readonly columns: readonly TableColumn[];
  readonly primaryKey: readonly string[];
  /** Columns, or transforms such as `days(ts)`. */
  readonly partitionBy: readonly string[];
  readonly options: Properties;
}

export interface ReadRequest {
  readonly select: readonly string[];
  /** Only a chance to read less: the query applies its own filters. */
  readonly where?: Where;
  /** Adds each row's file and position, for `editRows`. */
  readonly rowIds: boolean;
}

export type WriteMode =
  | { readonly kind: 'insert' }
  /** Replaces the partitions that get rows. */
  | { readonly kind: 'overwrite-dynamic' }
  /** Replaces the partitions with these values; with no values, the whole table. */
  | { readonly kind: 'overwrite-static'; readonly partition: Readonly<Record<string, Value>> };

/** Anything that a statement can name after FROM or INTO, with its hints applied. Writes give their row counts. */
export interface SqlTable extends TableDefinition {
  readonly name: TableName;
  /** Whether an insert is merged with the stored row of its key, which may then supply a NOT NULL column. */
  readonly fillsOmittedColumns?: boolean;
  /** Whether `read` can take a filter that compares `column` with `values`. */
  canFilter(column: string, values: readonly Value[], isOrdering: boolean): boolean;
  /** The selected columns in order, each held as `storageType` says. */
  read(request: ReadRequest): Relation;
  /** `rows` has all the table's columns, in order. */
  write?(rows: Relation, mode: WriteMode, options: ExecuteOptions): Promise<number>;
  editRows?(edits: Relation, options: ExecuteOptions): Promise<number>;
}

export function displayName({ database, table }: TableName): string {
  return `${database}.${table}`;
}
