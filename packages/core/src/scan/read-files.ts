import { groupBy, sumOf } from '../collections.js';
import { type Layout, projectStored, readLayouts } from '../engine/parquet-layout.js';
import { cast, columnNames, emptySelect, quoteDatum, quoteFilePath, unionAll } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { ArcticError, hasCode } from '../errors.js';
import { specOf } from '../iceberg/table-schema.js';
import type { Datum } from '../schema/datum.js';
import type { Field, Type } from '../schema/types.js';
import { withFieldIds } from './name-mapping.js';
import type { TableFile } from './table-file.js';
import type { TableVersion } from './version.js';

/** One column to read: a field by its id, a value that is the same for a whole file, or the row's place in its file. */
export type Selector =
  | (Field & { readonly ifMissing?: Datum })
  | { readonly type: Type; valueOf(file: TableFile): Datum; readonly perFile: true }
  | typeof POSITION;

export const POSITION = { type: { kind: 'long' }, position: true } as const;

export function perFile(kind: 'int' | 'long' | 'string', valueOf: (file: TableFile) => Datum): Selector {
  return { type: { kind }, valueOf, perFile: true };
}

/** For each file that has dead rows, a bit for each of its rows, highest bit first. A set bit is a dead row. */
export type Masks = ReadonlyMap<TableFile, Uint8Array>;

/** Bounds the size of a mask, which the engine indexes with 32 bits. */
const MAX_ROWS_PER_MASK = 2 ** 28;
const MIN_ROWS_TO_SKIP = 200_000;
const MAX_LISTED_ROWS = 200;

/** Splits the files so that one bit string can stand for all rows of each part. */
export function splitByRows(files: readonly TableFile[]): TableFile[][] {
  const parts: TableFile[][] = [];
  let rows = Infinity;
  for (const file of files) {
    if (rows + file.data.recordCount > MAX_ROWS_PER_MASK) {
      parts.push([]);
      rows = 0;
    }
    parts.at(-1)!.push(file);
    rows += file.data.recordCount;
  }
  return parts;
}

export function maskBytes(file: TableFile): number {
  return Math.ceil(file.data.recordCount / 8);
}

/** The bit at which each file starts, when their masks are laid end to end. */
export function maskStarts(files: readonly TableFile[]): number[] {
  let bytes = 0;
  return files.map((file) => (bytes += maskBytes(file)) * 8 - maskBytes(file) * 8);
}

/** The value at a position, counted from 0, of a list that is known in advance. */
export function lookUp(values: readonly Datum[], type: Type, index: string): string {
  if (values.every((value) => Object.is(value, values[0]))) return quoteDatum(values[0]!, type);
  // One string parses much faster than thousands of literals.
  const list =
    (type.kind === 'int' || type.kind === 'long') && !values.includes(null)
      ? cast(`'[${(values as (number | bigint)[]).join()}]'`, {
          kind: 'list',
          element: { id: 0, name: 'element', type, required: true },
        })
      : `[${values.map((value) => quoteDatum(value, type)).join(', ')}]`;
  return `(${list})[${index} + 1]`;
}

/** A SELECT of the files' rows, less those that are masked, with the columns `c0, c1, …` as the selectors say. */
export async function readFiles(
  workspace: Workspace,
  version: TableVersion,
  files: readonly TableFile[],
  selectors: readonly Selector[],
  masks: Masks = new Map(),
): Promise<string> {
  const foreign = files.find((file) => file.data.format !== 'PARQUET');
  if (foreign) {
    const problem = `${foreign.location} is an ${foreign.data.format} file, and only Parquet can be read`;
    throw new ArcticError(
      'UNSUPPORTED',
      `${problem}. Rewrite ${version.name} as Parquet with the engine that wrote it.`,
    );
  }
  const names = columnNames(selectors.length).join(', ');
  if (files.length === 0)
    return `SELECT * FROM (${emptySelect(selectors.map(({ type }) => type))}) AS e${names && `(${names})`}`;

  const paths = await version.base.store.runtime.storage.localPaths(files.map((file) => file.location));
  const layouts = await readLayouts(workspace, paths);
  const pathOf = new Map(files.map((file, n) => [file, paths[n]!]));
  const queries: string[] = [];
  for (const [layout, alike] of groupBy(files.keys(), (n) => layouts[n]!)) {
    for (const [isMasked, group] of groupBy(
      alike.map((n) => files[n]!),
      (file) => masks.has(file),
    )) {
      for (const part of isMasked ? splitByRows(group) : [group]) {
        const list = part.map((file) => quoteFilePath(pathOf.get(file)!)).join(', ');
        // Without can_have_nan, the engine would skip row groups by bounds that leave NaN out.
        const source = `read_parquet([${list}], hive_partitioning = false, can_have_nan = true)`;
        const where = isMasked ? ` WHERE ${await isAlive(workspace, part, masks)}` : '';
        const columns = selectList(version, part, layout, selectors);
        queries.push(`SELECT ${columns} FROM ${source} AS f(${columnNames(layout.length, 'p').join(', ')})${where}`);
      }
    }
  }
  return unionAll(queries);
}

const FILE_INDEX = 'CAST(file_index AS BIGINT)';

async function isAlive(workspace: Workspace, files: readonly TableFile[], masks: Masks): Promise<string> {
  const bits = await workspace.bits(
    Buffer.concat(
      files.map((file) => masks.get(file)!),
      sumOf(files, maskBytes),
    ),
  );
  const start = lookUp(maskStarts(files), { kind: 'int' }, FILE_INDEX);
  const isClear = `get_bit(${bits}, ${start} + CAST(file_row_number AS INTEGER)) = 0`;
  const positions = fewAlivePositions(files, masks);
  return positions ? `file_row_number IN (${[-1, ...positions].join()}) AND ${isClear}` : isClear;
}

/** Where masks leave only a few rows of large files, naming them lets the engine skip row groups. */
function fewAlivePositions(files: readonly TableFile[], masks: Masks): number[] | undefined {
  if (files.every((file) => file.data.recordCount < MIN_ROWS_TO_SKIP)) return undefined;
  const positions: number[] = [];
  for (const file of files) {
    const mask = masks.get(file)!;
    for (let index = 0; index < mask.length; index++) {
      for (let bit = 0; bit < 8 && mask[index] !== 0xff; bit++)
        if (!(mask[index]! & (0x80 >> bit))) positions.push(index * 8 + bit);
      if (positions.length > MAX_LISTED_ROWS) return undefined;
    }
  }
  return positions;
}

function selectList(
  version: TableVersion,
  files: readonly TableFile[],
  stored: Layout,
  selectors: readonly Selector[],
): string {
  try {
    const layout = withFieldIds(stored, version.properties);
    const columns = selectors.map((selector) => {
      if ('position' in selector) return 'file_row_number';
      const { type } = selector;
      if ('perFile' in selector)
        return lookUp(
          files.map((file) => selector.valueOf(file)),
          type,
          FILE_INDEX,
        );
      const index = layout.findIndex(({ id }) => id === selector.id);
      if (index >= 0) return projectStored(`p${index}`, layout[index]!, type);
      return lookUp(
        files.map((file) => selector.ifMissing ?? partitionValue(version, file, selector)),
        type,
        FILE_INDEX,
      );
    });
    return columns.map((column, n) => `${column} AS c${n}`).join(', ') || 'NULL';
  } catch (cause) {
    if (!hasCode(cause, 'BROKEN_FILE')) throw cause;
    throw new ArcticError('BROKEN_FILE', `${files[0]!.location} cannot be read: ${cause.message}.`, { cause });
  }
}

/** Files that were taken over from Hive leave out the columns that they are partitioned by. */
function partitionValue(version: TableVersion, { data }: TableFile, field: Field): Datum {
  const { fields } = specOf(version.base.metadata, data.specId);
  return (
    data.partition[
      fields.findIndex(({ sourceId, transform }) => sourceId === field.id && transform.kind === 'identity')
    ] ?? null
  );
}
