import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { openCatalog } from '@arctic-lake/catalog';
import { sumOf } from '@arctic-lake/core/internal';
import { sparkDialect } from '@arctic-lake/spark-bridge';
import { Session } from '@arctic-lake/sql';
import { secondsOf } from '../measurement.js';
import { BATCHES, summaryOf } from '../orders-workload.js';
import { median } from '../report.js';
import { withServer } from '../server.js';
import { expectedSummary, idleServerOn, loadOrders, upsertBatch } from './orders-table.js';

interface Loaded {
  readonly metadata: { readonly snapshots: readonly { readonly summary: Record<string, string> }[] };
}

/** As an engine loads it. Gives the number of live rows. */
async function loadView(httpUrl: string): Promise<number> {
  const reply = await fetch(`${httpUrl}/v1/catalogs/local_catalog/namespaces/db/tables/orders`);
  ok(reply.ok, `The server answered ${reply.status}.`);
  const { summary } = ((await reply.json()) as Loaded).metadata.snapshots[0]!;
  return Number(summary['total-records']) - Number(summary['total-position-deletes']);
}

/** The server and the scan are in different processes, so neither gains from the dead rows that the other found. */
export function refresh(warehouse: string): Promise<string[][]> {
  return withServer(idleServerOn(warehouse), async ({ httpUrl }) => {
    const catalog = await openCatalog(warehouse);
    const table = await loadOrders(catalog);
    const session = new Session({ catalog, dialect: sparkDialect });
    let summary: string[][] = [];
    let viewRows = 0;
    async function scan(): Promise<void> {
      const result = await session.execute(summaryOf('db.orders'));
      ok(result.kind === 'rows');
      summary = (await result.textRows.toArray()).map((row) => Object.values(row).map(String));
    }
    const load = async (): Promise<void> => void (viewRows = await loadView(httpUrl));

    await Promise.all([load(), scan()]);
    const [refreshes, firstScans, laterScans]: [number[], number[], number[]] = [[], [], []];
    for (let batch = 1; batch <= BATCHES; batch++) {
      await upsertBatch(table, batch);
      refreshes.push(await secondsOf(load));
      firstScans.push(await secondsOf(scan));
      laterScans.push(await secondsOf(scan));
      strictEqual(
        viewRows,
        sumOf(summary, (row) => Number(row[1])),
      );
    }
    deepStrictEqual(summary, expectedSummary());
    await catalog.close();

    const beside = (title: string, scans: number[]): string[] => [
      title,
      ...[median(refreshes), median(scans), median(refreshes) / median(scans)].map((figure) => figure.toFixed(2)),
    ];
    return [
      ['After one batch, seconds', 'refresh', 'our scan', 'ratio'],
      beside('The first scan, which finds dead rows', firstScans),
      beside('A later scan, which knows them', laterScans),
    ];
  });
}
