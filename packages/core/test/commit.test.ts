import { readFileSync } from 'node:fs';
import { ArcticError } from '@arctic-lake/core';
import { describe, expect, test } from 'vitest';
import { readAvro } from '../src/iceberg/avro.js';
import { interceptedStorage, storageWithCommitHook } from './support/faults.js';
import { catalogAt, filesUnder, metadataOf, newWarehouse, rowsOf } from './support/warehouse.js';

const columns = { id: 'int', n: 'int' };
const BASE_STORE = /\/t\/metadata/;

/** One table through two catalogs, of which the first's commits can be disturbed. */
async function twoWriters(definition = { primaryKey: ['id'] }, runtime = {}) {
  const { storage, next } = storageWithCommitHook();
  const { catalog, folder } = newWarehouse({ storage, ...runtime });
  const table = await catalog.createTable('t', { columns, ...definition });
  return { table, other: await catalogAt(folder).loadTable('t'), next, folder };
}

const timeout = () => new Error('timed out');
const ids = async (table) => (await rowsOf(table)).map(({ id }) => id);

describe.each([{ primaryKey: ['id'] }, {}])('with the key $primaryKey', (definition) => {
  test('a commit whose reply is lost is reported once, also when another follows it', async () => {
    const { table, other, next } = await twoWriters(definition);
    next((proceed) => proceed().then(() => Promise.reject(timeout())));
    await table.append([{ id: 1 }]);
    next((proceed) =>
      proceed()
        .then(() => other.append([{ id: 3 }]))
        .then(() => Promise.reject(timeout())),
    );
    await table.append([{ id: 2 }]);
    next((proceed) => proceed().then(proceed));
    await table.append([{ id: 4 }]);
    expect(await ids(other)).toEqual([1, 2, 3, 4]);
    expect(await ids(table)).toEqual([1, 2, 3, 4]);
  });

  test('a commit that never arrived is sent again', async () => {
    const { table, next } = await twoWriters(definition);
    next(() => Promise.reject(timeout()));
    await table.append([{ id: 1 }]);
    expect(await ids(table)).toEqual([1]);
  });

  test('an update runs again when its row changes under it, but not for a row elsewhere', async () => {
    const { table, other, next } = await twoWriters(definition);
    await table.append([{ id: 1, n: 0 }]);
    next((proceed) => other.update({ set: { n: 5 }, where: { id: 1 } }).then(proceed));
    expect(await table.update({ set: { n: 1 }, where: { n: 0 } })).toEqual({ rows: 0 });

    let runs = 0;
    const scan = table.scan({ where: { id: 1 } });
    next((proceed) => other.append([{ id: 2, n: 2 }]).then(proceed));
    await table.append({
      fields: scan.fields,
      prepare: async (workspace) => (runs++, `SELECT 3, c1 FROM (${await scan.prepare(workspace)})`),
    });
    expect(runs).toBe(1);
    expect(await rowsOf(table)).toEqual([
      { id: 1, n: 5 },
      { id: 2, n: 2 },
      { id: 3, n: 5 },
    ]);
  });

  test('writes of one process all arrive', async () => {
    const { table, other } = await twoWriters(definition);
    await Promise.all([0, 1, 2, 3, 4, 5].map((id) => (id % 2 ? table : other).append([{ id }])));
    expect(await ids(table)).toEqual([0, 1, 2, 3, 4, 5]);
  });
});

test('nothing is deleted while the outcome is unknown', async () => {
  let isDown = false;
  let isArmed = false;
  const storage = interceptedStorage(async (method, _, proceed) => {
    if (isDown && method !== 'delete') throw timeout();
    const result = await proceed();
    if (isArmed && method === 'createExclusive') isDown = true;
    return isDown ? Promise.reject(timeout()) : result;
  });
  const { catalog, folder } = newWarehouse({ storage });
  const table = await catalog.createTable('t', { columns, primaryKey: ['id'] });
  isArmed = true;
  await expect(table.upsert([{ id: 1 }])).rejects.toMatchObject({
    code: 'COMMIT_STATE_UNKNOWN',
    message: expect.stringMatching(/holds the snapshot \d+/),
  });
  const { snapshots } = metadataOf((await (await catalogAt(folder).loadTable('t')).status()).change);
  expect(readFileSync(snapshots[0]['manifest-list'].slice(7)).length).toBeGreaterThan(0);
  expect(await ids(await catalogAt(folder).loadTable('t'))).toEqual([1]);
});

test('a full disk fails the commit and leaves the table as it was', async () => {
  const { table, next, folder } = await twoWriters();
  const before = filesUnder(folder);
  next(() => Promise.reject(new ArcticError('STORAGE_FAILED', 'no space left')));
  await expect(table.upsert([{ id: 1 }])).rejects.toMatchObject({ code: 'STORAGE_FAILED' });
  expect(filesUnder(folder)).toEqual(before);
});

test('a writer that stalls until its version number is free again does not take that for success', async () => {
  const { table, other, next } = await twoWriters({ properties: { 'write.metadata.previous-versions-max': '1' } });
  next(async (proceed) => {
    for (const id of [1, 2, 3, 4]) await other.append([{ id }]);
    return proceed();
  });
  await table.append([{ id: 5 }]);
  expect(await ids(other)).toEqual([1, 2, 3, 4, 5]);
});

test('a commit does not bring back a table that was dropped under it', async () => {
  const { table, next, folder } = await twoWriters({});
  next((proceed) => catalogAt(folder).dropTable('t').then(proceed));
  await expect(table.append([{ id: 1 }])).rejects.toMatchObject({ code: 'NOT_FOUND' });
  expect(await catalogAt(folder).tableExists('t')).toBe(false);
  await catalogAt(folder).createTable('t', { columns });
  await expect(table.append([{ id: 1 }])).rejects.toThrow(/dropped and created anew/);
});

describe('an overwrite of a keyed table', () => {
  test('keeps an upsert that commits while it is open', async () => {
    const { table, other, next } = await twoWriters();
    await table.upsert([{ id: 1 }]);
    next((proceed) => other.upsert([{ id: 2, n: 2 }]).then(proceed), BASE_STORE);
    await table.overwrite([
      { id: 2, n: 0 },
      { id: 3, n: 0 },
    ]);
    expect(await rowsOf(table)).toEqual([
      { id: 2, n: 2 },
      { id: 3, n: 0 },
    ]);
  });

  test('is not undone by an update that read before it', async () => {
    const { table, other, next } = await twoWriters();
    await table.upsert([{ id: 1, n: 0 }]);
    next((proceed) => other.overwrite([{ id: 2, n: 0 }]).then(proceed));
    await table.update({ set: { n: 1 }, where: {} });
    expect(await rowsOf(table)).toEqual([{ id: 2, n: 1 }]);
  });

  test('is waited for by an update that starts while it is open', async () => {
    const { table, folder, next } = await twoWriters();
    await table.upsert([{ id: 1, n: 0 }]);
    let update;
    next(async (proceed) => {
      let startsWaiting;
      const waiting = new Promise((resolve) => (startsWaiting = resolve));
      const sleep = () => (startsWaiting(), new Promise((resolve) => setTimeout(resolve, 5)));
      update = (await catalogAt(folder, { sleep }).loadTable('t')).update({ set: { n: 1 }, where: {} });
      return waiting.then(proceed);
    }, BASE_STORE);
    await table.overwrite([{ id: 2, n: 0 }]);
    await update;
    expect(await rowsOf(table)).toEqual([{ id: 2, n: 1 }]);
  });

  test('starts over when an update has given up waiting for it', async () => {
    const { table, other, next } = await twoWriters();
    await table.upsert([{ id: 1, n: 0 }]);
    const impatient = other.withOptions({ 'commit.open-transaction.timeout-ms': '0' });
    next((proceed) => impatient.update({ set: { n: 1 }, where: {} }).then(proceed), BASE_STORE);
    await table.overwrite([{ id: 2, n: 0 }]);
    expect(await rowsOf(table)).toEqual([{ id: 2, n: 0 }]);
  });
});

test('manifests and metadata files stay few', async () => {
  const properties = { 'write.metadata.previous-versions-max': '3', 'commit.manifest.min-count-to-merge': '4' };
  const { table, folder } = await twoWriters({ properties });
  for (let id = 0; id < 30; id++) await table.append([{ id }]);
  const { snapshots } = metadataOf((await table.status()).base);
  const list = readFileSync(snapshots.at(-1)['manifest-list'].slice(7));
  expect(readAvro(list).records.length).toBeLessThanOrEqual(6);
  expect(filesUnder(folder).filter((path) => path.endsWith('.metadata.json'))).toHaveLength(4);
  expect(await table.scan().count()).toBe(30);
});
