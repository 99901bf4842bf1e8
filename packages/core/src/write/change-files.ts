import { columnNames } from '../engine/sql-text.js';
import type { Staged } from '../engine/workspace.js';
import { FILE_OFFSET } from '../iceberg/mixed-format.js';
import { keySql } from './fold.js';
import { Router } from './routing.js';
import type { WriteJob } from './write-job.js';

/** The rows of a staged and routed table that go into one type of change file. Their offsets must ascend. */
export interface ChangeRows {
  readonly type: 'I' | 'ED';
  /** A select list of the table's columns. By default, the staged ones as they are. */
  readonly columns?: string;
  readonly offset: string;
  readonly where?: string;
}

export function changeRouter(job: WriteJob): Router {
  return new Router(job.workspace, job.shape, job.table.name, 'change');
}

/** Writes them in one commit, whose sequence number becomes their transaction id. */
export async function commitChangeRows(job: WriteJob, staged: Staged, parts: readonly ChangeRows[]): Promise<void> {
  const { table, count: rows } = staged;
  if (rows === 0) return job.commit(() => ({}));
  const count = job.shape.fields.length;
  const fields = [...job.shape.fields, FILE_OFFSET];
  const groups = await changeRouter(job).groupsOf(`FROM ${table}`);
  const batches = parts.map(({ type, columns = columnNames(count).join(', '), offset, where = 'true' }) => ({
    type,
    fields,
    groups,
    rows,
    sql: `SELECT ${columns}, ${offset} AS c${count}, part FROM ${table} WHERE ${where}`,
  }));
  const writer = await job.writerFor('change');
  const added = await writer.publish(await writer.write(batches), 0);
  await job.commit(() => ({ added }));
}

/**
 * Commits a query with the table's columns, then `is_delete`, `position` and `step`. Changes apply in the order of the
 * last two. A delete and an insert that agree in both are the two halves of an update.
 */
export async function commitOrderedChanges(job: WriteJob, sql: string, position = 'position'): Promise<void> {
  const numbered = `SELECT *, dense_rank() OVER (ORDER BY ${position}, step) AS file_offset FROM (${sql})`;
  const staged = await job.stageAndCount(`${changeRouter(job).route(numbered)} ORDER BY file_offset`);
  await commitChangeRows(job, staged, [
    { type: 'I', offset: 'file_offset', where: 'NOT is_delete' },
    { type: 'ED', offset: 'file_offset', where: 'is_delete' },
  ]);
}

/**
 * Commits a query of the table's columns and `is_delete`, in which the deletes are stored rows, whole. Each key's deletes
 * go first, and the last of them makes an update with its first insert.
 */
export function commitReplacements(job: WriteJob, sql: string): Promise<void> {
  const key = keySql(job.shape);
  const copy = `row_number() OVER (PARTITION BY ${key}, is_delete) - 1`;
  const step = `CASE WHEN is_delete THEN -1 ELSE 1 END * (${copy})`;
  return commitOrderedChanges(job, `SELECT *, ${step} AS step FROM (${sql})`, key);
}
