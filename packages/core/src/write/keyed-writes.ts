import type { Relation } from '../engine/relation.js';
import { columnNames } from '../engine/sql-text.js';
import type { Staged } from '../engine/workspace.js';
import { applyWithRules } from '../merge/resolve.js';
import type { MergeRules } from '../merge/rules.js';
import { changeRouter, commitChangeRows, commitOrderedChanges } from './change-files.js';
import type { Target } from './conform.js';
import { foldIfRepeated, keySql, sameKeySql } from './fold.js';
import { foldedInPlace } from './in-place.js';
import { deleteFields, keyDecidesPartition, onlyColumns, storedRows } from './lookup.js';
import type { WriteJob, WriteResult } from './write-job.js';

async function stageRouted(job: WriteJob, rows: Relation, targets?: readonly Target[]): Promise<Staged> {
  const conformed = await job.conform(rows, targets);
  return conformed.use((sql) => job.stageAndCount(changeRouter(job).route(sql)));
}

/** The count is of the rows that were given. */
async function stageFolded(job: WriteJob, given: Relation, targets?: readonly Target[]): Promise<Staged> {
  const staged = await stageRouted(job, given, targets);
  await foldIfRepeated(job, staged.table);
  return staged;
}

/** Whether a key alone is enough to write its delete. */
function keyMakesDelete({ shape }: WriteJob): boolean {
  return keyDecidesPartition(shape) && deleteFields(shape).length === shape.key.length;
}

/** Deletes each stored row of the staged keys in its own partition, and then inserts the staged rows that pass `keeps`. */
async function replaceStoredRows(job: WriteJob, table: string, keeps: string): Promise<void> {
  const columns = columnNames(job.shape.fields.length).join(', ');
  const rows = await storedRows(job, table, deleteFields(job.shape));
  const stored = `SELECT s.*, k.rowid AS position FROM (${rows}) AS s JOIN ${table} AS k ON ${sameKeySql(job.shape, 's', 'k')}`;
  await commitOrderedChanges(
    job,
    `SELECT ${columns}, true AS is_delete, position, -row_number() OVER (PARTITION BY position) AS step FROM (${stored})
     UNION ALL SELECT ${columns}, false, rowid, 0 FROM ${table} WHERE ${keeps}`,
  );
}

/** A table with merge rules takes each write as a changelog. */
async function writeWithRules(
  job: WriteJob,
  rules: MergeRules,
  rows: Relation,
  kind: string,
  targets?: readonly Target[],
): Promise<WriteResult> {
  const conformed = await job.conform(rows, targets);
  const { table, count } = await conformed.use((sql) => job.stageAndCount(`SELECT *, '${kind}' AS kind FROM (${sql})`));
  await applyWithRules(job, rules, table);
  return { rows: count };
}

export async function appendKeyed(job: WriteJob, rows: Relation): Promise<WriteResult> {
  if (job.rules) return upsert(job, rows);
  const staged = await stageRouted(job, rows);
  await commitChangeRows(job, staged, [{ type: 'I', offset: 'rowid + 1' }]);
  return { rows: staged.count };
}

export async function upsert(job: WriteJob, rows: Relation): Promise<WriteResult> {
  if (job.rules) return writeWithRules(job, job.rules, rows, '+I');
  const staged = (await foldedInPlace(job, rows)) ?? (await stageFolded(job, rows));
  if (!keyDecidesPartition(job.shape)) await replaceStoredRows(job, staged.table, 'true');
  else {
    await commitChangeRows(job, staged, [
      { type: 'I', offset: '2 * rowid + 2' },
      { type: 'ED', offset: '2 * rowid + 1', columns: onlyColumns(job.shape, deleteFields(job.shape)) },
    ]);
  }
  return { rows: staged.count };
}

/** Columns other than the key's and the sequence's are ignored. */
export async function deleteKeys(job: WriteJob, keys: Relation): Promise<WriteResult> {
  const targets = job.targetsOf(keys).map(({ field, source }) => {
    if (job.shape.key.some(({ id }) => id === field.id)) return { field, source };
    return {
      field: { ...field, required: false },
      source: job.rules?.sequence.some(({ id }) => id === field.id) ? source : -1,
    };
  });
  if (job.rules) return writeWithRules(job, job.rules, keys, '-D', targets);
  const staged = await stageFolded(job, keys, targets);
  if (keyMakesDelete(job)) await commitChangeRows(job, staged, [{ type: 'ED', offset: 'rowid + 1' }]);
  else await replaceStoredRows(job, staged.table, 'false');
  return { rows: staged.count };
}

/** Applies a staged changelog, which has the table's columns and `kind`. Each key ends as its last change leaves it. */
export async function applyKeyedChangelog(job: WriteJob, changelog: string): Promise<void> {
  if (job.rules) return applyWithRules(job, job.rules, changelog);
  const { shape } = job;
  const columns = columnNames(shape.fields.length).join(', ');
  const isMissing = shape.fields.map((field, n) => (field.required ? `c${n} IS NULL` : 'false')).join(' OR ');
  const [gaps] = await job.workspace.query(`SELECT 1 FROM ${changelog} WHERE ${isMissing} LIMIT 1`);
  if (gaps || !keyDecidesPartition(shape)) {
    await foldIfRepeated(job, changelog);
    return replaceStoredRows(job, changelog, "kind LIKE '+%'");
  }

  // A key's first change holds the row that it had, unless that change is an insert.
  const ends = `SELECT min(rowid) AS first, max(rowid) AS last, arg_min(kind, rowid) = '-U' AND arg_max(kind, rowid) = '+U' AS is_update
    FROM ${changelog} GROUP BY ${keySql(shape)}`;
  const rowAt = (end: string): string => `FROM ${changelog} AS r JOIN ends ON r.rowid = ends.${end}`;
  await commitOrderedChanges(
    job,
    `WITH ends AS (${ends})
     SELECT ${columns}, true AS is_delete, last AS position, 0 AS step ${rowAt('first')} WHERE kind LIKE '-%'
     UNION ALL SELECT ${onlyColumns(shape, deleteFields(shape))}, true, last, 0 ${rowAt('first')} WHERE kind LIKE '+%'
     UNION ALL SELECT ${columns}, false, last, CASE WHEN is_update THEN 0 ELSE 1 END ${rowAt('last')} WHERE kind LIKE '+%'`,
  );
}
