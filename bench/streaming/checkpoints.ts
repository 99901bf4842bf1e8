import { deepStrictEqual } from 'node:assert';
import { setTimeout } from 'node:timers/promises';
import { TableEnvironment } from '@arctic-lake/flink-bridge';
import type { Job } from '@arctic-lake/sql';
import { median } from '../report.js';

const SIZES = [1_000_000, 10_000_000];
const [BATCH, SAMPLES, CUSTOMERS] = [10_000, 9, 10_000];
const FOLLOW =
  "/*+ OPTIONS('streaming' = 'true', 'monitor-interval' = '5ms', 'scan.startup.mode' = 'earliest', 'scan.append-only' = 'true') */";

interface Case {
  readonly sink: string;
  readonly query: (hint: string) => string;
}

const CASES: Readonly<Record<string, Case>> = {
  'COUNT and SUM by group': {
    sink: 'a BIGINT PRIMARY KEY NOT ENFORCED, b BIGINT, c BIGINT',
    query: (hint) => `SELECT customer, COUNT(*), SUM(amount) FROM orders ${hint} GROUP BY customer`,
  },
  'Join of two streams': {
    sink: 'a BIGINT, b BIGINT, c BIGINT',
    query: (hint) => `SELECT o.id, region, amount FROM orders ${hint} o JOIN customers ${hint} c ON o.customer = c.id`,
  },
  'Top 3 of each group': {
    sink: 'a BIGINT, b BIGINT, c BIGINT, PRIMARY KEY (a, b) NOT ENFORCED',
    query: (
      hint,
    ) => `SELECT customer, rn, id FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY customer ORDER BY amount DESC, id) AS rn
      FROM orders ${hint}) WHERE rn <= 3`,
  },
};

function numbers(from: number, to: number): string {
  return `numbers /*+ OPTIONS('fields.n.start' = '${from}', 'fields.n.end' = '${to - 1}') */`;
}

const NUMBERS = `CREATE TEMPORARY TABLE numbers (n BIGINT) WITH ('connector' = 'datagen', 'rows-per-second' = '1000000000',
  'fields.n.kind' = 'sequence', 'fields.n.start' = '0', 'fields.n.end' = '0')`;

async function until(isDone: () => boolean, job: Job): Promise<void> {
  while (!isDone()) await (job.status === 'RUNNING' ? setTimeout(1) : job.await());
}

/** From the commit of a batch to the source, until the job has committed its state and its results. */
async function timesOf(warehouse: string, { sink, query }: Case): Promise<number[]> {
  const loader = await TableEnvironment.create({ warehouse, configuration: { 'execution.runtime-mode': 'batch' } });
  const env = await TableEnvironment.create({
    warehouse,
    configuration: { 'pipeline.name': 'bench', 'execution.checkpointing.interval': '1ms' },
  });
  for (const statement of [
    NUMBERS,
    "CREATE TABLE orders (id BIGINT, customer BIGINT, amount BIGINT) WITH ('self-optimizing.enabled' = 'false')",
    `CREATE TABLE customers AS SELECT n AS id, n % 50 AS region FROM ${numbers(0, CUSTOMERS)}`,
    `CREATE TABLE sink (${sink})`,
  ]) {
    await loader.executeSql(statement);
  }
  const job = (await env.executeSql(`INSERT INTO sink ${query(FOLLOW)}`)).getJobClient()!;
  let count = 0;
  const add = async (rows: number): Promise<number> => {
    const { changes } = job.metrics;
    // Amounts grow, so that every batch changes the ranks.
    await loader.executeSql(
      `INSERT INTO orders SELECT n, n * 7919 % ${CUSTOMERS}, n + n * 31 % 1000 FROM ${numbers(count, (count += rows))}`,
    );
    const started = performance.now();
    await until(() => job.metrics.changes > changes, job);
    return performance.now() - started;
  };

  const times: number[] = [];
  for (const size of SIZES) {
    while (count < size) await add(Math.min(size - count, 3_000_000));
    const samples: number[] = [];
    while (samples.length < SAMPLES) samples.push(await add(BATCH));
    times.push(median(samples));
  }
  await env.close();
  const totals = async (rows: string): Promise<unknown> =>
    (
      await loader.executeSql(
        `SELECT COUNT(*), SUM(a), SUM(CAST(b AS BIGINT)), SUM(c * (a % 7)) FROM (${rows}) AS t (a, b, c)`,
      )
    )
      .collect()
      .toArray();
  deepStrictEqual(await totals('SELECT * FROM sink'), await totals(query('')));
  await loader.close();
  return times;
}

export async function checkpoints(folder: string): Promise<string[][]> {
  const rows = [['A checkpoint of 10,000 rows', 'ms after 1M', 'ms after 10M', 'ratio']];
  for (const [name, given] of Object.entries(CASES)) {
    const [early, late] = (await timesOf(`${folder}/${rows.length}`, given)) as [number, number];
    rows.push([name, early.toFixed(0), late.toFixed(0), (late / early).toFixed(2)]);
  }
  return rows;
}

/** A row is a millisecond of event time. Each quarter of the run shows the most that the job held. */
export async function windowState(warehouse: string): Promise<string[][]> {
  const [rows, windowRows, users] = [10_000_000, 60_000, 1000];
  const env = await TableEnvironment.create({
    warehouse,
    configuration: { 'pipeline.name': 'bench', 'execution.checkpointing.interval': '200ms' },
  });
  await env.executeSql(`CREATE TABLE clicks (n BIGINT, ts AS TO_TIMESTAMP_LTZ(n, 3), WATERMARK FOR ts AS ts - INTERVAL '5' SECOND)
    WITH ('connector' = 'datagen', 'rows-per-second' = '700000', 'fields.n.kind' = 'sequence', 'fields.n.start' = '0', 'fields.n.end' = '${2 * rows}')`);
  // An endless input beside it makes the statement return while the job runs.
  await env.executeSql("CREATE TABLE trickle (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '1')");
  await env.executeSql("CREATE TABLE void (n INT) WITH ('connector' = 'blackhole')");
  await env.executeSql('CREATE TABLE counts (window_end TIMESTAMP(3), usr BIGINT, clicks BIGINT)');
  const result = await env.executeSql(`EXECUTE STATEMENT SET BEGIN INSERT INTO void SELECT * FROM trickle;
    INSERT INTO counts SELECT window_end, n % ${users}, COUNT(*) FROM TABLE(TUMBLE(TABLE clicks, DESCRIPTOR(ts), INTERVAL '1' MINUTE))
    GROUP BY window_start, window_end, n % ${users}; END`);
  const job = result.getJobClient()!;
  const table = [['Rows through a one-minute window', 'most rows of state', 'most MB']];
  for (let quarter = 1; quarter <= 4; quarter++) {
    let [state, bytes] = [0, 0];
    const isPast = (): boolean => {
      [state, bytes] = [Math.max(state, job.metrics.stateRows), Math.max(bytes, process.memoryUsage.rss())];
      return (job.metrics.changes / users) * windowRows >= (quarter * rows) / 4;
    };
    await until(isPast, job);
    table.push([`Up to ${(quarter * rows) / 4e6}M`, String(state), (bytes / 2 ** 20).toFixed(0)]);
  }
  await env.close();
  return table;
}
