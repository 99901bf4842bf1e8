import { compatibleName } from '../iceberg/avro.js';
import type { Datum, Scalar } from '../schema/datum.js';
import { allFields, childrenOf, type Field, isFloating, isPrimitive, mapChildren, type Type } from '../schema/types.js';
import { Misfit, toDatum } from '../schema/values.js';
import { nestedFieldSql } from './key-sql.js';
import { projectStored, storedColumnOf } from './parquet-layout.js';
import { columnNames, quoteFilePath, quoteIdentifier, quoteString } from './sql-text.js';
import type { Workspace } from './workspace.js';

export interface ParquetOptions {
  /** A new name in a folder that exists. It becomes the file or, if the rows are split, the folder of the files. */
  readonly path: string;
  readonly codec: string;
  readonly level: number;
  /** One file for each value of the column `part`, a few files of about this size, or one file. */
  readonly split: 'by-part' | { readonly bytes: number } | 'never';
  /** Whether each file must hold its rows in the order of the query. */
  readonly ordered: boolean;
  /** The most values that a column's dictionary is tried with. By default, a fifth of a row group. */
  readonly maxDictionary?: number;
}

export interface ColumnStatistics {
  readonly bytes: number;
  readonly values: number;
  readonly nulls: number;
  readonly nans?: number;
  /** They leave out NaN. A long string's may be cut, but still bound it. */
  readonly min?: Scalar;
  readonly max?: Scalar;
}

export interface ParquetFile {
  readonly localPath: string;
  readonly part: bigint | undefined;
  readonly rows: number;
  readonly bytes: number;
  /** For the primitives outside lists and maps, by field id. */
  readonly columns: ReadonlyMap<number, ColumnStatistics>;
}

type Pairs<Value> = readonly (readonly [string, Value])[];
type CopyResult = [
  path: string,
  rows: bigint,
  bytes: bigint,
  footer: bigint,
  columns: Pairs<Pairs<string>>,
  keys: Pairs<string> | null,
];

/** The names that Java would store, made distinct in any letter case. */
function withStoredNames(fields: readonly Field[], taken = new Set<string>()): Field[] {
  const rename = (type: Type): Type =>
    type.kind === 'struct'
      ? { kind: 'struct', fields: withStoredNames(type.fields) }
      : mapChildren(type, (child) => ({ ...child, type: rename(child.type) }));
  return fields.map((field) => {
    let name = compatibleName(field.name);
    while (taken.has(name.toLowerCase())) name += `_${field.id}`;
    taken.add(name.toLowerCase());
    return { ...field, name, type: rename(field.type) };
  });
}

function fieldIdsSql(fields: readonly Field[], own: readonly string[] = []): string {
  const entries = fields.map(({ id, name, type }) => {
    const ids = isPrimitive(type) ? id : fieldIdsSql(childrenOf(type), [`__duckdb_field_id: ${id}`]);
    return `${quoteString(name)}: ${ids}`;
  });
  return `{${[...own, ...entries].join(', ')}}`;
}

/** Writes a query whose columns are named `c0, c1, …`. A file with no rows is not returned. */
export async function writeParquet(
  workspace: Workspace,
  sql: string,
  fields: readonly Field[],
  { path: target, codec, level, split, ordered, maxDictionary }: ParquetOptions,
): Promise<ParquetFile[]> {
  const stored = withStoredNames(fields);
  const columns = stored.map(
    ({ name, type }, n) =>
      `${projectStored(`source.c${n}`, storedColumnOf(fields[n]!), type)} AS ${quoteIdentifier(name)}`,
  );
  const options = [
    `FORMAT parquet, OVERWRITE, RETURN_STATS, WRITE_BLOOM_FILTER false, COMPRESSION ${codec}`,
    `FIELD_IDS ${fieldIdsSql(stored)}`,
  ];
  if (codec === 'zstd') options.push(`COMPRESSION_LEVEL ${Math.min(level, 22)}`);
  if (maxDictionary !== undefined) options.push(`DICTIONARY_SIZE_LIMIT ${maxDictionary}`);
  if (typeof split === 'object') options.push(`FILE_SIZE_BYTES ${split.bytes}`);
  if (split === 'by-part') {
    // No stored name holds a hyphen.
    columns.push('source.part AS "the-part"');
    options.push('PARTITION_BY ("the-part")');
  }
  // In a copy that is split, rows keep their order only on one thread, which is where the engine numbers rows.
  const oneThread = ordered && split !== 'never' ? ' QUALIFY row_number() OVER () > 0' : '';
  const select = `SELECT ${columns.join(', ')} FROM (${sql}) AS source${oneThread}`;
  const results = (await workspace.query(
    `COPY (${select}) TO ${quoteString(target)} (${options.join(', ')})`,
  )) as unknown as CopyResult[];

  const leaves = allFields(stored).filter(({ field, repeated }) => isPrimitive(field.type) && !repeated);
  const files = results
    .filter(([, rows]) => rows > 0n)
    .map(([localPath, rows, bytes, , statistics, keys]) => {
      const byPath = new Map(statistics);
      const found = leaves.flatMap(({ field, path }) => {
        const pairs = byPath.get(path.map(({ name }) => quoteIdentifier(name)).join('.'));
        return pairs ? [[field.id, parseStatistics(new Map(pairs), field.type, Number(rows))] as const] : [];
      });
      return {
        localPath,
        part: keys?.[0] && BigInt(keys[0][1]),
        rows: Number(rows),
        bytes: Number(bytes),
        columns: new Map(found),
      };
    });
  await measureFloats(workspace, files, stored);
  return files;
}

/** A query on files that `writeParquet` wrote, with the columns `c0, c1, …`, then `file_index`. */
export function readBack(files: readonly ParquetFile[], columnCount: number): string {
  const source = `read_parquet([${files.map((file) => quoteFilePath(file.localPath)).join(', ')}], hive_partitioning = false)`;
  return `SELECT *, file_index FROM ${source} AS f(${columnNames(columnCount).join(', ')})`;
}

/** The same rows, with the names of nested fields as they were. */
export function readBackRows(files: readonly ParquetFile[], fields: readonly Field[]): string {
  const stored = withStoredNames(fields);
  const columns = fields.map(({ type }, n) => `${projectStored(`f.c${n}`, storedColumnOf(stored[n]!), type)} AS c${n}`);
  return `SELECT ${columns.join(', ')} FROM (${readBack(files, fields.length)}) AS f`;
}

function parseStatistics(texts: ReadonlyMap<string, string>, type: Type, rows: number): ColumnStatistics {
  const bound = (text: string | undefined): Scalar | undefined => {
    if (text === undefined || isFloating(type)) return undefined;
    if (type.kind === 'boolean') return text === '1' || text === 'true';
    try {
      return toDatum(type.kind === 'binary' ? Buffer.from(text, 'hex') : text, type) as Scalar;
    } catch (error) {
      // A year before 1 or after 9999, say. A file without bounds is only read more often.
      if (error instanceof Misfit) return undefined;
      throw error;
    }
  };
  const [bytes, nulls] = [Number(texts.get('column_size_bytes')), Number(texts.get('null_count'))];
  return { bytes, values: rows, nulls, min: bound(texts.get('min')), max: bound(texts.get('max')) };
}

/** The engine's own `has_nan` speaks only for a file's last row group, so NaNs are counted from the files. */
async function measureFloats(
  workspace: Workspace,
  files: readonly (ParquetFile & { columns: Map<number, ColumnStatistics> })[],
  fields: readonly Field[],
): Promise<void> {
  const floats = allFields(fields).filter(({ field, repeated }) => isFloating(field.type) && !repeated);
  if (floats.length === 0 || files.length === 0) return;
  const measures = floats.map(({ path }) => {
    const value = nestedFieldSql(`c${fields.indexOf(path[0]!)}`, path);
    const number = `CASE WHEN NOT isnan(${value}) THEN ${value} END`;
    return `row(count(${value}) - count(${number}), min(${number}), max(${number}))`;
  });
  const sql = `SELECT file_index, ${measures.join(', ')} FROM (${readBack(files, fields.length)}) GROUP BY file_index`;
  for (const [index, ...results] of await workspace.query(sql)) {
    const { columns } = files[Number(index)]!;
    floats.forEach(({ field }, n) => {
      const [nans, min, max] = results[n] as Datum[];
      // Java orders -0 before 0, and the engine takes them for one.
      const bounds =
        min === null ? {} : { min: min === 0 ? -0 : (min as number), max: max === 0 ? 0 : (max as number) };
      if (columns.has(field.id)) columns.set(field.id, { ...columns.get(field.id)!, nans: Number(nans), ...bounds });
    });
  }
}
