import { cast } from '../engine/sql-text.js';
import { rowsOfKeys } from '../scan/by-keys.js';
import type { TableShape } from '../scan/version.js';
import type { Field } from '../schema/types.js';
import { columnOf } from './routing.js';
import type { WriteJob } from './write-job.js';

const holds = (fields: readonly Field[], field: Field): boolean => fields.some(({ id }) => id === field.id);

/** Whether a key always lies in the same partition. If not, its delete must find the partition first. */
export function keyDecidesPartition({ spec, key }: TableShape): boolean {
  return spec.fields.every(({ transform, sourcePath }) => transform.kind === 'void' || holds(key, sourcePath[0]!));
}

/** The columns that a delete must fill: Java needs them to read it and to prune by partition. */
export function deleteFields({ fields, key, spec }: TableShape): Field[] {
  const sources = spec.fields.map((field) => field.sourcePath[0]!);
  return fields.filter((field) => field.required || holds(key, field) || holds(sources, field));
}

/** A select list of all the table's columns, in which those that are not `kept` are NULL. */
export function onlyColumns(
  shape: TableShape,
  kept: readonly Field[],
  columnSql = (field: Field): string => columnOf(shape, field),
): string {
  return shape.fields
    .map((field, n) => `${holds(kept, field) ? columnSql(field) : cast('NULL', field.type)} AS c${n}`)
    .join(', ');
}

/** The stored rows of the keys in a staged table. It has the table's columns, of which only `fields` are filled. */
export async function storedRows(job: WriteJob, keys: string, fields: readonly Field[]): Promise<string> {
  const { shape } = job;
  const columns = shape.key.map((field) => columnOf(shape, field));
  const stored = await rowsOfKeys(job.workspace, job.table, fields, { table: keys, key: shape.key, columns });
  return `SELECT ${onlyColumns(shape, fields, (field) => `s.${columnOf({ fields }, field)}`)} FROM (${stored}) AS s`;
}
