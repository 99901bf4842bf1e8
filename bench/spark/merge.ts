import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { openCatalog } from '@arctic-lake/catalog';
import { sparkDialect } from '@arctic-lake/spark-bridge';
import { Session } from '@arctic-lake/sql';
import { ICEBERG_POM, startSpark } from '../../interop/support/spark/session.js';
import { ordersData } from '../orders-data.js';
import { answersIn, BATCHES, summaryOf } from '../orders-workload.js';
import { median } from '../report.js';

const ROWS = 5_000_000;

interface Outcome {
  readonly seconds: number;
  readonly rows: readonly (readonly string[])[];
}

/** The same for both, but for how the table is made. */
function statementsOf(data: string, table: string, definition: string): string[] {
  const file = (name: string): string => `parquet.\`${join(data, `${name}.parquet`)}\``;
  const merge = (n: number): string =>
    `MERGE INTO ${table} t USING ${file(`batch-${n + 1}`)} s ON t.id = s.id WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *`;
  return [
    `CREATE TABLE ${table} ${definition} AS SELECT * FROM ${file('base')}`,
    ...Array.from({ length: BATCHES }, (_, n) => merge(n)),
    summaryOf(table),
  ];
}

async function runHere(warehouse: string, statements: readonly string[]): Promise<Outcome[]> {
  const catalog = await openCatalog(warehouse);
  const session = new Session({ catalog, dialect: sparkDialect });
  const outcomes: Outcome[] = [];
  for (const statement of statements) {
    const start = performance.now();
    const result = await session.execute(statement);
    const rows = result.kind === 'rows' ? await result.textRows.toArray() : [];
    outcomes.push({
      seconds: (performance.now() - start) / 1000,
      rows: rows.map((row) => Object.values(row).map(String)),
    });
  }
  await catalog.close();
  return outcomes;
}

async function runOnSpark(warehouse: string, statements: readonly string[]): Promise<Outcome[]> {
  const settings = {
    'spark.sql.extensions': 'org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions',
    'spark.sql.catalog.lake': 'org.apache.iceberg.spark.SparkCatalog',
    'spark.sql.catalog.lake.type': 'hadoop',
    'spark.sql.catalog.lake.warehouse': warehouse,
  };
  const spark = await startSpark({ poms: [ICEBERG_POM], settings, optimized: true });
  const outcomes: Outcome[] = [];
  try {
    for (const statement of statements) {
      const { seconds, rows } = await spark.run(statement);
      outcomes.push({ seconds, rows: rows.map((row) => Object.values(row).map(String)) });
    }
  } finally {
    await spark.stop();
  }
  return outcomes;
}

export async function merge(warehouse: string): Promise<string[][]> {
  const data = ordersData(ROWS);
  const { summary } = answersIn(data);
  const secondsOf = (outcomes: Outcome[]): number => {
    deepStrictEqual(outcomes.at(-1)!.rows, summary);
    return median(outcomes.slice(1, -1).map(({ seconds }) => seconds));
  };
  const ours = secondsOf(await runHere(warehouse, statementsOf(data, 'orders', 'PRIMARY KEY (id) USING arctic')));
  const beside = async (mode: string): Promise<string[]> => {
    const definition = `USING iceberg TBLPROPERTIES ('write.merge.mode' = '${mode}')`;
    const theirs = secondsOf(await runOnSpark(join(warehouse, mode), statementsOf(data, 'lake.db.orders', definition)));
    return [`Iceberg is ${mode}`, ours.toFixed(2), theirs.toFixed(2), (theirs / ours).toFixed(1)];
  };
  return [
    ['MERGE of one batch, seconds', 'Arctic Lake', 'Iceberg on Spark', 'times as fast'],
    await beside('merge-on-read'),
    await beside('copy-on-write'),
  ];
}
