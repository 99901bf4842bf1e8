// For each kind of delete file, a query for the rows that it hits: the data file's number, and the row's position.
import { getOrAdd, groupBy } from '../collections.js';
import { identitySql, nestedFieldSql, sameValueSql } from '../engine/key-sql.js';
import { columnNames, lookUp, quoteString, sievingSide, unionAll } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { DELETED_PATH, DELETED_POSITION, FILE_OFFSET, LAST_OFFSET } from '../iceberg/mixed-format.js';
import { fieldById } from '../iceberg/table-schema.js';
import { compareScalars } from '../schema/datum.js';
import { isGlobalDelete } from './plan.js';
import { type Range, rangeOf } from './prune.js';
import { perFile, placeAmong, POSITION, readFiles, type Selector } from './read-files.js';
import type { TableFile } from './table-file.js';
import type { TableVersion } from './version.js';

export const STORED_OFFSET: Selector = { ...FILE_OFFSET, ifMissing: LAST_OFFSET };

/** In `readKeys`, the key follows the file, the position, the partition and the offset. */
const FIRST_KEY = 4;

function areDisjoint(a: Range, b: Range): boolean {
  if ((a.mayBeNull && b.mayBeNull) || (a.mayBeNaN && b.mayBeNaN)) return false;
  const isBelow = ({ upper }: Range, { lower }: Range): boolean =>
    upper !== undefined && lower !== undefined && compareScalars(upper, lower) < 0;
  return isBelow(a, b) || isBelow(b, a);
}

/** False where the two files' metadata shows that no delete of the one hits a row of the other. */
function mayHit(deletes: TableFile, rows: TableFile, version: TableVersion): boolean {
  if (deletes.type === 'ED') {
    if (deletes.transaction < rows.transaction || (deletes.transaction === rows.transaction && rows.type === 'B')) {
      return false;
    }
    return !version.key.some((field) => areDisjoint(rangeOf(deletes.data, field), rangeOf(rows.data, field)));
  }
  if (deletes.data.content === 'equality-deletes') return deletes.sequence > rows.sequence;
  const path = { lower: rows.data.path, upper: rows.data.path, mayBeNull: false, mayBeNaN: false, mayBeValue: true };
  return deletes.sequence >= rows.sequence && !areDisjoint(rangeOf(deletes.data, DELETED_PATH), path);
}

/** The one file that a file of position deletes is about, if its bounds tell. */
export function soleTargetOf({ data }: TableFile): string | undefined {
  const { lower, upper } = rangeOf(data, DELETED_PATH);
  return data.content === 'position-deletes' && lower === upper ? (lower as string | undefined) : undefined;
}

/** The deletes that may hit one of the files, and the files that they may hit. */
export function possibleHits(
  deletes: readonly TableFile[],
  files: readonly TableFile[],
  version: TableVersion,
): { deletes: TableFile[]; files: TableFile[] } {
  const byTarget = groupBy(deletes, soleTargetOf);
  const general = (byTarget.get(undefined) ?? []).filter((other) => files.some((file) => mayHit(other, file, version)));
  const own = (file: TableFile): TableFile[] => byTarget.get(file.data.path) ?? [];
  return {
    deletes: [...general, ...files.flatMap(own)],
    files: files.filter((file) => own(file).length > 0 || general.some((other) => mayHit(other, file, version))),
  };
}

/** Keeps some rows of a query, whose key is in the given columns. */
export type Narrowing = (rows: string, key: readonly string[]) => string;

/** What `narrow` has kept of `readKeys`. */
interface NarrowedRows {
  readonly rows: string;
  readonly narrow: Narrowing;
}

export class DeleteJoins {
  private readonly partitions = new Map<string, number>();
  private readonly partitionNumber = perFile('int', (file) => this.partitionOf(file));

  constructor(
    private readonly workspace: Workspace,
    private readonly version: TableVersion,
    /** A file's number is its place here. */
    private readonly files: readonly TableFile[],
  ) {}

  /** A query of the selectors, for the rows of a keyed table that `narrow` keeps and no delete hits. */
  async survivorsOf(deletes: readonly TableFile[], selectors: readonly Selector[], narrow: Narrowing): Promise<string> {
    const { key } = this.version;
    // What is the same for a whole file is added to the few rows that are left.
    const stored = selectors.filter((selector) => !('perFile' in selector));
    const narrowed = narrow(await this.readKeys(stored), columnNames(FIRST_KEY + key.length).slice(FIRST_KEY));
    const valueOf = (selector: Selector): string =>
      'perFile' in selector
        ? lookUp(this.files.map(selector.valueOf), selector.type, 'r.c0')
        : `r.c${FIRST_KEY + key.length + stored.indexOf(selector)}`;
    const columns = selectors.map((selector, n) => `${valueOf(selector)} AS c${n}`).join(', ');
    if (deletes.length === 0) return `SELECT ${columns} FROM (${narrowed}) AS r`;
    const hits = unionAll(await this.hitsOf(deletes, { rows: 'FROM narrowed', narrow }));
    return `SELECT * FROM (WITH narrowed AS MATERIALIZED (${narrowed})
      SELECT ${columns} FROM narrowed AS r ANTI JOIN (${hits}) AS hit ON r.c0 = hit.file AND r.c1 = hit.position)`;
  }

  /** Queries with the columns `file` and `position`, which may repeat a row. */
  async hitsOf(deletes: readonly TableFile[], among?: NarrowedRows): Promise<string[]> {
    const kinds = groupBy(deletes, (file) =>
      file.data.content === 'equality-deletes'
        ? `${file.data.equalityIds?.join()}/${isGlobalDelete(file, this.version.base)}`
        : file.type,
    );
    const queries: string[] = [];
    for (const [kind, files] of kinds) {
      if (kind === 'ED') queries.push(await this.byKey(files, among));
      else queries.push(await (kind === 'PD' ? this.byPosition(files) : this.byEquality(files)));
    }
    return queries;
  }

  /** A delete hits the rows of its key, partition and node that came before it, by transaction and then by offset. */
  private async byKey(deletes: readonly TableFile[], among: NarrowedRows | undefined): Promise<string> {
    const { key } = this.version;
    const rows = among?.rows ?? (await this.readKeys());
    const all = await this.read(deletes, [
      perFile('int', (file) => file.node.mask),
      perFile('int', (file) => file.node.index),
      this.partitionNumber,
      perFile('long', (file) => file.transaction),
      STORED_OFFSET,
      ...key,
    ]);
    const deletedKey = columnNames(5 + key.length).slice(5);
    const hitting = among?.narrow(all, deletedKey) ?? all;
    const order = (transaction: string, offset: string): string =>
      `(CAST(${transaction} AS HUGEINT) << 64) + coalesce(${offset}, ${LAST_OFFSET})`;
    const keys = key.map((field, n) => `${identitySql(deletedKey[n]!, field.type)} AS k${n}`);
    const sameKey = key.map(
      ({ type, required }, n) =>
        `${identitySql(`r.c${FIRST_KEY + n}`, type)} ${required ? '=' : 'IS NOT DISTINCT FROM'} d.k${n}`,
    );
    const rowOffset = `CASE WHEN ${this.ofRow((file) => Number(file.type === 'I'))} = 1 THEN r.c3 END`;
    const overlap = `xor(d.index, ${this.ofRow((file) => file.node.index)}) & least(d.mask, ${this.ofRow((file) => file.node.mask)}) = 0`;
    const samePartition = this.partitions.size > 1 ? ['r.c2 = d.partition'] : [];
    // As one CASE, the last tests run after the join, on the few rows that match.
    return `SELECT r.c0 AS file, r.c1 AS position FROM (${rows}) AS r JOIN (
        SELECT c0 AS mask, c1 AS index, c2 AS partition, ${keys.join(', ')}, max(${order('c3', 'c4')}) AS latest
        FROM ${sievingSide(`(${hitting})`, deletedKey[0]!)} GROUP BY ALL
      ) AS d ON ${[...samePartition, ...sameKey].join(' AND ')}
      WHERE CASE WHEN ${overlap} THEN d.latest > ${order(
        this.ofRow((file) => file.transaction),
        rowOffset,
      )} END`;
  }

  private async byPosition(deletes: readonly TableFile[]): Promise<string> {
    const hitting = await this.read(deletes, [
      DELETED_PATH,
      DELETED_POSITION,
      this.partitionNumber,
      perFile('long', (file) => file.sequence),
      perFile('int', (file) => file.node.mask),
      perFile('int', (file) => file.node.index),
    ]);
    const paths = this.files.map((file) => quoteString(file.data.path)).join(', ');
    return `SELECT r.c0 AS file, d.c1 AS position FROM (${hitting}) AS d
      JOIN (SELECT unnest(range(${this.files.length})) AS c0, unnest([${paths}]) AS path) AS r ON d.c0 = r.path
      WHERE d.c1 >= 0 AND d.c1 < ${this.ofRow((file) => (file.type === 'B' ? file.data.recordCount : 0))}
        AND d.c2 = ${this.ofRow((file) => this.partitionOf(file))} AND d.c3 >= ${this.ofRow((file) => file.sequence)}
        AND d.c4 <= ${this.ofRow((file) => file.node.mask)} AND ${this.ofRow((file) => file.node.index)} & d.c4 = d.c5`;
  }

  /** The files compare the same fields, and are all global or all not. */
  private async byEquality(deletes: readonly TableFile[]): Promise<string> {
    const compared = deletes[0]!.data.equalityIds!.map((id) => fieldById(this.version.base.metadata, id));
    const columns = compared.map(({ path }) => path[0]!);
    const rows = await this.readRows([this.partitionNumber, ...columns]);
    const hitting = await this.read(deletes, [
      perFile('long', (file) => file.sequence),
      this.partitionNumber,
      ...columns,
    ]);
    const conditions = compared.map(({ field, path }, n) =>
      sameValueSql(nestedFieldSql(`r.c${n + 3}`, path), nestedFieldSql(`d.c${n + 2}`, path), {
        ...field,
        required: false,
      }),
    );
    if (!isGlobalDelete(deletes[0]!, this.version.base)) conditions.push('r.c2 = d.c1');
    return `SELECT r.c0 AS file, r.c1 AS position FROM (${rows}) AS r SEMI JOIN (${hitting}) AS d
      ON ${conditions.join(' AND ')} AND d.c0 > ${this.ofRow((file) => file.sequence)}`;
  }

  private readKeys(more: readonly Selector[] = []): Promise<string> {
    return this.readRows([this.partitionNumber, STORED_OFFSET, ...this.version.key, ...more]);
  }

  private readRows(selectors: readonly Selector[]): Promise<string> {
    return this.read(this.files, [placeAmong(this.files), POSITION, ...selectors]);
  }

  private read(files: readonly TableFile[], selectors: readonly Selector[]): Promise<string> {
    return readFiles(this.workspace, this.version, files, selectors);
  }

  /** A number of the file that the row `r` lies in. */
  private ofRow(valueOf: (file: TableFile) => number): string {
    return lookUp(this.files.map(valueOf), { kind: 'long' }, 'r.c0');
  }

  private partitionOf(file: TableFile): number {
    return getOrAdd(this.partitions, file.partitionKey, () => this.partitions.size);
  }
}
