import { chunked, groupBy, packed } from '../collections.js';
import { type Layout, projectStored, readLayouts } from '../engine/parquet-layout.js';
import { cast, columnNames, emptySelect, quoteDatum, quoteFilePath, unionAll } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { ArcticError, hasCode } from '../errors.js';
import { specOf } from '../iceberg/table-schema.js';
import type { Datum } from '../schema/datum.js';
import type { Field, Type } from '../schema/types.js';
import { maskBytes, type Masks, maskStarts, positionsOfBits } from './masks.js';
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

const LARGE_FILE_ROWS = 200_000;
const MAX_LISTED_ROWS = 200;
// The engine copies each constant, be it a mask or a list of per-file values, for each chunk of rows.
const MAX_MASK_BYTES = 2 ** 18;
const MAX_FILES_PER_READ = 256;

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
  if (files.length === 0) {
    return `SELECT * FROM (${emptySelect(selectors.map(({ type }) => type))}) AS e${names && `(${names})`}`;
  }

  const paths = await version.base.store.runtime.storage.localPaths(files.map((file) => file.location));
  const layouts = await readLayouts(workspace, paths);
  const pathOf = new Map(files.map((file, n) => [file, paths[n]!]));
  const layoutOf = new Map(files.map((file, n) => [file, layouts[n]!]));
  const queries: string[] = [];
  for (const [layout, alike] of groupBy(files, (file) => layoutOf.get(file)!)) {
    for (const group of readTogether(alike, masks)) {
      const list = group.map((file) => quoteFilePath(pathOf.get(file)!)).join(', ');
      // Without can_have_nan, the engine would skip row groups by bounds that leave NaN out.
      const source = `read_parquet([${list}], hive_partitioning = false, can_have_nan = true)`;
      const select = `SELECT ${selectList(version, group, layout, selectors)} FROM ${source} AS f(${columnNames(layout.length, 'p').join(', ')})`;
      const conditions = masks.has(group[0]!) ? await aliveConditions(workspace, group, masks) : ['true'];
      queries.push(...conditions.map((condition) => `${select} WHERE ${condition}`));
    }
  }
  return unionAll(queries);
}

/** Files without dead rows pay for no mask, and a large one with them pays for no search of its own. */
function readTogether(files: readonly TableFile[], masks: Masks): TableFile[][] {
  const [masked, whole] = [files.filter((file) => masks.has(file)), files.filter((file) => !masks.has(file))];
  const large = masked.filter(isLarge).map((file) => [file]);
  const small = packed(
    masked.filter((file) => !isLarge(file)),
    maskBytes,
    MAX_MASK_BYTES,
    MAX_FILES_PER_READ,
  );
  return [...chunked(whole, MAX_FILES_PER_READ), ...large, ...small];
}

function isLarge(file: TableFile): boolean {
  return file.data.recordCount >= LARGE_FILE_ROWS;
}

const FILE_INDEX = 'CAST(file_index AS BIGINT)';

/** Conditions of which each live row passes one. */
async function aliveConditions(workspace: Workspace, files: readonly TableFile[], masks: Masks): Promise<string[]> {
  const mask = Buffer.concat(files.map((file) => masks.get(file)!));
  const few = isLarge(files[0]!) && fewAlivePositions(mask);
  if (few) return [`file_row_number IN (${[-1, ...few].join()})`];
  const position = 'CAST(file_row_number AS INTEGER)';
  if (mask.length <= MAX_MASK_BYTES) {
    const start = files.length > 1 ? `${lookUp(maskStarts(files), { kind: 'int' }, FILE_INDEX)} + ` : '';
    return [`get_bit(${await workspace.bits(mask)}, ${start}${position}) = 0`];
  }

  const conditions: string[] = [];
  for (let start = 0; start < mask.length; start += MAX_MASK_BYTES) {
    const part = mask.subarray(start, start + MAX_MASK_BYTES);
    const inRange = `file_row_number BETWEEN ${start * 8} AND ${(start + part.length) * 8 - 1}`;
    // The engine may test the bit before the range, so the index must be safe for any row.
    const bits = await workspace.bits(Buffer.concat([part], MAX_MASK_BYTES));
    conditions.push(`${inRange} AND get_bit(${bits}, ${position} & ${MAX_MASK_BYTES * 8 - 1}) = 0`);
  }
  return conditions;
}

/** Where a mask leaves only a few rows, naming them lets the engine skip row groups. */
function fewAlivePositions(mask: Uint8Array): number[] | undefined {
  const positions: number[] = [];
  for (const position of positionsOfBits(mask, 0)) if (positions.push(position) > MAX_LISTED_ROWS) return undefined;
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
      if ('perFile' in selector) {
        return lookUp(
          files.map((file) => selector.valueOf(file)),
          type,
          FILE_INDEX,
        );
      }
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
