import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { sumOf } from '@arctic-lake/core/internal';
import { SparkSession } from '@arctic-lake/spark-bridge';
import { startSpark, withHudi } from '../../interop/support/spark/session.js';
import { secondsOf } from '../measurement.js';
import { ordersData } from '../orders-data.js';
import { answersIn, BATCHES, summaryOf } from '../orders-workload.js';
import { median } from '../report.js';

const SCANS = 5;

type Options = Readonly<Record<string, string>>;

interface Engine {
  save(query: string, options: Options): Promise<unknown>;
  /** The query knows the table as `orders`. It is opened anew each time. */
  query(query: string): Promise<Record<string, unknown>[]>;
  stop(): Promise<void>;
}

async function arctic(folder: string): Promise<Engine> {
  const path = join(folder, 'ours');
  const spark = await SparkSession.builder().config('spark.sql.warehouse.dir', join(folder, 'warehouse')).getOrCreate();
  return {
    save: (query, options) => spark.sql(query).write.format('hudi').options(options).mode('append').save(path),
    async query(query) {
      await spark.read.format('hudi').load(path).createOrReplaceTempView('orders');
      return spark.sql(query).collect();
    },
    stop: () => spark.stop(),
  };
}

async function hudi(folder: string): Promise<Engine> {
  const path = join(folder, 'theirs');
  const spark = await startSpark({ ...withHudi('0.15'), optimized: true });
  return {
    save: (query, options) => spark.save(query, { format: 'hudi', path, mode: 'append', options }),
    async query(query) {
      await spark.run(`CREATE OR REPLACE TEMPORARY VIEW orders USING hudi OPTIONS (path '${path}')`);
      return (await spark.run(query)).rows;
    },
    stop: spark.stop,
  };
}

function save(engine: Engine, type: string, file: string, operation: string): Promise<unknown> {
  return engine.save(`SELECT * FROM parquet.\`${file}\``, {
    'hoodie.table.name': 'orders',
    'hoodie.datasource.write.table.type': type,
    'hoodie.datasource.write.operation': operation,
    'hoodie.datasource.write.recordkey.field': 'id',
    'hoodie.datasource.write.precombine.field': 'updated_at',
    // Both then do the same work: we keep no metadata table, and Hudi's default codec is the slow gzip.
    'hoodie.metadata.enable': 'false',
    'hoodie.parquet.compression.codec': 'snappy',
    'hoodie.embed.timeline.server': 'false',
  });
}

async function check(engine: Engine, query: string, expected: readonly string[][]): Promise<void> {
  deepStrictEqual(
    (await engine.query(query)).map((row) => Object.values(row).map(String)),
    expected,
  );
}

/** Each engine's seconds for each round. They take turns, so that the machine's drift hits both. */
async function inTurns(
  engines: readonly Engine[],
  rounds: number,
  work: (engine: Engine, round: number) => Promise<unknown>,
): Promise<number[][]> {
  const seconds = engines.map((): number[] => []);
  for (let round = 1; round <= rounds; round++) {
    for (const [n, engine] of engines.entries()) {
      seconds[n]!.push(await secondsOf(() => work(engine, round)));
    }
    console.error(seconds.map((times) => `${times.at(-1)!.toFixed(2)} s`).join(', and '));
  }
  return seconds;
}

function line(step: string, [ours, theirs]: readonly number[]): string[] {
  return [step, ours!.toFixed(2), theirs!.toFixed(2), (theirs! / ours!).toFixed(1)];
}

export async function compare(type: string, rows: number, folder: string): Promise<string[][]> {
  const data = ordersData(rows);
  const expected = answersIn(data);
  const engines = [await arctic(folder), await hudi(folder)];
  try {
    const loads = await inTurns(engines, 1, (engine) => save(engine, type, `${data}/base.parquet`, 'bulk_insert'));
    const upserts = await inTurns(engines, BATCHES, (engine, n) =>
      save(engine, type, `${data}/batch-${n}.parquet`, 'upsert'),
    );
    const scans = await inTurns(engines, SCANS, (engine) => check(engine, summaryOf('orders'), expected.summary));

    const lookups = new Map(expected.lookups.map((row) => [Number(row[0]), row]));
    const keys = [...lookups.keys()].sort((a, b) => a - b);
    const byKey = `SELECT id, status, amount, note FROM orders WHERE id IN (${keys.join()}) ORDER BY id`;
    for (const engine of engines) {
      await check(
        engine,
        byKey,
        keys.map((key) => lookups.get(key)!),
      );
    }
    return [
      [`${type}, seconds`, 'Arctic Lake', 'Hudi on Spark', 'times as fast'],
      line('Load', loads.flat()),
      line('Upsert of one batch', upserts.map(median)),
      line(
        'All ten, with their upkeep',
        upserts.map((times) => sumOf(times, (time) => time)),
      ),
      line('Scan', scans.map(median)),
    ];
  } finally {
    for (const engine of engines) await engine.stop();
  }
}
