import { expect, test } from 'vitest';
import { cluster } from '../packages/flink-bridge/test/streams.js';
import { workbench } from '../packages/flink-bridge/test/workbench.js';

const ROWS = 600_000;

test('micro-batches that the engine runs in parallel keep the order of their rows', async () => {
  const options = {
    connector: 'upsert-kafka',
    'key.format': 'csv',
    'value.format': 'csv',
    'scan.bounded.mode': 'latest-offset',
  };
  const bench = await workbench(`
    CREATE TABLE g (n INT, k AS n % 1000, pt AS PROCTIME()) WITH ('connector' = 'datagen', 'rows-per-second' = '100000000',
      'fields.n.kind' = 'sequence', 'fields.n.start' = '0', 'fields.n.end' = '${ROWS - 1}');
    CREATE TABLE u (k INT PRIMARY KEY NOT ENFORCED, n INT) ${cluster().with('u', options)};
    INSERT INTO u SELECT k, n FROM g`);
  const lastRows = {
    totals: 'SELECT k, LAST_VALUE(n) AS n FROM g GROUP BY k',
    ranked:
      'SELECT k, n FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER BY pt DESC) AS rn FROM g) WHERE rn = 1',
    passed: 'SELECT k, n FROM u',
    normalized: 'SELECT k, n FROM u WHERE n >= 0',
    joined: 'SELECT k, n FROM u JOIN (VALUES (0), (1)) AS v(parity) ON n % 2 = parity',
  };
  for (const [name, query] of Object.entries(lastRows)) {
    await bench.run(`CREATE TABLE ${name} (PRIMARY KEY (k) NOT ENFORCED) AS ${query}`);
    const found = await bench.lines(`SELECT COUNT(*), MIN(n - k), MAX(n - k) FROM ${name}`);
    expect(found, name).toEqual([`1000|${ROWS - 1000}|${ROWS - 1000}`]);
  }
});
