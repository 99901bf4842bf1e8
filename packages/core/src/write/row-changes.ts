// Changelogs and edits, which work on keyed and unkeyed tables alike.
import { sameValueSql } from '../engine/key-sql.js';
import type { Relation } from '../engine/relation.js';
import { Rows } from '../engine/rows.js';
import { cast, columnNames, quoteDatum, raise, subquery } from '../engine/sql-text.js';
import { ArcticError } from '../errors.js';
import { applyWithRules, rememberDeletes } from '../merge/resolve.js';
import { columnsChanged } from '../scan/column-check.js';
import type { Filter } from '../scan/filter.js';
import { mergedScan, ROW_FILE, ROW_POSITION } from '../scan/scan.js';
import type { TableHandle, TableShape } from '../scan/version.js';
import { type Field, newField, requireField } from '../schema/types.js';
import { toDatumAt } from '../schema/values.js';
import { changeRouter, commitChangeRows, commitOrderedChanges } from './change-files.js';
import { applyKeyedChangelog } from './keyed-writes.js';
import { keyDecidesPartition, onlyColumns } from './lookup.js';
import { applyUnkeyedChangelog, replaceRows } from './unkeyed-writes.js';
import type { WriteJob, WriteOptions, WriteResult } from './write-job.js';

/** Insert, the row before an update, the row after it, and delete. */
export type RowKind = '+I' | '-U' | '+U' | '-D';

export const ROW_KIND: Field = newField('_row_kind', { kind: 'string' }, true);
/** The columns that a table's changes have after its own. The last two are NULL in a net difference. */
export const COMMIT_COLUMNS: readonly Field[] = [
  ROW_KIND,
  newField('_snapshot_id', { kind: 'long' }),
  newField('_commit_time', { kind: 'timestamptz' }),
];

export interface ChangelogOptions extends WriteOptions {
  /**
   * Gets what is about to be committed: the table's columns and `_row_kind`, with merge rules applied and with a keyed
   * table's true before-images. If the write has to start over, it is called again.
   */
  readonly beforeCommit?: (changes: Rows) => Promise<void>;
}

const KEEP = newField('_keep', { kind: 'boolean' }, true);

/** The table's columns, of which only the key's are required. */
export function withOptionalValues({ fields, key }: TableShape): Field[] {
  return fields.map((field) => ({ ...field, required: key.includes(field) }));
}

/** The relation has the table's columns and `_row_kind`. It may be another table's changes, commit columns and all. */
export async function writeChangelog(
  job: WriteJob,
  changes: Relation,
  beforeCommit?: ChangelogOptions['beforeCommit'],
): Promise<WriteResult> {
  const { fields, key } = job.shape;
  const byName = job.targetsOf(changes, COMMIT_COLUMNS).slice(0, fields.length + 1);
  const kind = byName.at(-1)!.source;
  if (kind < 0) {
    throw new ArcticError('INVALID_ARGUMENT', `A changelog needs the column '${ROW_KIND.name}': +I, -U, +U or -D.`);
  }
  // To retract a keyed row, its key is enough.
  const isRetraction = `${cast(`s${kind}`, ROW_KIND.type)} LIKE '-%'`;
  const isValue = (n: number): boolean => key.length > 0 && n < fields.length && !key.includes(fields[n]!);
  const targets = byName.map((target, n) => (isValue(n) ? { ...target, optionalWhen: isRetraction } : target));

  const given = `c${fields.length}`;
  const wrongKind = raise(
    'INVALID_VALUE',
    `'Row ', row_number() OVER (), ': the kind ', ${given}, ' is none of +I, -U, +U and -D.'`,
  );
  const checkedKind = `CASE WHEN ${given} IN ('+I', '-U', '+U', '-D') THEN ${given} ELSE ${wrongKind} END`;
  const conformed = await job.conform(changes, targets);
  const { table: changelog, count } = await conformed.use((sql) =>
    job.stageAndCount(`SELECT * EXCLUDE (${given}), ${checkedKind} AS kind FROM (${sql})`),
  );
  const show =
    beforeCommit &&
    ((table: string) =>
      beforeCommit(new Rows({ fields: [...fields, ROW_KIND], prepare: () => Promise.resolve(`FROM ${table}`) })));
  if (job.rules) await applyWithRules(job, job.rules, changelog, show);
  else {
    await show?.(changelog);
    await (key.length > 0 ? applyKeyedChangelog : applyUnkeyedChangelog)(job, changelog);
  }
  return { rows: count };
}

/** The relation's columns are, by position: a row id's two, whether to keep a row, the old row and the new row. */
export async function editRows(job: WriteJob, edits: Relation, fields: readonly Field[]): Promise<WriteResult> {
  const { shape, table } = job;
  const count = fields.length;
  if (edits.fields.length !== 3 + 2 * count) {
    throw new ArcticError(
      'INVALID_ARGUMENT',
      `An edit of ${table.name} has ${3 + 2 * count} columns, not ${edits.fields.length}.`,
    );
  }
  if (fields.map(({ id }) => id).join() !== shape.fields.map(({ id }) => id).join()) {
    throw columnsChanged(table.name);
  }
  const isKeyed = shape.key.length > 0;
  const targets = [
    ...shape.fields.map((field, n) => ({
      field: { ...field, required: field.required || shape.key.includes(field) },
      source: 3 + count + n,
      optionalWhen: 'NOT s2',
    })),
    ...shape.fields.map((field, n) => ({ field: { ...field, required: false }, source: isKeyed ? 3 + n : -1 })),
    ...[ROW_FILE, ROW_POSITION, KEEP].map((field, n) => ({ field, source: isKeyed && n === 1 ? -1 : n })),
  ];
  const staysInPlace = isKeyed && keyDecidesPartition(shape);
  const conformed = await job.conform(edits, targets);
  const counted = await conformed.use((sql) => job.stageAndCount(staysInPlace ? changeRouter(job).route(sql) : sql));
  const [staged, result] = [counted.table, { rows: counted.count }];
  const [file, position, keep] = columnNames(2 * count + 3).slice(-3);
  const newRow = columnNames(count).join(', ');
  if (!isKeyed) {
    const positions = `SELECT ${file} AS file, ${position} AS position FROM ${staged} WHERE ${file} IS NOT NULL`;
    await replaceRows(job, positions, `SELECT ${newRow} FROM ${staged} WHERE ${keep}`);
    return result;
  }

  const sameKey = shape.key.map((field) => {
    const n = shape.fields.indexOf(field);
    return sameValueSql(`c${n}`, `c${count + n}`, { ...field, required: false });
  });
  const oldColumn = (field: Field): string => `c${count + shape.fields.indexOf(field)}`;
  const oldRow = shape.fields.map(oldColumn).join(', ');
  if (job.rules) {
    const deleted = `SELECT ${oldRow} FROM ${staged} WHERE ${file} IS NOT NULL AND NOT ${keep}`;
    await rememberDeletes(job, job.rules, `FROM ${subquery(deleted, 'd', columnNames(count))}`);
  }
  const isUpdate = `${keep} AND ${sameKey.join(' AND ')}`;
  const givesUpKey = `SELECT 1 FROM ${staged} WHERE ${file} IS NOT NULL AND NOT (${isUpdate}) LIMIT 1`;
  if (staysInPlace && (await job.workspace.query(givesUpKey)).length === 0) {
    await commitChangeRows(job, counted, [
      { type: 'I', offset: 'rowid + 1', where: keep },
      {
        type: 'ED',
        offset: 'rowid + 1',
        columns: onlyColumns(shape, shape.fields, oldColumn),
        where: `${file} IS NOT NULL`,
      },
    ]);
    return result;
  }
  // Other deletes go first, so that a key which one row gives up is free for another.
  await commitOrderedChanges(
    job,
    `SELECT ${newRow}, false AS is_delete, 1 AS position, rowid AS step FROM ${staged} WHERE ${keep}
     UNION ALL SELECT ${oldRow}, true, CAST(${isUpdate} AS INTEGER), rowid FROM ${staged} WHERE ${file} IS NOT NULL`,
  );
  return result;
}

/** The edits that set columns of the matching rows to constants or, with no `set`, delete them. */
export function constantEdits(
  table: TableHandle,
  shape: TableShape,
  filter: Filter,
  set: object | undefined,
): Relation {
  const { fields } = shape;
  const values = new Map<Field, string>();
  for (const [name, value] of Object.entries(set ?? {})) {
    const field = requireField(fields, name, table.name);
    if (shape.key.includes(field)) {
      throw new ArcticError(
        'INVALID_ARGUMENT',
        `'${name}' is a key column of ${table.name}. Delete the row, and insert another.`,
      );
    }
    if (value !== undefined) values.set(field, quoteDatum(toDatumAt('The update', value, field), field.type));
  }
  const scan = mergedScan(table, [ROW_FILE, ROW_POSITION, ...fields], filter);
  const oldRow = fields.map((_, n) => `c${n + 2}`);
  const newRow = fields.map((field, n) => (set ? (values.get(field) ?? oldRow[n]) : cast('NULL', field.type)));
  return {
    fields: [ROW_FILE, ROW_POSITION, KEEP, ...fields, ...fields],
    prepare: async (workspace) =>
      `SELECT c0, c1, ${set !== undefined}, ${[...oldRow, ...newRow].join(', ')} FROM (${await scan.prepare(workspace)})`,
  };
}
