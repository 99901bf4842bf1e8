// The rows by which two versions differ. They follow from which rows are dead in each, so they are exact whoever wrote
// the table, and whatever its delete files hold besides the key.
import { getOrAdd } from '../collections.js';
import { identitySql } from '../engine/key-sql.js';
import { columnNames, emptySelect, subquery, unionAll } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { findDeadRows } from '../scan/dead-rows.js';
import { ALL_ROWS } from '../scan/filter.js';
import type { Masks } from '../scan/masks.js';
import { planOf, type ScanTask } from '../scan/plan.js';
import { filteredRows } from '../scan/scan.js';
import type { TableFile } from '../scan/table-file.js';
import type { TableVersion } from '../scan/version.js';
import { type Field, isFloating } from '../schema/types.js';
import { columnOf } from '../write/routing.js';
import { changesRows, type Position, stepsBetween, versionAt } from './timeline.js';

type Side = ReadonlyMap<string, ScanTask>;

async function tasksByLocation(version: TableVersion): Promise<Side> {
  return new Map((await planOf(version)).tasks.map((task) => [task.file.location, task]));
}

/** Leaves out the files that both sides have, with the same deletes. */
function differing(side: Side, other: Side): ScanTask[] {
  const signatures = new Map<readonly TableFile[], string>();
  const signatureOf = ({ deletes }: ScanTask): string =>
    getOrAdd(signatures, deletes, () =>
      deletes
        .map((file) => file.location)
        .sort()
        .join(),
    );
  const verdicts = new Map<readonly TableFile[], boolean>();
  return [...side].flatMap(([location, task]) => {
    const twin = other.get(location);
    return twin && getOrAdd(verdicts, task.deletes, () => signatureOf(task) === signatureOf(twin)) ? [] : [task];
  });
}

/** The files with rows that are alive on one side only, and masks that hide their other rows. */
function aliveOnlyIn(
  tasks: readonly ScanTask[],
  dead: Masks,
  other: Side,
  otherDead: Masks,
): { files: TableFile[]; masks: Masks } {
  const masks = new Map<TableFile, Uint8Array>();
  const files = tasks.flatMap(({ file }) => {
    const twin = other.get(file.location)?.file;
    const [own, others] = [dead.get(file), twin && otherDead.get(twin)];
    if (twin && !others) return [];
    const hidden = others ? others.map((byte, n) => ~byte | (own?.[n] ?? 0)) : own;
    if (hidden) masks.set(file, hidden);
    return hidden?.every((byte) => byte === 0xff) ? [] : [file];
  });
  return { files, masks };
}

/** Queries of `c0, c1, …` and `sign`: -1 for a row that has gone, 1 for one that has come, and both for one that moved. */
async function signedRows(
  workspace: Workspace,
  before: TableVersion,
  after: TableVersion,
  fields: readonly Field[],
): Promise<string[]> {
  const [old, fresh] = [await tasksByLocation(before), await tasksByLocation(after)];
  const [oldTasks, freshTasks] = [differing(old, fresh), differing(fresh, old)];
  const oldDead = await findDeadRows(workspace, before, oldTasks);
  const freshDead = await findDeadRows(workspace, after, freshTasks);
  const sides = [
    { sign: -1, ...aliveOnlyIn(oldTasks, oldDead, fresh, freshDead) },
    { sign: 1, ...aliveOnlyIn(freshTasks, freshDead, old, oldDead) },
  ].filter(({ files }) => files.length > 0);

  const parts: string[] = [];
  for (const { sign, files, masks } of sides) {
    const rows = await filteredRows(workspace, after, files, fields, ALL_ROWS, masks);
    parts.push(`SELECT *, ${sign} AS sign FROM (${rows})`);
  }
  return parts;
}

/** The stretches between two versions in which rows change. Skipping what optimizing did spares reading all that it moved. */
function stretchesOf(current: TableVersion, from: Position, to: Position): [Position, Position][] {
  const steps = stepsBetween(current, from, to);
  if (!steps) return [[from, to]];
  const stretches: [Position, Position][] = [];
  let isOpen = false;
  for (const { snapshot, store, before, after } of steps) {
    if (!changesRows(snapshot, store)) isOpen &&= store === 'change';
    else if (isOpen) stretches.at(-1)![1] = after;
    else isOpen = stretches.push([before, after]) > 0;
  }
  return stretches;
}

/** A query of `c0, c1, …` and `sign`, in which no row has both signs. */
export async function netDifference(
  workspace: Workspace,
  current: TableVersion,
  from: Position,
  to: Position,
  fields: readonly Field[],
): Promise<string> {
  const stretches = stretchesOf(current, from, to);
  const parts: string[] = [];
  for (const [before, after] of stretches) {
    parts.push(...(await signedRows(workspace, versionAt(current, before), versionAt(current, after), fields)));
  }
  const names = columnNames(fields.length);
  if (parts.length === 0) {
    return `FROM ${subquery(emptySelect([...fields.map(({ type }) => type), { kind: 'int' }]), 'e', [...names, 'sign'])}`;
  }
  const all = unionAll(parts);
  if (parts.length === 1) return all;

  const floats = fields.flatMap(({ type }, n) => (isFloating(type) ? [identitySql(names[n]!, type)] : []));
  const net = `SELECT ${names.join(', ')}, CAST(sum(sign) AS BIGINT) AS copies FROM (${all}) GROUP BY ${[...names, ...floats].join(', ')}`;
  return `SELECT ${names.join(', ')}, CAST(sign(copies) AS INTEGER) AS sign FROM (SELECT *, unnest(range(abs(copies))) FROM (${net}))`;
}

/** Signed rows as a changelog of `c0, c1, …` and `kind`. A key that has both gone and come is an update. */
export function asChangelog(signed: string, shape: { fields: readonly Field[]; key: readonly Field[] }): string {
  const columns = columnNames(shape.fields.length).join(', ');
  if (shape.key.length === 0) {
    return `SELECT ${columns}, CASE WHEN sign < 0 THEN '-D' ELSE '+I' END AS kind FROM (${signed}) ORDER BY sign`;
  }
  const key = shape.key.map((field) => identitySql(columnOf(shape, field), field.type)).join(', ');
  const numbered = `SELECT *, row_number() OVER (PARTITION BY ${key}, sign) AS copy FROM (${signed})`;
  const paired = `SELECT *, count(*) OVER (PARTITION BY ${key}, copy) = 2 AS is_update FROM (${numbered})`;
  const kind = `CASE WHEN sign < 0 THEN '-' ELSE '+' END || CASE WHEN is_update THEN 'U' WHEN sign < 0 THEN 'D' ELSE 'I' END`;
  // Where plain inserts have repeated a key, its deletes go first, so that a consumer by key ends with a row.
  return `SELECT ${columns}, ${kind} AS kind FROM (${paired}) ORDER BY ${key}, is_update, copy, sign`;
}
