// Scans that look for many keys at once, and open only the files that may hold them.
import { identitySql, sameValueSql } from '../engine/key-sql.js';
import type { Relation } from '../engine/relation.js';
import { cast, columnNames, sievingSide, subquery } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import type { Scalar } from '../schema/datum.js';
import { type Field, isFloating } from '../schema/types.js';
import { liveRowsAmong } from './dead-rows.js';
import type { Narrowing } from './delete-joins.js';
import type { Filter } from './filter.js';
import { Reads } from './reads.js';
import { liveRows, selectorsOf, tasksFor } from './scan.js';
import type { TableHandle, TableShape } from './version.js';

/** Up to this many keys are listed in the filter, which then prunes by node too. */
const MAX_LISTED_KEYS = 200;

/** A scratch table of keys, and its column for each field of the key. */
export interface StagedKeys {
  readonly table: string;
  readonly key: readonly Field[];
  readonly columns: readonly string[];
}

async function filterOfKeys(
  workspace: Workspace,
  { table, key, columns }: StagedKeys,
  isFew: boolean,
): Promise<Filter> {
  const operands: Filter[] = [];
  for (const [n, field] of key.entries()) {
    if (isFloating(field.type)) continue;
    const selected = isFew ? `DISTINCT ${columns[n]}` : `min(${columns[n]}), max(${columns[n]})`;
    const values = (await workspace.query(`SELECT ${selected} FROM ${table}`)).flat() as Scalar[];
    if (isFew) operands.push({ op: 'in', field, values });
    else operands.push({ op: 'gte', field, values: [values[0]!] }, { op: 'lte', field, values: [values[1]!] });
  }
  return { op: 'and', operands };
}

/** A query of `fields`, which hold the key, with the rows of the keys. */
export async function rowsOfKeys(
  workspace: Workspace,
  table: TableHandle,
  fields: readonly Field[],
  keys: StagedKeys,
  known?: readonly Field[],
): Promise<string> {
  const sameKey = (stored: readonly string[]): string =>
    keys.key
      .map((field, n) => sameValueSql(`s.${stored[n]}`, `k.${keys.columns[n]}`, { ...field, required: true }))
      .join(' AND ');
  const isFew = (await workspace.query(`SELECT 1 FROM ${keys.table} LIMIT 1 OFFSET ${MAX_LISTED_KEYS}`)).length === 0;
  const filter = await filterOfKeys(workspace, keys, isFew);
  const version = await Reads.of(workspace).read(table, filter, known);
  const tasks = await tasksFor(version, filter);
  const narrow: Narrowing = (rows, key) =>
    `SELECT s.* FROM (${rows}) AS s SEMI JOIN ${sievingSide(keys.table, keys.columns[0]!)} AS k ON ${sameKey(key)}`;
  const key = keys.key.map((field) => `c${fields.findIndex(({ id }) => id === field.id)}`);
  return isFew
    ? narrow(await liveRows(workspace, version, tasks, fields, filter), key)
    : liveRowsAmong(workspace, version, tasks, selectorsOf(fields), narrow);
}

/** The rows whose key is in a relation, which has the key's columns in their order. */
export function scanOfKeys(table: TableHandle, shape: TableShape, keys: Relation, extra: readonly Field[]): Relation {
  const { key } = shape;
  const fields = [...shape.fields, ...extra];
  const columns = columnNames(key.length);
  return {
    fields,
    async prepare(workspace) {
      const typed = key.map(({ type }, n) => `${cast(columns[n]!, type)} AS ${columns[n]}`).join(', ');
      const isWhole = columns.map((column) => `${column} IS NOT NULL`).join(' AND ');
      const given = subquery(await keys.prepare(workspace), 'given', columns);
      const identity = key.map(({ type }, n) => identitySql(columns[n]!, type)).join(', ');
      const staged = await workspace.stage(
        `SELECT DISTINCT ON (${identity}) * FROM (SELECT ${typed} FROM ${given} WHERE ${isWhole})`,
      );
      return rowsOfKeys(workspace, table, fields, { table: staged, key, columns }, shape.fields);
    },
  };
}
