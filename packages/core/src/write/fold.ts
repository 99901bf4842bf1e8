import { identitySql } from '../engine/key-sql.js';
import type { TableShape } from '../scan/version.js';
import { columnOf } from './routing.js';
import type { WriteJob } from './write-job.js';

/** The key of a query of the table's columns, to group by. */
export function keySql(shape: TableShape): string {
  return shape.key.map((field) => identitySql(columnOf(shape, field), field.type)).join(', ');
}

/** False only if every key is distinct. Hashes take less memory than keys, and a clash merely costs a fold. */
export async function mayRepeatKeys(job: WriteJob, sql: string): Promise<boolean> {
  const [row] = await job.workspace.query(`SELECT count(*) > count(DISTINCT hash(${keySql(job.shape)})) FROM (${sql})`);
  return row![0] as boolean;
}

/** A staged table with only the last row of each key, still in order. */
export async function foldByKey(job: WriteJob, table: string): Promise<string> {
  if (!(await mayRepeatKeys(job, `FROM ${table}`))) return table;
  const lastRows = `SELECT max(rowid) FROM ${table} GROUP BY ${keySql(job.shape)}`;
  return job.stage(`SELECT * FROM ${table} WHERE rowid IN (${lastRows}) ORDER BY rowid`);
}
