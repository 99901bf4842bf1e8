// Applies changes under merge rules. What is stored takes part as the earliest arrival: a row, or a remembered delete.
import { sameValueSql } from '../engine/key-sql.js';
import { columnNames, quoteString, raise, structField } from '../engine/sql-text.js';
import { ArcticError } from '../errors.js';
import { asChangelog } from '../history/difference.js';
import type { Field } from '../schema/types.js';
import { commitReplacements } from '../write/change-files.js';
import { keySql, sameKeySql } from '../write/fold.js';
import { onlyColumns, storedRows } from '../write/lookup.js';
import { columnOf } from '../write/routing.js';
import type { WriteJob } from '../write/write-job.js';
import { aggregateSql } from './aggregate-sql.js';
import type { MergeRules } from './rules.js';
import { Tombstones } from './tombstones.js';

/** Arrivals before those of the batch, which count from 0. */
const [REMEMBERED, STORED] = [-2, -1];

class Resolver {
  private readonly columns: string;
  private readonly key: string;
  /** Orders by the sequence columns, NULL first. */
  private readonly sequence: string;

  constructor(
    private readonly job: WriteJob,
    private readonly rules: MergeRules,
  ) {
    this.columns = columnNames(job.shape.fields.length).join(', ');
    this.key = keySql(job.shape);
    const parts = rules.sequence.map(
      (field, n) => `given${n}: ${this.columnOf(field)} IS NOT NULL, value${n}: ${this.columnOf(field)}`,
    );
    this.sequence = parts.length > 0 ? `{${parts.join(', ')}}` : '0';
  }

  /** The batch as arrivals. A last -U deletes its row, unless the +U that follows it may need that row's values. */
  arrivalsOf(changelog: string): string {
    const isLast = this.rules.engine === 'deduplicate' ? `rowid = max(rowid) OVER (PARTITION BY ${this.key})` : 'false';
    const rows = `SELECT *, rowid AS arrival, kind <> '-U' OR ${isLast} AS counts FROM ${changelog}`;
    return `SELECT ${this.columns}, kind LIKE '-%' AS is_delete, arrival FROM (${rows}) WHERE counts`;
  }

  /** Adds each arrival's `place` in the sequence. A delete that gives none takes that of the row which it finds. */
  placed(arrivals: string): string {
    const isBare = ['is_delete', ...this.rules.sequence.map((field) => `${this.columnOf(field)} IS NULL`)].join(
      ' AND ',
    );
    const latest = `max(${this.sequence}) OVER (PARTITION BY ${this.key} ORDER BY arrival)`;
    const place = this.rules.sequence.length > 0 ? `CASE WHEN ${isBare} THEN ${latest} ELSE ${this.sequence} END` : '0';
    return `SELECT *, ${place} AS place FROM (${arrivals})`;
  }

  /** One row for each key that has rows after its last delete. */
  merged(placed: string): string {
    const { fields, key } = this.job.shape;
    const turns = `SELECT *, row_number() OVER (PARTITION BY ${this.key} ORDER BY place, arrival) AS turn FROM (${placed})`;
    const lastDelete = `max(CASE WHEN is_delete THEN turn ELSE 0 END) OVER (PARTITION BY ${this.key})`;
    const values = fields.map((field, n) => `${aggregateSql(`c${n}`, field, this.rules.columns[n]!)} AS m${n}`);
    const rows = `SELECT ${values.join(', ')} FROM (SELECT * FROM (${turns}) QUALIFY turn > ${lastDelete}) GROUP BY ${this.key}`;
    const keyText = `concat_ws(', ', ${key.map((field) => `m${fields.indexOf(field)}`).join(', ')})`;
    const checked = fields.map(({ name, required }, n) => {
      const problem = `'The row with the key (', ${keyText}, ${quoteString(`) would have NULL in the required column '${name}'. Give it a value.`)}`;
      return `${required ? `coalesce(m${n}, ${raise('INVALID_VALUE', problem)})` : `m${n}`} AS c${n}`;
    });
    return `SELECT ${checked.join(', ')} FROM (${rows})`;
  }

  /** The remembered deletes of the staged keys, as arrivals, but for those that a stored row is older than. */
  async remembered(tombstones: Tombstones, keys: string, stored: string): Promise<string> {
    const held = [...this.job.shape.key, ...this.rules.sequence];
    const widened = onlyColumns(this.job.shape, held, (field) => columnOf({ fields: held }, field));
    const deletes = `SELECT *, ${this.sequence} AS own FROM (SELECT ${widened} FROM (${await tombstones.read()}))`;
    // A rollback or an UPDATE has put such a row there, on purpose.
    const outlived = `(SELECT *, ${this.sequence} AS own FROM ${stored}) AS s ON ${this.sameKey('t', 's')} AND s.own < t.own`;
    const selected = columnNames(this.job.shape.fields.length, 't.c').join(', ');
    return `SELECT ${selected}, true, ${REMEMBERED} FROM (${deletes}) AS t SEMI JOIN ${keys} AS k ON ${this.sameKey('t', 'k')} ANTI JOIN ${outlived}`;
  }

  /** The batch's deletes, as tombstones hold them. */
  deletesIn(placed: string): string {
    const key = this.job.shape.key.map((field) => this.columnOf(field));
    const values = this.rules.sequence.map((_, n) => structField('place', 2 * n + 1));
    const selected = [...key, ...values].map((value, n) => `${value} AS d${n}`);
    const rows = `SELECT ${selected.join(', ')} FROM ${placed} WHERE is_delete AND arrival >= 0 AND (${values.map((value) => `${value} IS NOT NULL`).join(' OR ')})`;
    return `SELECT * FROM (${rows}) AS d(${columnNames(selected.length).join(', ')})`;
  }

  /** The deletes and inserts that turn the stored rows into the merged ones. A key that stays as it is has none. */
  replacements(stored: string, merged: string): string {
    const { fields } = this.job.shape;
    const sameRow = fields.map((field, n) => sameValueSql(`s.c${n}`, `m.c${n}`, { ...field, required: false }));
    const single = `SELECT * FROM ${stored} QUALIFY count(*) OVER (PARTITION BY ${this.key}) = 1`;
    const unchanged = `SELECT s.* FROM (${single}) AS s SEMI JOIN ${merged} AS m ON ${sameRow.join(' AND ')}`;
    const changed = (table: string, isDelete: boolean): string =>
      `SELECT r.*, ${isDelete} AS is_delete FROM ${table} AS r ANTI JOIN unchanged AS u ON ${this.sameKey('r', 'u')}`;
    return `WITH unchanged AS (${unchanged}) ${changed(stored, true)} UNION ALL ${changed(merged, false)}`;
  }

  private columnOf(field: Field): string {
    return columnOf(this.job.shape, field);
  }

  private sameKey(left: string, right: string): string {
    return sameKeySql(this.job.shape, left, right);
  }
}

async function tombstonesOf(job: WriteJob, rules: MergeRules): Promise<Tombstones | undefined> {
  if (rules.sequence.length === 0 || !job.read) return undefined;
  return new Tombstones(job, await job.read.version, [...job.shape.key, ...rules.sequence]);
}

/** Applies a staged changelog, which has the table's columns and `kind`. `show` gets the outcome in the same form. */
export async function applyWithRules(
  job: WriteJob,
  rules: MergeRules,
  changelog: string,
  show?: (outcome: string) => Promise<void>,
): Promise<void> {
  const { shape, workspace } = job;
  if (
    rules.engine === 'aggregation' &&
    (await workspace.query(`SELECT 1 FROM ${changelog} WHERE kind = '-U' LIMIT 1`)).length > 0
  ) {
    const problem = `${job.table.name} aggregates its rows, and cannot take one back with -U`;
    throw new ArcticError('UNSUPPORTED', `${problem}. Write a row that corrects it, or delete the key.`);
  }
  const resolver = new Resolver(job, rules);
  const keys = await job.stage(
    `SELECT DISTINCT ON (${keySql(shape)}) ${shape.key.map((field) => columnOf(shape, field)).join(', ')} FROM ${changelog}`,
  );
  const stored = await job.stage(await storedRows(job, keys, shape.fields));
  const tombstones = await tombstonesOf(job, rules);

  const arrivals = [resolver.arrivalsOf(changelog), `SELECT *, false, ${STORED} FROM ${stored}`];
  if (tombstones) arrivals.push(await resolver.remembered(tombstones, keys, stored));
  const placed = await job.stage(resolver.placed(arrivals.map((sql) => `(${sql})`).join(' UNION ALL ')));
  const merged = await job.stage(resolver.merged(`FROM ${placed}`));
  await tombstones?.remember(resolver.deletesIn(placed));
  const replacements = resolver.replacements(stored, merged);
  await show?.(await job.stage(asChangelog(`SELECT *, if(is_delete, -1, 1) AS sign FROM (${replacements})`, shape)));
  await commitReplacements(job, replacements);
}

/** The rows of a staged table, merged with each other but with nothing that is stored. */
export function foldWithRules(job: WriteJob, rules: MergeRules, table: string): string {
  const resolver = new Resolver(job, rules);
  return resolver.merged(resolver.placed(`SELECT *, false AS is_delete, rowid AS arrival FROM ${table}`));
}

/** For deletes that bypass the rules, given as a query of the table's columns. */
export async function rememberDeletes(job: WriteJob, rules: MergeRules, rows: string): Promise<void> {
  const held = [...job.shape.key, ...rules.sequence].map((field, n) => `${columnOf(job.shape, field)} AS d${n}`);
  const tombstones = await tombstonesOf(job, rules);
  await tombstones?.remember(
    `SELECT * FROM (SELECT ${held.join(', ')} FROM (${rows})) AS d(${columnNames(held.length).join(', ')})`,
  );
}

/** For a rollback: records that are replayed afterwards must not meet the deletes that it has undone. */
export async function forgetDeletesAfter(job: WriteJob, rules: MergeRules, time: number): Promise<void> {
  await (await tombstonesOf(job, rules))?.forgetAfter(time);
}
