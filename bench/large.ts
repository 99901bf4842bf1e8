// A table far larger than memory: npm run bench:large [-- ROWS]
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openCatalog } from '@arctic-lake/catalog';
import { configureEngine } from '@arctic-lake/core';
import { TableEnvironment } from '@arctic-lake/flink-bridge';
import { checkedScan, generatedOrders, ORDER_COLUMNS } from './generated-orders.js';
import { markdownTable } from './report.js';

const ROWS = Number(process.argv[2] ?? 50_000_000);
const BATCHES = 4;
/** Each batch changes every tenth key. */
const STRIDE = 10;

await configureEngine({ memory: '512MB' });
const warehouse = await mkdtemp(join(tmpdir(), 'arctic-bench-'));
const catalog = await openCatalog(warehouse);
const flink = await TableEnvironment.create({ catalog });
const lines = [['step', 'seconds', 'peak MB so far']];

async function timed(step: string, work: () => Promise<unknown>): Promise<void> {
  const start = performance.now();
  await work();
  lines.push([
    step,
    ((performance.now() - start) / 1000).toFixed(1),
    (process.resourceUsage().maxRSS / 1024).toFixed(0),
  ]);
  console.error(lines.at(-1)!.join(' '));
}

const scan = (): Promise<void> => checkedScan(flink, 'orders', { rows: ROWS, quantity: (ROWS / STRIDE) * BATCHES });

try {
  await catalog.createTable('orders', {
    columns: ORDER_COLUMNS,
    primaryKey: ['id'],
    properties: { 'self-optimizing.enabled': 'false' },
  });
  const table = await catalog.loadTable('orders');
  await timed('load', () => table.overwrite(generatedOrders(table, `FROM range(${ROWS})`, 0)));
  await timed(`upsert ${((ROWS / STRIDE) * BATCHES).toLocaleString('en')} keys`, async () => {
    for (let n = 0; n < BATCHES; n++) {
      await table.upsert(generatedOrders(table, `FROM range(${n}, ${ROWS}, ${STRIDE})`, 1));
    }
  });
  await timed('first scan', scan);
  await timed('scan', scan);
  await timed('compact', () => table.optimize({ mode: 'full' }));
  await timed('scan after', scan);
  console.log(markdownTable(lines));
} finally {
  await catalog.close();
  await rm(warehouse, { recursive: true, force: true });
}
