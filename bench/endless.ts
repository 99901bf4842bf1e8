// Small upserts into a table that nobody tends: npm run bench:endless [-- recent | amoro]
import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openCatalog } from '@arctic-lake/catalog';
import { TableEnvironment } from '@arctic-lake/flink-bridge';
import { checkedScan, generatedOrders, ORDER_COLUMNS, type Totals } from './generated-orders.js';
import { markdownTable, median } from './report.js';

const ROWS = 5_000_000;
const COMMITS = 2000;
const [UPDATES, INSERTS] = [80, 20];
const STRETCH = COMMITS / 8;
/** Out of step with the optimizer, so that the scans meet few pending changes and many. */
const SCAN_EVERY = 50;
/** The updates fall among this many of the newest keys. */
const UPDATED_KEYS = process.argv.includes('recent') ? ROWS / 50 : ROWS;
const AMORO = { 'self-optimizing.minor.trigger.file-count': '12', 'self-optimizing.fragment-ratio': '8' };

const warehouse = await mkdtemp(join(tmpdir(), 'arctic-bench-'));
const catalog = await openCatalog(warehouse);
const flink = await TableEnvironment.create({ catalog });
const properties = { 'gc.grace-period': '2s', ...(process.argv.includes('amoro') && AMORO) };
await catalog.createTable('orders', { columns: ORDER_COLUMNS, primaryKey: ['id'], properties });
const table = await catalog.loadTable('orders');
const versions = new Int32Array(ROWS + COMMITS * INSERTS);
let rows = ROWS;

async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

interface ScanTimes {
  readonly first: number;
  readonly repeated: number;
  readonly compacted: number;
}

const scan = (name: string, expected: Totals): Promise<number> =>
  milliseconds(() => checkedScan(flink, name, expected));

/**
 * The first scan after a commit extends the masks. The others take turns with a compacted twin, since the machine's
 * speed drifts, and the fastest is one that no optimizing ran beside.
 */
async function scanTimes(): Promise<ScanTimes> {
  const expected = { rows, quantity: versions.reduce((sum, version) => sum + version, 0) };
  const first = await scan('orders', expected);
  let [repeated, compacted] = [Infinity, Infinity];
  for (let n = 0; n < 2; n++) {
    compacted = Math.min(compacted, await scan('twin.orders', { rows: ROWS, quantity: 0 }));
    repeated = Math.min(repeated, await scan('orders', expected));
  }
  return { first, repeated, compacted };
}

async function diskUse(folder: string): Promise<string[]> {
  const paths = await readdir(folder, { recursive: true });
  const files = (await Promise.all(paths.map((path) => stat(join(folder, path)).catch(() => undefined))))
    .map((stats, n) => ({ path: paths[n]!, bytes: stats?.isFile() ? stats.size : 0 }))
    .filter(({ bytes }) => bytes > 0);
  const megabytes = (part: string): string =>
    (files.reduce((sum, { path, bytes }) => sum + (path.includes(part) ? bytes : 0), 0) / 2 ** 20).toFixed(1);
  return [String(files.length), megabytes('/metadata/'), megabytes('/data/')];
}

try {
  await table.overwrite(generatedOrders(table, `FROM range(${ROWS})`, 0));
  const twin = await catalog.createTable('twin.orders', { columns: ORDER_COLUMNS, primaryKey: ['id'] });
  await twin.append(table.scan());
  await twin.optimize({ mode: 'full' });
  const written = new Map<bigint, { operation: string; bytes: number }>();
  const lines = [['commits', 'commit ms', 'p99 ms', 'files', 'metadata MB', 'data MB', 'first scan', 'scan']];
  let [commits, scans]: [number[], ScanTimes[]] = [[], []];

  for (let version = 1; version <= COMMITS; version++) {
    const updated = Array.from(
      { length: UPDATES },
      (_, n) => rows - 1 - (((version * UPDATES + n) * 7919) % UPDATED_KEYS),
    );
    const ids = [...updated, ...Array.from({ length: INSERTS }, () => rows++)];
    for (const id of ids) versions[id] = version;
    commits.push(
      await milliseconds(() =>
        table.upsert(generatedOrders(table, `SELECT unnest([${ids.join()}]::BIGINT[])`, version)),
      ),
    );
    if (version % SCAN_EVERY === 0) {
      scans.push(await scanTimes());
      for (const { snapshotId, operation, summary } of await table.history()) {
        written.set(snapshotId, { operation, bytes: Number(summary['added-files-size'] ?? 0) });
      }
    }
    if (version % STRETCH !== 0) continue;
    const p99 = commits.toSorted((a, b) => a - b)[Math.floor(commits.length * 0.99)]!;
    const ratios = (['first', 'repeated'] as const).map((kind) =>
      median(scans.map((times) => times[kind] / times.compacted)).toFixed(2),
    );
    lines.push([
      String(version),
      median(commits).toFixed(1),
      p99.toFixed(0),
      ...(await diskUse(join(warehouse, 'default'))),
      ...ratios,
    ]);
    console.error(lines.at(-1)!.join(' '));
    [commits, scans] = [[], []];
  }

  const ofKind = (kind: string): number[] =>
    [...written.values()].filter(({ operation }) => operation === kind).map(({ bytes }) => bytes);
  const megabytes = (kind: string): string =>
    `${(ofKind(kind).reduce((sum, bytes) => sum + bytes, 0) / 2 ** 20).toFixed(0)} MB`;
  console.log(markdownTable(lines));
  console.log(
    `\nThe load wrote ${megabytes('overwrite')}, the upserts ${megabytes('append')}, and ${ofKind('optimize').length} optimizing runs ${megabytes('optimize')}.`,
  );
} finally {
  await catalog.close();
  await rm(warehouse, { recursive: true, force: true });
}
