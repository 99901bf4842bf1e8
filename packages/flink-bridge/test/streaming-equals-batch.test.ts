import { setTimeout } from 'node:timers/promises';
import type { QueryResult } from '@arctic-lake/sql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { seededRandom } from '../../core/test/support/arbitraries.js';
import { CUSTOMERS, ORDERS, randomTables } from './random-changes.js';
import { applyChanges, cluster, inBatches, line } from './streams.js';
import { textRows, Workbench, workbench } from './workbench.js';

const SEEDS = Array.from({ length: Number(process.env.STREAM_SEEDS ?? 1) }, (_, n) => n + 1);
const ranked = (rank: string, over: string, limit: string, from = 'orders') =>
  `SELECT * FROM (SELECT *, ${rank}() OVER (${over}) AS rn FROM ${from}) WHERE ${limit}`;

const QUERIES = [
  'SELECT id, tag FROM orders LEFT JOIN UNNEST(tags) AS t(tag) ON TRUE WHERE qty IS DISTINCT FROM 2',
  'SELECT cust FROM orders UNION ALL SELECT city FROM customers',
  'SELECT cust FROM orders UNION SELECT cust FROM customers',
  'SELECT cust, COUNT(*), COUNT(qty), SUM(price), AVG(qty), SUM(CAST(qty AS DOUBLE) / qty), VAR_POP(qty) FROM orders GROUP BY cust',
  'SELECT qty > 2, MIN(price), MAX(cust), COUNT(DISTINCT cust), SUM(DISTINCT qty) FILTER (WHERE id > 3) FROM orders GROUP BY qty > 2',
  'SELECT tags, COLLECT(qty), SUM(qty) FROM orders GROUP BY tags HAVING COUNT(*) > 1',
  'SELECT n, COUNT(*) FROM (SELECT cust, COUNT(*) AS n FROM orders GROUP BY cust) GROUP BY n',
  'SELECT o.id, c.city FROM orders o, customers c WHERE o.cust = c.cust',
  'SELECT o.id, c.cust FROM orders o RIGHT JOIN customers c ON o.cust = c.cust AND o.qty > 1',
  'SELECT o.qty, c.city FROM orders o FULL JOIN customers c ON o.cust = c.cust',
  'SELECT a.id, COUNT(b.id) FROM orders a LEFT JOIN orders b ON a.qty < b.qty GROUP BY a.id',
  "SELECT id, label FROM orders LEFT JOIN (VALUES (1, 'one'), (1, 'uno'), (2, 'two')) AS v(n, label) ON qty = n",
  'SELECT n, id FROM (VALUES (1), (99)) AS v(n) LEFT JOIN orders ON qty = n',
  ranked('ROW_NUMBER', 'PARTITION BY cust ORDER BY qty DESC, id', 'rn <= 2'),
  ranked('RANK', 'PARTITION BY id % 2 ORDER BY qty', 'rn BETWEEN 2 AND 4'),
  ranked('DENSE_RANK', 'ORDER BY total DESC', 'rn < 3', '(SELECT cust, SUM(qty) AS total FROM orders GROUP BY cust)'),
  'SELECT id, price FROM orders ORDER BY price DESC, id LIMIT 3 OFFSET 1',
  'SELECT id, RAND() < 2 AND NOW() IS NOT NULL FROM orders',
];

describe('a stream ends as the batch query does', () => {
  let bench: Workbench;
  beforeAll(async () => void (bench = await Workbench.open()));
  afterAll(() => bench.close());

  async function resultOf(query: string, tables, changesOf, isBatch: boolean, updates): Promise<QueryResult> {
    const session = bench.newSession();
    if (isBatch) session.set('execution.runtime-mode', 'batch');
    for (const [name, schema] of [
      ['orders', `${ORDERS}, PRIMARY KEY (id)`],
      ['customers', `${CUSTOMERS}, PRIMARY KEY (cust)`],
    ]) {
      const input = session.createInput({
        schema,
        updates,
        isBounded: isBatch,
        changes: () => changesOf(tables[name]),
      });
      await session.execute(`CREATE TEMPORARY VIEW ${name} AS SELECT * FROM ${input}`);
    }
    return (await session.execute(query)) as QueryResult;
  }

  const runs = SEEDS.flatMap((seed) =>
    QUERIES.flatMap(
      (query, n) =>
        [
          [query, n % 3 ? 'retractions' : 'upserts', seed],
          [query, 'none', seed],
        ] as const,
    ),
  );
  test.each(runs)('%s, with %s (seed %i)', async (query, updates, seed) => {
    const { below } = seededRandom(seed + query.length);
    const tables = randomTables(seed * 1000 + query.length, 30, updates === 'none');
    const stream = await resultOf(
      query,
      tables,
      ({ changes }) => inBatches(changes, () => 1 + below(16)),
      false,
      updates,
    );
    const batch = await resultOf(query, tables, ({ rows }) => rows.map((row) => ({ kind: '+I', row })), true, 'none');
    const changelog = await textRows(stream);
    expect(applyChanges(changelog)).toEqual((await textRows(batch)).map(line).sort());
    if (!stream.updates) expect(changelog.filter(([kind]) => kind !== '+I')).toEqual([]);
  });
});

const JOBS = {
  totals: [
    'cust STRING PRIMARY KEY, n BIGINT, total INT, top INT',
    "SELECT COALESCE(cust, '?'), COUNT(*), SUM(qty), MAX(qty) FROM orders GROUP BY COALESCE(cust, '?')",
  ],
  best: [
    'rn BIGINT PRIMARY KEY, id INT, city STRING',
    `SELECT rn, id, city FROM (${ranked('ROW_NUMBER', 'ORDER BY price, id', 'rn <= 4', '(SELECT o.*, city FROM orders o LEFT JOIN customers c ON o.cust = c.cust)')})`,
  ],
};

test.each(SEEDS)('named jobs that are cut off at random end as the batch query does (seed %i)', async (seed) => {
  const { below, pick } = seededRandom(seed);
  const kafka = cluster();
  const bench = await workbench(`
    CREATE TABLE orders (${ORDERS}) ${kafka.with('orders', { format: 'debezium-json' })};
    CREATE TABLE customers (${CUSTOMERS}, PRIMARY KEY (cust)) WITH ('write.upsert.enabled' = 'true', 'streaming' = 'true', 'monitor-interval' = '20ms');
    ${Object.entries(JOBS)
      .map(([name, [columns]]) => `CREATE TABLE ${name} (${columns});`)
      .join('')}`);
  const { orders, customers } = randomTables(seed, 48);
  const events = orders.events.map(([first, second]) =>
    first.kind === '+I'
      ? { op: 'c', after: first.row }
      : { op: second ? 'u' : 'd', before: first.row, after: second?.row },
  );
  await kafka.send('orders', []);
  const start = async (intervalMs: number) => {
    const inserts = Object.entries(JOBS).map(([name, [, query]]) => `INSERT INTO ${name} ${query};`);
    const result =
      await bench.run(`SET 'pipeline.name' = 'p'; SET 'execution.checkpointing.interval' = '${intervalMs}ms';
      EXECUTE STATEMENT SET BEGIN ${inserts.join('')} END`);
    return result.kind === 'ok' ? result.job! : expect.unreachable();
  };

  for (let round = 0; round < 4; round++) {
    const job = await start(pick([1, 30, 5000]));
    await (await bench.catalog.loadTable('customers')).writeChanges(customers.events.splice(0, 4).flat());
    for (let n = 0; n < 3; n++) await kafka.send('orders', events.splice(0, 4)).then(() => setTimeout(below(120)));
    await (below(4) === 0 ? job.stop() : job.cancel());
  }

  await start(20);
  const batch = bench.newSession();
  batch.set('execution.runtime-mode', 'batch');
  for (const [name, [, query]] of Object.entries(JOBS)) {
    const bounded = query
      .replace('FROM orders', "FROM orders /*+ OPTIONS('scan.bounded.mode' = 'latest-offset') */")
      .replace('JOIN customers', "JOIN customers /*+ OPTIONS('streaming' = 'false') */");
    const expected = (await textRows(await batch.execute(bounded))).map(line).sort();
    await expect.poll(() => bench.lines(`SELECT * FROM ${name}`), { interval: 50, timeout: 30_000 }).toEqual(expected);
  }
});
