import type { Catalog, Table, TableStatus } from '@arctic-lake/core';
import { type Result, resultOf } from '../output/result.js';

type Fact = [section: string, name: string, value: string];

export async function listTables(catalog: Catalog, only: string | undefined): Promise<Result> {
  const rows: string[][] = [];
  for (const database of only === undefined ? await catalog.listDatabases() : [only]) {
    for (const table of await catalog.listTables(database)) rows.push([database, table]);
  }
  return resultOf({ database: 'string', table: 'string' }, rows);
}

function facts(section: string, values: Record<string, string | number | bigint | undefined>): Fact[] {
  return Object.entries(values).flatMap(([name, value]): Fact[] =>
    value === undefined ? [] : [[section, name, String(value)]],
  );
}

function storeFacts(section: string, store: TableStatus['base']): Fact[] {
  const { location, snapshotId, files, bytes } = store;
  return facts(section, { location, snapshot: snapshotId, files, bytes });
}

export async function summaryOf(table: Table): Promise<Result> {
  const { formatType } = await import('@arctic-lake/core');
  const { base, change, watermark } = await table.status();
  const progress = await table.metadataTable('progress').toArray();
  const columns = table.fields.map(({ name, type, required, doc }): Fact => {
    return ['column', name, `${formatType(type)}${required ? ' not null' : ''}${doc ? ` -- ${doc}` : ''}`];
  });
  return resultOf({ section: 'string', name: 'string', value: 'string' }, [
    ...columns,
    ...facts('table', {
      name: table.name,
      'primary key': table.primaryKey.join(', ') || undefined,
      'partitioned by': table.partitionBy.join(', ') || undefined,
      watermark: watermark ? new Date(watermark).toISOString() : undefined,
    }),
    ...storeFacts('base store', base),
    ...(change ? storeFacts('change store', change) : []),
    ...facts('change store', { 'pending files': change?.pendingFiles }),
    ...progress.map((row): Fact => [
      'progress',
      `${String(row.writer)} ${String(row.source_partition)}`,
      String(row.source_position),
    ]),
    ...facts('property', table.userProperties).sort(),
  ]);
}

export async function filesOf(table: Table): Promise<Result> {
  const columns = {
    store: 'string',
    content: 'string',
    partition: 'string',
    node: 'long',
    transaction: 'long',
    sequence: 'long',
    rows: 'long',
    bytes: 'long',
    pending: 'boolean',
    location: 'string',
  } as const;
  const names = Object.keys(columns) as (keyof typeof columns)[];
  const rows = (await table.files()).map((file) => names.map((name) => file[name]));
  return resultOf(columns, rows);
}
