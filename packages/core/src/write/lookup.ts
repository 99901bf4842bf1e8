import { sameValueSql } from '../engine/key-sql.js';
import { cast } from '../engine/sql-text.js';
import type { Filter } from '../scan/filter.js';
import { mergedScan } from '../scan/scan.js';
import type { TableShape } from '../scan/version.js';
import type { Scalar } from '../schema/datum.js';
import { type Field, isFloating } from '../schema/types.js';
import { columnOf } from './routing.js';
import type { WriteJob } from './write-job.js';

/** Up to this many keys are listed in the filter, which then prunes by node too. */
const MAX_LISTED_KEYS = 200;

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

/** A filter that all keys of a staged table pass. */
async function filterOfKeys(job: WriteJob, keys: string): Promise<Filter> {
  const isFew = (await job.count(keys)) <= MAX_LISTED_KEYS;
  const operands: Filter[] = [];
  for (const field of job.shape.key.filter(({ type }) => !isFloating(type))) {
    const column = columnOf(job.shape, field);
    const sql = isFew ? `SELECT DISTINCT ${column} FROM ${keys}` : `SELECT min(${column}), max(${column}) FROM ${keys}`;
    const values = (await job.workspace.query(sql)).flat() as Scalar[];
    if (isFew) operands.push({ op: 'in', field, values });
    else operands.push({ op: 'gte', field, values: [values[0]!] }, { op: 'lte', field, values: [values[1]!] });
  }
  return { op: 'and', operands };
}

/**
 * The stored rows of the keys in a staged table, which holds each key once. It has the table's columns, of which only
 * `fields` are filled, then those that `extra` selects from the staged row `k`.
 */
export async function storedRows(
  job: WriteJob,
  keys: string,
  fields: readonly Field[],
  extra: string,
): Promise<string> {
  const { shape } = job;
  const stored = await mergedScan(job.table, fields, await filterOfKeys(job, keys)).prepare(job.workspace);
  const storedColumn = (field: Field): string => `s.${columnOf({ fields }, field)}`;
  const sameKey = shape.key.map((field) =>
    sameValueSql(storedColumn(field), `k.${columnOf(shape, field)}`, { ...field, required: true }),
  );
  return `SELECT ${onlyColumns(shape, fields, storedColumn)}, ${extra} FROM (${stored}) AS s JOIN ${keys} AS k ON ${sameKey.join(' AND ')}`;
}
