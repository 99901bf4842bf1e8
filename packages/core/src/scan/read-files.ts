import { groupBy } from '../collections.js';
import { type Layout, projectStored } from '../engine/parquet-layout.js';
import { columnNames, emptySelect, FILE_INDEX, lookUp, quoteFilePath, unionAll } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { ArcticError, hasCode } from '../errors.js';
import { specOf } from '../iceberg/table-schema.js';
import type { Datum } from '../schema/datum.js';
import type { Field, Type } from '../schema/types.js';
import { brokenFile, localCopies } from './local-copies.js';
import { aliveConditions, readTogether } from './mask-filters.js';
import type { Masks } from './masks.js';
import { withFieldIds } from './name-mapping.js';
import type { TableFile } from './table-file.js';
import type { TableVersion } from './version.js';

/** One column to read: a field by its id, a value that is the same for a whole file, or the row's place in its file. */
export type Selector =
  | (Field & { readonly ifMissing?: Datum })
  | { readonly type: Type; readonly valueOf: (file: TableFile) => Datum; readonly perFile: true }
  | typeof POSITION;

export const POSITION = { type: { kind: 'long' }, position: true } as const;

export function perFile(kind: 'int' | 'long' | 'string', valueOf: (file: TableFile) => Datum): Selector {
  return { type: { kind }, valueOf, perFile: true };
}

/** The place of a row's file in this list. */
export function placeAmong(files: readonly TableFile[]): Selector {
  const places = new Map(files.map((file, n) => [file, n]));
  return perFile('int', (file) => places.get(file)!);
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

  const fieldIds = new Set(selectors.flatMap((selector) => ('id' in selector ? selector.id : [])));
  const { paths, layouts } = await localCopies(workspace, version, files, fieldIds);
  const pathOf = new Map(files.map((file, n) => [file, paths[n]!]));
  const layoutOf = new Map(files.map((file, n) => [file, layouts[n]!]));
  const queries: string[] = [];
  for (const [layout, alike] of groupBy(files, (file) => layoutOf.get(file)!)) {
    for (const group of readTogether(alike, masks)) {
      const list = group.map((file) => quoteFilePath(pathOf.get(file)!)).join(', ');
      // Without can_have_nan, the engine would skip row groups by bounds that leave NaN out.
      const source = `read_parquet([${list}], hive_partitioning = false, can_have_nan = true)`;
      const select = `SELECT ${selectList(version, group, layout, selectors)} FROM ${source} AS f(${columnNames(layout.length, 'p').join(', ')})`;
      const conditions = await aliveConditions(workspace, group, masks);
      queries.push(...conditions.map((condition) => `${select} WHERE ${condition}`));
    }
  }
  return unionAll(queries);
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
    throw hasCode(cause, 'BROKEN_FILE') ? brokenFile(files[0]!, cause) : cause;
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
