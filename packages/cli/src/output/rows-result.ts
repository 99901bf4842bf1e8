import type { Rows, Type } from '@arctic-lake/core';
import { jsonOf } from './json-formats.js';
import type { Result } from './result.js';

const SQL_NAMES: Partial<Record<Type['kind'], string>> = {
  long: 'BIGINT',
  timestamptz: 'TIMESTAMP_LTZ',
  binary: 'BYTES',
  fixed: 'BYTES',
  list: 'ARRAY',
  struct: 'ROW',
};

function typeNameOf(type: Type): string {
  return type.kind === 'decimal'
    ? `DECIMAL(${type.precision}, ${type.scale})`
    : (SQL_NAMES[type.kind] ?? type.kind.toUpperCase());
}

/** Rows that come from no SQL session, and so have no dialect: their text is that of `jsonl`, without the quotes. */
export function resultOfRows(rows: Rows<unknown>, hidden: readonly string[] = []): Result {
  const shown = [...rows.fields.entries()].filter(([, { name }]) => !hidden.includes(name));
  async function* batchesOf<Cell>(toCell: (value: unknown, type: Type) => Cell): AsyncGenerator<Cell[][]> {
    for await (const batch of rows.batches()) {
      yield batch.map((row) => shown.map(([n, { type }]) => toCell(row[n], type)));
    }
  }
  return {
    columns: shown.map(([, { name, type }]) => ({ name, type, typeName: typeNameOf(type) })),
    values: () => batchesOf((value) => value),
    texts: () =>
      batchesOf((value, type) =>
        value === null || typeof value === 'string' ? value : jsonOf(value, type).replace(/^"(.*)"$/, '$1'),
      ),
  };
}
