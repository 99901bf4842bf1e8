// The `orders` workload's table, which nothing optimizes, so that all its batches stay pending.
import { join } from 'node:path';
import type { Catalog, Relation, Table } from '@arctic-lake/core';
import { quoteFilePath } from '@arctic-lake/core/internal';
import { ORDER_COLUMNS } from '../generated-orders.js';
import { ordersData } from '../orders-data.js';
import { answersIn } from '../orders-workload.js';

const ROWS = 5_000_000;

export const ORDERS = {
  columns: ORDER_COLUMNS,
  primaryKey: ['id'],
  properties: { 'self-optimizing.enabled': 'false' },
} as const;

/** The server neither optimizes nor refreshes in the background, so each load does all its work. */
export const idleServerOn = (warehouse: string): string[] => [
  '--warehouse',
  warehouse,
  '--no-optimize',
  '--optimize-interval=24h',
];

/** After the last batch. */
export function expectedSummary(): string[][] {
  return answersIn(ordersData(ROWS)).summary;
}

function rowsIn(table: Table, file: string): Relation {
  const sql = `SELECT * FROM read_parquet(${quoteFilePath(join(ordersData(ROWS), `${file}.parquet`))})`;
  return { fields: table.fields, prepare: () => Promise.resolve(sql) };
}

export async function loadOrders(catalog: Catalog): Promise<Table> {
  const table: Table = await catalog.createTable('db.orders', ORDERS);
  await table.overwrite(rowsIn(table, 'base'));
  return table;
}

export async function upsertBatch(table: Table, batch: number): Promise<void> {
  await table.upsert(rowsIn(table, `batch-${batch}`));
}
