import { Rows } from '../engine/rows.js';
import type { WorkOptions } from '../engine/workspace.js';
import { ArcticError } from '../errors.js';
import { FILE_OFFSET, TRANSACTION_ID } from '../iceberg/mixed-format.js';
import { type Scalar } from '../schema/datum.js';
import { requireField } from '../schema/types.js';
import { toDatumAt, toRecord } from '../schema/values.js';
import type { Predicate } from './filter.js';
import { mergedScan } from './scan.js';
import type { TableHandle, TableShape } from './version.js';

export async function getByKey(
  table: TableHandle,
  { fields, key }: TableShape,
  given: object,
  options: WorkOptions,
): Promise<object | undefined> {
  if (typeof given !== 'object' || given === null) {
    throw new ArcticError('INVALID_ARGUMENT', `A key of ${table.name} is an object, such as { ${key[0]!.name}: … }.`);
  }
  const values = new Map(Object.entries(given));
  for (const name of values.keys()) requireField(fields, name, table.name);
  const operands = key.map((field): Predicate => ({
    op: 'in',
    field,
    values: [toDatumAt('The key', values.get(field.name), { ...field, required: true }) as Scalar],
  }));

  const scan = mergedScan(table, [...fields, TRANSACTION_ID, FILE_OFFSET], { op: 'and', operands }, fields);
  const orderOf = (row: unknown[]): bigint => ((row.at(-2) as bigint) << 64n) + (row.at(-1) as bigint);
  // -0 passes a filter for 0, but is another key.
  const hasKey = (row: unknown[]): boolean =>
    operands.every(
      ({ field, values: [value] }) =>
        value !== 0 || field.type.kind === 'date' || Object.is(row[fields.indexOf(field)], value),
    );
  let latest: unknown[] | undefined;
  for await (const batch of new Rows(scan, options).batches()) {
    for (const row of batch) if (hasKey(row) && (!latest || orderOf(row) >= orderOf(latest))) latest = row;
  }
  return latest && toRecord(fields, (_, n) => latest[n]);
}
