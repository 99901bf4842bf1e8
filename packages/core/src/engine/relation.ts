import { setImmediate } from 'node:timers/promises';
import type { Datum } from '../schema/datum.js';
import type { Field } from '../schema/types.js';
import { Misfit } from '../schema/values.js';
import { quoteDatum } from './sql-text.js';
import { CHUNK_ROWS, fieldValues } from './vector-writer.js';
import type { ColumnBatch, InputBatches, Workspace } from './workspace.js';

const MAX_LITERALS = 24;

/** Rows that are not computed yet: a typed piece of DuckDB SQL. Scans are relations, and writes take one. */
export interface Relation {
  readonly fields: readonly Field[];
  /**
   * Puts into the workspace what the rows need, and returns a SELECT whose columns are `fields`, by position. A write
   * calls it again when it has to start over.
   */
  prepare(workspace: Workspace): Promise<string>;
  /**
   * If the rows are those of scratch tables, in this order and as `c0, c1, …`: their names. An upsert then need not copy
   * them. It may give them a column `part`, and delete from them the rows that later ones replace.
   */
  readonly scratchTables?: readonly string[];
  /** Names the place of a row, counted from 1, for messages: "Line 12 of orders.csv". */
  locate?(row: number): string | Promise<string>;
}

export function isRelation(value: unknown): value is Relation {
  return typeof (value as Partial<Relation> | null | undefined)?.prepare === 'function';
}

/** For a query that needs nothing more, such as one over a scratch table. */
export function relationOfSql(fields: readonly Field[], sql: string): Relation {
  return { fields, prepare: () => Promise.resolve(sql) };
}

/** The batches are read once for each workspace, however often it prepares the relation. */
export function relationOfBatches(fields: readonly Field[], batches: () => InputBatches): Relation {
  const types = fields.map((field) => field.type);
  return {
    fields,
    prepare: async (workspace) =>
      `SELECT * FROM ${await workspace.once(batches, () => workspace.load(types, batches()))}`,
  };
}

function convertRow<Item>(convert: (item: Item) => Datum[], item: Item, row: number): Datum[] {
  try {
    return convert(item);
  } catch (error) {
    throw error instanceof Misfit ? error.at(`Row ${row}`) : error;
  }
}

/** As `relationOfItems`. A few values are quicker to write into the query than to put into a table. */
export function relationOfArray<Item>(
  fields: readonly Field[],
  items: readonly Item[],
  convert: (item: Item) => Datum[],
): Relation {
  if (items.length === 0 || items.length * fields.length > MAX_LITERALS) return relationOfItems(fields, items, convert);
  const rowSql = (item: Item, row: number): string =>
    `(${convertRow(convert, item, row + 1)
      .map((datum, n) => quoteDatum(datum, fields[n]!.type))
      .join(', ')})`;
  return { fields, prepare: () => Promise.resolve().then(() => `VALUES ${items.map(rowSql).join(', ')}`) };
}

/** `convert` gives an item's values in the order of `fields`, or throws a Misfit. */
export function relationOfItems<Item>(
  fields: readonly Field[],
  items: Iterable<Item> | AsyncIterable<Item>,
  convert: (item: Item) => Datum[],
): Relation {
  return relationOfBatches(fields, async function* () {
    let rows: Datum[][] = [];
    let count = 0;
    const add = (item: Item): boolean => rows.push(convertRow(convert, item, ++count)) === CHUNK_ROWS;
    const takeBatch = async (): Promise<ColumnBatch> => {
      const batch = fields.map((_, column) => fieldValues(rows, column));
      // A long array would otherwise keep timers and signals waiting.
      if (rows.length === CHUNK_ROWS) await setImmediate();
      rows = [];
      return batch;
    };
    // `for await` would cost a promise for each row of an array.
    if (Symbol.iterator in items) {
      for (const item of items) if (add(item)) yield takeBatch();
    } else {
      for await (const item of items) if (add(item)) yield takeBatch();
    }
    yield takeBatch();
  });
}
