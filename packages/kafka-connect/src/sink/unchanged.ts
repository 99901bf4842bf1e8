// Fills the placeholders of unchanged values from the row's last version, in the same commit or in the table.
import type { Table, Workspace } from '@arctic-lake/core';

/** A change to a key that has placeholders. Stored rows come first, with negative turns. */
interface Turn {
  readonly turn: number;
  readonly isDelete: boolean;
  readonly key: string;
  /** The places of its placeholders among the table's columns. */
  readonly unchanged: readonly (number | null)[];
  /** If it ends a change of key. */
  readonly oldKey: string | null;
}

/** For each column, the turn that has its value. */
type Donors = readonly number[];

/**
 * A row whose key changed takes its values from the old key, once that is deleted. The delete may come after it, from
 * another partition, so the changes are walked until no more are found.
 */
function donorsOf(turns: readonly Turn[], columns: readonly number[]): Map<number, Donors | undefined> {
  const deleted = new Map<string, Donors>();
  for (let lastMissing = Infinity; ;) {
    const [current, found] = [new Map<string, Donors>(), new Map<number, Donors | undefined>()];
    for (const { turn, isDelete, key, unchanged, oldKey } of turns) {
      if (isDelete) {
        if (current.has(key)) deleted.set(key, current.get(key)!);
        current.delete(key);
        continue;
      }
      const previous = oldKey === null ? current.get(key) : deleted.get(oldKey);
      const donors =
        unchanged.length > 0 && !previous
          ? undefined
          : columns.map((column, n) => (unchanged.includes(column) ? previous![n]! : turn));
      if (donors) current.set(key, donors);
      if (unchanged.length > 0) found.set(turn, donors);
    }
    const missing = [...found.values()].filter((donors) => !donors).length;
    if (missing === 0 || missing >= lastMissing) return found;
    lastMissing = missing;
  }
}

export interface Placeholders {
  readonly table: Table;
  /** A query of staged changes, with `turn`. */
  readonly changes: string;
  /** The same, of old keys. */
  readonly oldKeys: string | undefined;
  /** Whether the stored rows are deleted before the changes. */
  readonly isTruncated: boolean;
}

/** Gives the changes with their values, in order, less those for which there is no last version. */
export async function fillUnchanged(
  workspace: Workspace,
  given: Placeholders,
): Promise<{ sql: string; unfilled: number[] }> {
  const { table, changes, isTruncated } = given;
  const keyFields = table.primaryKey.map((name) => table.fields.find((field) => field.name === name)!);
  const keyColumns = keyFields.map((field) => `c${table.fields.indexOf(field)}`).join(', ');
  const keyText = `CAST(to_json([${keyColumns.replace(/c\d+/g, 'CAST($& AS VARCHAR)')}]) AS VARCHAR)`;
  const oldKeys = given.oldKeys ?? `FROM (${changes}) WHERE false`;
  const keys = `SELECT ${keyColumns} FROM (${changes}) WHERE unchanged IS NOT NULL UNION SELECT ${keyColumns} FROM (${oldKeys})`;
  const found = await table.getMany({ fields: keyFields, prepare: () => Promise.resolve(keys) }).prepare(workspace);
  const stored = await workspace.stage(
    `SELECT CAST(-row_number() OVER () AS DOUBLE) AS turn, * FROM (${found}) WHERE ${!isTruncated}`,
  );
  const all = `FROM (${changes}) UNION ALL BY NAME FROM ${stored}`;

  const rows = await workspace.query(`SELECT turn, coalesce(op = 'd', false), key, unchanged, old_key
    FROM (SELECT *, ${keyText} AS key FROM (${all})) LEFT JOIN (SELECT turn, coalesce(${keyText}, '') AS old_key FROM (${oldKeys})) USING (turn)
    WHERE key IN (SELECT ${keyText} FROM (${keys})) ORDER BY turn`);
  const turns = rows.map(
    ([turn, isDelete, key, unchanged, oldKey]) => ({ turn, isDelete, key, unchanged: unchanged ?? [], oldKey }) as Turn,
  );
  const columns = [...new Set(turns.flatMap(({ unchanged }) => unchanged))].filter((column) => column !== null);
  if (columns.length === 0) return { sql: changes, unfilled: [] };
  const donors = [...donorsOf(turns, columns)];
  const values = [donors.map(([turn]) => turn), ...columns.map((_, n) => donors.map(([, of]) => of?.[n] ?? null))];
  const plan = await workspace.load(
    values.map(() => ({ kind: 'double' })),
    [values],
  );

  const joins = columns.map(
    (column, n) => `LEFT JOIN (SELECT turn, c${column} FROM (${all})) AS d${n} ON d${n}.turn = plan.c${n + 1}`,
  );
  const filled = columns.map((column, n) => `if(plan.c0 IS NULL, r.c${column}, d${n}.c${column}) AS c${column}`);

  return {
    sql: `SELECT r.* REPLACE (${filled.join(', ')}) FROM (${changes}) AS r LEFT JOIN ${plan} AS plan ON plan.c0 = r.turn ${joins.join(' ')}
      WHERE plan.c0 IS NULL OR plan.c1 IS NOT NULL ORDER BY r.turn`,
    unfilled: donors.flatMap(([turn, of]) => (of ? [] : [turn])),
  };
}
