import { deepStrictEqual } from 'node:assert';
import { openCatalog } from '@arctic-lake/catalog';
import type { Table } from '@arctic-lake/core';
import { startTrino } from '../../interop/support/trino/cluster.js';
import { createCatalog, runOnTrino } from '../../interop/support/trino/statements.js';
import { secondsOf } from '../measurement.js';
import { BATCHES, summaryOf } from '../orders-workload.js';
import { median } from '../report.js';
import { withServer } from '../server.js';
import { expectedSummary, idleServerOn, loadOrders, ORDERS, upsertBatch } from './orders-table.js';

const [WARM_UPS, RUNS] = [4, 9];

async function writeTables(warehouse: string): Promise<void> {
  const catalog = await openCatalog(warehouse);
  const orders = await loadOrders(catalog);
  for (let batch = 1; batch <= BATCHES; batch++) await upsertBatch(orders, batch);
  const compacted: Table = await catalog.createTable('db.compacted', ORDERS);
  await compacted.overwrite(orders.scan());
  await compacted.optimize({ mode: 'full' });
  await catalog.close();
}

async function compare(url: string, lake: string): Promise<string[][]> {
  const seconds = { orders: [] as number[], compacted: [] as number[] };
  const expected = expectedSummary();
  for (let run = 0; run < WARM_UPS + RUNS; run++) {
    for (const [table, times] of Object.entries(seconds)) {
      const scan = async (): Promise<void> => {
        const { rows } = await runOnTrino(url, summaryOf(`${lake}.db.${table}`));
        deepStrictEqual(
          rows.map((row) => row.map(String)),
          expected,
        );
      };
      times.push(await secondsOf(scan));
    }
  }
  const [view, compacted] = [median(seconds.orders.slice(WARM_UPS)), median(seconds.compacted.slice(WARM_UPS))];
  return [
    ["Trino's scan, seconds", 'the view', 'the compacted table', 'ratio'],
    [`With ${BATCHES} batches pending`, ...[view, compacted, view / compacted].map((figure) => figure.toFixed(2))],
  ];
}

export async function trino(warehouse: string): Promise<string[][]> {
  await writeTables(warehouse);
  const { url, stop } = await startTrino({ optimized: true });
  const lake = `bench_${process.pid}`;
  return withServer(idleServerOn(warehouse), async ({ httpUrl }) => {
    await createCatalog(url, lake, httpUrl);
    return compare(url, lake).finally(() => runOnTrino(url, `DROP CATALOG ${lake}`));
  }).finally(stop);
}
