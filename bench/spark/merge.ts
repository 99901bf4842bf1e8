import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openCatalog } from '@arctic-lake/catalog';
import { sparkDialect } from '@arctic-lake/spark-bridge';
import { Session } from '@arctic-lake/sql';
import { ICEBERG_POM, type SparkOptions, startSpark } from '../../interop/support/spark/session.js';
import { ordersData } from '../orders-data.js';
import { answersIn, BATCHES, summaryOf } from '../orders-workload.js';
import { median } from '../report.js';

const ROWS = 5_000_000;
/** A JVM goes on compiling after its statement, on the cores that the next one needs. */
const SETTLE_MS = 1500;
const MODES = ['merge-on-read', 'copy-on-write'];

interface Outcome {
  readonly seconds: number;
  readonly rows: readonly object[];
}

interface Contender {
  readonly statements: readonly string[];
  readonly run: (statement: string) => Promise<Outcome>;
  readonly outcomes: Outcome[];
}

/** The same for all, but for how the table is made. */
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

async function runIn(session: Session, statement: string): Promise<Outcome> {
  const start = performance.now();
  const result = await session.execute(statement);
  const rows = result.kind === 'rows' ? await result.textRows.toArray() : [];
  return { seconds: (performance.now() - start) / 1000, rows };
}

function icebergIn(warehouse: string): SparkOptions {
  const settings = {
    'spark.sql.extensions': 'org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions',
    'spark.sql.catalog.lake': 'org.apache.iceberg.spark.SparkCatalog',
    'spark.sql.catalog.lake.type': 'hadoop',
    'spark.sql.catalog.lake.warehouse': warehouse,
  };
  return { poms: [ICEBERG_POM], settings, optimized: true };
}

async function beside(mode: string, folder: string): Promise<string[]> {
  const data = ordersData(ROWS);
  const catalog = await openCatalog(join(folder, 'ours'));
  const session = new Session({ catalog, dialect: sparkDialect });
  const spark = await startSpark(icebergIn(join(folder, 'theirs')));
  const contenders: Contender[] = [
    {
      statements: statementsOf(data, 'orders', 'PRIMARY KEY (id) USING arctic'),
      run: (statement) => runIn(session, statement),
      outcomes: [],
    },
    {
      statements: statementsOf(data, 'lake.db.orders', `USING iceberg TBLPROPERTIES ('write.merge.mode' = '${mode}')`),
      run: (statement) => spark.run(statement),
      outcomes: [],
    },
  ];
  try {
    // In turns, so that the machine's drift falls on both alike.
    for (const n of contenders[0]!.statements.keys()) {
      for (const { statements, run, outcomes } of contenders) {
        await sleep(SETTLE_MS);
        outcomes.push(await run(statements[n]!));
      }
    }
  } finally {
    await spark.stop();
    await catalog.close();
  }
  const [ours, theirs] = contenders.map(({ outcomes }) => {
    const answer = outcomes.at(-1)!.rows.map((row) => Object.values(row).map(String));
    deepStrictEqual(answer, answersIn(data).summary);
    return median(outcomes.slice(1, -1).map(({ seconds }) => seconds));
  }) as [number, number];
  return [`Iceberg is ${mode}`, ours.toFixed(2), theirs.toFixed(2), (theirs / ours).toFixed(1)];
}

export async function merge(folder: string): Promise<string[][]> {
  const rows = [['MERGE of one batch, seconds', 'Arctic Lake', 'Iceberg on Spark', 'times as fast']];
  for (const mode of MODES) rows.push(await beside(mode, join(folder, mode)));
  return rows;
}
