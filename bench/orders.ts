// The `orders` workload on Arctic Lake, in a process of its own: orders.js DATA_FOLDER [insert]
import { deepStrictEqual } from 'node:assert';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Measurement } from './measurement.js';
import { answersIn, BATCHES, summaryOf } from './orders-workload.js';

const SCANS = 3;
const COLUMNS = `id BIGINT, customer_id BIGINT, status STRING, amount DECIMAL(12, 2), quantity INT,
  city STRING, note STRING, updated_at TIMESTAMP_LTZ(6)`;
const SUMMARY = summaryOf('orders', 'char_length');

const [data, mode] = process.argv.slice(2) as [string, 'insert'?];
const expected = answersIn(data);
const seconds: Record<string, number[]> = {};

async function timed<Value>(step: string, work: () => Promise<Value>): Promise<Value> {
  const start = performance.now();
  const value = await work();
  (seconds[step] ??= []).push((performance.now() - start) / 1000);
  return value;
}

const warehouse = await mkdtemp(join(tmpdir(), 'arctic-bench-'));
const flink = await timed('start', async () => {
  const { TableEnvironment } = await import('@arctic-lake/flink-bridge');
  const environment = await TableEnvironment.create({ warehouse });
  // The engine opens with the first query.
  await (await environment.executeSql('SELECT 1')).collect().toArray();
  return environment;
});

async function write(step: string, insert: string, file: string): Promise<void> {
  const path = join(data, `${file}.parquet`).replaceAll("'", "''");
  await timed(step, async () => {
    await flink.executeSql(`CREATE TEMPORARY TABLE source (${COLUMNS})
      WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'parquet')`);
    await flink.executeSql(`${insert} SELECT * FROM source`);
    await flink.executeSql('DROP TEMPORARY TABLE source');
  });
}

async function check(step: string, sql: string, answer: readonly string[][]): Promise<void> {
  const rows = await timed(step, async () => (await flink.executeSql(sql)).collect().toArray());
  const texts = rows.map((row) => Object.values(row).map(String));
  deepStrictEqual(texts, answer);
}

try {
  await flink.executeSql(`CREATE TABLE orders (${COLUMNS}, PRIMARY KEY (id) NOT ENFORCED)`);
  await write('load', mode === 'insert' ? 'INSERT INTO orders' : 'INSERT OVERWRITE orders', 'base');
  for (let n = 1; n <= BATCHES; n++) {
    await write('upsert', "INSERT INTO orders /*+ OPTIONS('write.upsert.enabled' = 'true') */", `batch-${n}`);
  }
  for (let n = 0; n < SCANS; n++) await check('scan', SUMMARY, expected.summary);
  for (const step of ['first lookups', 'lookup', 'lookup']) {
    for (const row of expected.lookups) {
      await check(step, `SELECT id, status, amount, note FROM orders WHERE id = ${row[0]}`, [row]);
    }
  }
  await timed('compact', () => flink.executeSql("CALL sys.optimize('orders', 'full')"));
  for (let n = 0; n < SCANS; n++) await check('scan after', SUMMARY, expected.summary);
} finally {
  await flink.close();
  await rm(warehouse, { recursive: true, force: true });
}
console.log(JSON.stringify({ seconds, peakBytes: process.resourceUsage().maxRSS * 1024 } satisfies Measurement));
