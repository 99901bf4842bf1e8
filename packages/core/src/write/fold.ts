import { identitySql, sameValueSql } from '../engine/key-sql.js';
import type { TableShape } from '../scan/version.js';
import { columnOf } from './routing.js';
import type { WriteJob } from './write-job.js';

/** The key of a query of the table's columns, to group by. */
export function keySql(shape: TableShape): string {
  return shape.key.map((field) => identitySql(columnOf(shape, field), field.type)).join(', ');
}

/** Joins two queries of the table's columns, with these aliases, by key. */
export function sameKeySql(shape: TableShape, left: string, right: string): string {
  const same = shape.key.map((field) => {
    const column = columnOf(shape, field);
    return sameValueSql(`${left}.${column}`, `${right}.${column}`, { ...field, required: true });
  });
  return same.join(' AND ');
}

/** False only if every key is distinct. Hashes take less memory than keys, and a clash merely costs a fold. */
export async function mayRepeatKeys(job: WriteJob, sql: string): Promise<boolean> {
  const [row] = await job.workspace.query(`SELECT count(*) > count(DISTINCT hash(${keySql(job.shape)})) FROM (${sql})`);
  return row![0] as boolean;
}

/** A query for the `rowid` of each row that a later one with its key replaces. */
export function replacedRows(shape: TableShape, rows: string): string {
  const key = keySql(shape);
  const repeated = `SELECT hash(${key}) FROM ${rows} GROUP BY 1 HAVING count(*) > 1`;
  return `SELECT rowid FROM ${rows} WHERE hash(${key}) IN (${repeated}) QUALIFY rowid < max(rowid) OVER (PARTITION BY ${key})`;
}

/** Leaves only the last row of each key in a staged table. The rows keep their `rowid`. */
export async function foldByKey(job: WriteJob, table: string): Promise<void> {
  await job.workspace.run(`DELETE FROM ${table} WHERE rowid IN (${replacedRows(job.shape, table)})`);
}

/** The same for rows that often have no repeats, which is quicker to see than to fold. */
export async function foldIfRepeated(job: WriteJob, table: string): Promise<void> {
  if (await mayRepeatKeys(job, `FROM ${table}`)) await foldByKey(job, table);
}
