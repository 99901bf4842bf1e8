// The `orders` workload on the table formats that run in Spark.
import { deepStrictEqual } from 'node:assert';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ICEBERG_POM, type SparkOptions, startSpark, withHudi } from '../interop/support/spark/session.js';
import { classPathOf } from '../scripts/peers.js';
import type { Measurement } from './measurement.js';
import { answersIn, BATCHES, summaryOf } from './orders-workload.js';

const COLUMNS = `id BIGINT, customer_id BIGINT, status STRING, amount DECIMAL(12, 2), quantity INT,
  city STRING, note STRING, updated_at TIMESTAMP`;
const INSERT = 'INSERT INTO orders SELECT * FROM source';

interface SparkPeer {
  readonly options: (home: string) => SparkOptions;
  readonly definition: string;
  readonly load: readonly string[];
  readonly upsert: string;
  readonly compact: string;
}

const catalogSettings = (kind: string, extensions: string, home: string): Record<string, string> => ({
  'spark.sql.extensions': `org.apache.${kind}.spark.extensions.${extensions}SparkSessionExtensions`,
  'spark.sql.defaultCatalog': 'lake',
  'spark.sql.catalog.lake': `org.apache.${kind}.spark.SparkCatalog`,
  'spark.sql.catalog.lake.warehouse': `file://${home}`,
});

export const SPARK_PEERS = {
  paimon: {
    options: (home) => ({
      poms: [fileURLToPath(new URL('paimon.pom.xml', import.meta.url))],
      settings: catalogSettings('paimon', 'Paimon', home),
    }),
    definition: "TBLPROPERTIES ('primary-key' = 'id', 'bucket' = '4')",
    load: [INSERT],
    upsert: INSERT,
    compact: "CALL sys.compact(table => 'db.orders')",
  },
  iceberg: {
    options: (home) => ({
      poms: [ICEBERG_POM],
      settings: { ...catalogSettings('iceberg', 'Iceberg', home), 'spark.sql.catalog.lake.type': 'hadoop' },
    }),
    definition: "USING iceberg TBLPROPERTIES ('write.merge.mode' = 'merge-on-read')",
    load: [INSERT],
    upsert:
      'MERGE INTO orders t USING source s ON t.id = s.id WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *',
    compact: "CALL system.rewrite_data_files(table => 'db.orders', options => map('rewrite-all', 'true'))",
  },
  hudi: {
    options: () => withHudi('1.2'),
    definition: `USING hudi TBLPROPERTIES (type = 'mor', primaryKey = 'id', preCombineField = 'updated_at',
      'hoodie.index.type' = 'BUCKET', 'hoodie.bucket.index.num.buckets' = '4', 'hoodie.embed.timeline.server' = 'false')`,
    load: [
      'SET hoodie.spark.sql.insert.into.operation = bulk_insert',
      INSERT,
      'SET hoodie.spark.sql.insert.into.operation = upsert',
    ],
    upsert: INSERT,
    compact: "CALL run_compaction(op => 'scheduleAndExecute', table => 'db.orders')",
  },
} satisfies Record<string, SparkPeer>;

/** Memory is not measured: a JVM takes what its heap setting gives it. */
export async function runOnSpark(peer: SparkPeer, data: string): Promise<Measurement> {
  const expected = answersIn(data);
  const home = await mkdtemp(join(tmpdir(), 'arctic-bench-'));
  const options = peer.options(home);
  options.poms?.forEach((pom) => classPathOf(pom));
  const started = performance.now();
  const spark = await startSpark({ ...options, optimized: true });
  const seconds: Record<string, number[]> = {};

  async function timed(step: string, ...statements: string[]): Promise<string[][]> {
    const answers = [];
    for (const statement of statements) answers.push(await spark.run(statement));
    (seconds[step] ??= []).push(answers.reduce((sum, answer) => sum + answer.seconds, 0));
    return answers.at(-1)!.rows.map((row) => Object.values(row).map(String));
  }
  const source = (file: string): string =>
    `CREATE OR REPLACE TEMPORARY VIEW source USING parquet OPTIONS (path '${join(data, file)}.parquet')`;
  const scan = async (step: string): Promise<void> => {
    for (let n = 0; n < 3; n++) deepStrictEqual(await timed(step, summaryOf('orders')), expected.summary);
  };

  try {
    for (const sql of ['CREATE DATABASE db', 'USE db', `CREATE TABLE orders (${COLUMNS}) ${peer.definition}`]) {
      await spark.run(sql);
    }
    seconds.start = [(performance.now() - started) / 1000];
    await timed('load', source('base'), ...peer.load);
    for (let n = 1; n <= BATCHES; n++) await timed('upsert', source(`batch-${n}`), peer.upsert);
    await scan('scan');
    for (const step of ['first lookups', 'lookup']) {
      for (const row of expected.lookups) {
        deepStrictEqual(await timed(step, `SELECT id, status, amount, note FROM orders WHERE id = ${row[0]}`), [row]);
      }
    }
    await timed('compact', peer.compact);
    await scan('scan after');
    return { seconds, peakBytes: NaN };
  } finally {
    await spark.stop();
    await rm(home, { recursive: true, force: true });
  }
}
