// The same batch of 50,000 orders into a table of 1,000,000, in each way that it may come.
import { deepStrictEqual } from 'node:assert';
import { openCatalog } from '@arctic-lake/catalog';
import { type Relation, Rows, type Table } from '@arctic-lake/core';
import { batchIds, generatedOrders, ORDER_COLUMNS } from '../generated-orders.js';
import { secondsOf } from '../measurement.js';
import { besideFirst } from '../report.js';

const ROWS = 1_000_000;
const [BATCH_ROWS, BATCHES] = [50_000, 7];

interface Variant {
  readonly id?: 'string';
  readonly partitionBy?: string[];
  readonly properties?: Record<string, string>;
  /** Runs before the clock starts. */
  readonly given?: (rows: Rows) => Promise<Parameters<Table['upsert']>[0]>;
}

const VARIANTS: Readonly<Record<string, Variant>> = {
  'A relation, with a long key': {},
  'A string key of 32 characters': { id: 'string' },
  'Rows as objects': { given: (rows) => rows.toArray() },
  'Rows as Arrow': { given: (rows) => rows.toArrow() },
  'A lookup, for the partition': { partitionBy: ['status'] },
  'A lookup, for before-images': { properties: { 'changelog-producer': 'lookup' } },
  'A lookup, for a merge rule': { properties: { 'sequence.field': 'quantity' } },
};

function ordersOf(table: Table, { id }: Variant, ids: string, version: number): Relation {
  return generatedOrders(table, ids, version, id && 'md5(CAST(id AS VARCHAR))');
}

export async function upserts(warehouse: string): Promise<string[][]> {
  const catalog = await openCatalog(warehouse);
  const runs = [];
  for (const [n, [name, variant]] of Object.entries(VARIANTS).entries()) {
    const tableName = `t${n}`;
    await catalog.createTable(tableName, {
      columns: { ...ORDER_COLUMNS, id: variant.id ?? 'long' },
      primaryKey: ['id'],
      partitionBy: variant.partitionBy,
      properties: { 'self-optimizing.enabled': 'false', ...variant.properties },
    });
    const table = await catalog.loadTable(tableName);
    await table.overwrite(ordersOf(table, variant, `FROM range(${ROWS})`, 0));
    runs.push({ name, variant, table, seconds: [] as number[] });
  }
  // In turns, so that the machine's drift falls on all alike.
  for (let n = 1; n <= BATCHES; n++) {
    for (const { variant, table, seconds } of runs) {
      const rows = new Rows(ordersOf(table, variant, batchIds(ROWS, BATCH_ROWS, n), n));
      const given = (await variant.given?.(rows)) ?? rows;
      seconds.push(await secondsOf(() => table.upsert(given)));
    }
  }
  for (const { table } of runs) {
    const counts = [await table.scan().count(), await table.scan({ where: { quantity: BATCHES } }).count()];
    deepStrictEqual(counts, [ROWS, BATCH_ROWS]);
  }
  await catalog.close();
  return besideFirst('An upsert of 50,000 rows', runs, 1);
}
