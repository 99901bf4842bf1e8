import type { RowKind } from '@arctic-lake/core';
import type { QueryResult } from '@arctic-lake/sql';
import type { RowData } from '../datastream/data-stream.js';

export async function* changesOf({ changes }: QueryResult): AsyncGenerator<RowData> {
  const names = changes.fields.slice(1).map(({ name }) => name);
  for await (const batch of changes.batches()) {
    for (const [kind, ...values] of batch) {
      yield { kind: kind as RowKind, row: Object.fromEntries(names.map((name, n) => [name, values[n]])) };
    }
  }
}
