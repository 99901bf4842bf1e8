// An upsert of rows that lie in scratch tables already. Copying them into one would be a tenth of a sink's work.
import { isDeepStrictEqual } from 'node:util';
import type { Relation } from '../engine/relation.js';
import { columnNames, unionAll } from '../engine/sql-text.js';
import type { Staged } from '../engine/workspace.js';
import { changeRouter } from './change-files.js';
import { replacedRows } from './fold.js';
import type { WriteJob } from './write-job.js';

/** More than a scratch table has rows. */
const ROWS_PER_TABLE = 2 ** 32;

/** The rows are routed by an ALTER TABLE, which takes only plain expressions. */
function canStayInPlace({ shape }: WriteJob, { fields }: Relation): boolean {
  const isPlain =
    shape.spec.fields.length === 0 && shape.key.every(({ type }) => /^(int|long|date|time)/.test(type.kind));
  return isPlain && isDeepStrictEqual(fields, shape.fields);
}

/** The rows, folded by key and routed, as an item of FROM with `rowid`. `undefined` if they must be staged after all. */
export async function foldedInPlace(job: WriteJob, relation: Relation): Promise<Staged | undefined> {
  const { scratchTables: tables } = relation;
  if (!tables || !canStayInPlace(job, relation)) return undefined;
  const { shape, workspace } = job;
  const columns = columnNames(shape.fields.length);
  const numberedWith = (selected: readonly string[]): string =>
    unionAll(
      tables.map((table, n) => `SELECT ${selected.join(', ')}, rowid + ${n * ROWS_PER_TABLE} AS rowid FROM ${table}`),
    );
  const numbered = numberedWith(columns);
  const required = columns.filter((_, n) => shape.fields[n]!.required || shape.key.includes(shape.fields[n]!));
  const [counts] = await workspace.query(
    `SELECT count(*), ${required.map((column) => `count(${column})`).join(', ')} FROM (${numbered})`,
  );
  if (new Set(counts).size > 1) return undefined;

  // This writes only the one column, and spares each file's scan the hashing and the other files' rows.
  const slot = changeRouter(job).slotSql();
  const routes = tables.map(
    (table) =>
      `ALTER TABLE ${table} ADD IF NOT EXISTS part INTEGER; ALTER TABLE ${table} ALTER part TYPE INTEGER USING ${slot}`,
  );
  await workspace.run(routes.join('; '));

  const replaced = await job.stageAndCount(`SELECT rowid AS number FROM (${replacedRows(shape, `(${numbered})`)})`);
  const deletes = tables.map(
    (table, n) =>
      `DELETE FROM ${table} WHERE rowid IN (SELECT number % ${ROWS_PER_TABLE} FROM ${replaced.table} WHERE number // ${ROWS_PER_TABLE} = ${n})`,
  );
  if (replaced.count > 0) await workspace.run(deletes.join('; '));
  return { table: `(${numberedWith([...columns, 'part'])})`, count: Number(counts![0]) };
}
