import { ArcticError } from '@arctic-lake/core';
import { describe, expect, test } from 'vitest';
import { storageWithCommitHook } from './support/faults.js';
import { catalogAt, metadataOf, newWarehouse, rowsOf } from './support/warehouse.js';

describe.each([[['id']], [[]]])('with the key %o', (primaryKey) => {
  test('old rows are read by field id at every depth, before and after optimizing', async () => {
    const table = await newWarehouse().catalog.createTable('t', {
      columns: {
        id: 'int',
        n: 'int',
        gone: 'string',
        at: 'struct<x:float,y:string not null>',
        items: 'list<struct<sku:string,tags:map<string,struct<a:int>>>>',
      },
      primaryKey,
    });
    const old = {
      id: 1,
      n: -1,
      gone: 'g',
      at: { x: 0.5, y: 'y' },
      items: [{ sku: 's', tags: new Map([['k', { a: 1 }]]) }, null],
    };
    await table.append([old]);
    const [{ snapshotId }] = await table.history();
    await table.alter([
      { widen: 'n', type: 'long' },
      { drop: 'gone' },
      { add: 'gone', type: 'int', position: 'first', doc: 'another' },
      { rename: 'at.x', to: 'z' },
      { rename: ['at', 'y'], to: 'x' },
      { makeOptional: 'at.x' },
      { widen: 'at.z', type: 'double' },
      { move: 'at.z', position: { after: 'x' } },
      { add: 'items.element.count', type: 'int' },
      { rename: 'items.element.tags.value.a', to: 'b' },
      { comment: 'n', doc: 'wide' },
    ]);
    expect(table.fields.map(({ name, doc }) => [name, doc]).slice(0, 3)).toEqual([
      ['gone', 'another'],
      ['id', undefined],
      ['n', 'wide'],
    ]);
    const fresh = {
      gone: 7,
      id: 2,
      n: 2n ** 40n,
      at: { x: null, z: 0.1 },
      items: [{ sku: null, tags: null, count: 3 }],
    };
    await table.append([fresh]);
    const expected = [
      {
        gone: null,
        id: 1,
        n: -1n,
        at: { x: 'y', z: 0.5 },
        items: [{ sku: 's', tags: new Map([['k', { b: 1 }]]), count: null }, null],
      },
      fresh,
    ];
    for (let round = 0; round < 2; round++) {
      expect((await rowsOf(table)).sort((a, b) => a.id - b.id)).toEqual(expected);
      expect(await table.scan({ where: { n: { lt: 0 } } }).count()).toBe(1);
      await table.optimize({ mode: 'full' });
    }
    expect(await rowsOf(await table.at({ snapshotId }))).toEqual([old]);
  });

  test('an update that a new column overtakes does not blank it', async () => {
    const { storage, next } = storageWithCommitHook();
    const { catalog, folder } = newWarehouse({ storage });
    const table = await catalog.createTable('t', { columns: { id: 'int', n: 'int' }, primaryKey });
    await table.append([{ id: 1, n: 0 }]);
    const other = await catalogAt(folder).loadTable('t');
    next(async (proceed) => {
      await other.alter([{ add: 'extra', type: 'int' }]);
      await other.update({ set: { extra: 5 }, where: {} });
      return proceed();
    });
    await table.update({ set: { n: 1 }, where: {} });
    expect(await rowsOf(other)).toEqual([{ id: 1, n: 1, extra: 5 }]);
  });
});

test('a change store that a crash left behind catches up, and is never two schemas behind', async () => {
  const { storage, next } = storageWithCommitHook();
  const table = await newWarehouse({ storage }).catalog.createTable('t', {
    columns: { id: 'int' },
    primaryKey: ['id'],
    properties: { old: '1' },
  });
  const stores = async () => {
    const { base, change } = await table.status();
    return [base, change]
      .map(metadataOf)
      .map(({ schemas, properties }) => [schemas.length, properties.old, properties.new]);
  };
  const failInChangeStore = () => next(() => Promise.reject(new ArcticError('STORAGE_FAILED', 'crash')), /_change_/);
  failInChangeStore();
  await table.alter([{ add: 'a', type: 'int' }, { unset: ['old'] }, { set: { new: '1' } }]);
  expect(await stores()).toEqual([
    [2, undefined, '1'],
    [1, '1', undefined],
  ]);
  failInChangeStore();
  await expect(table.alter([{ add: 'b', type: 'int' }])).rejects.toThrow('crash');
  await table.upsert([{ id: 1, a: 1 }]);
  expect(await stores()).toEqual([
    [2, undefined, '1'],
    [2, undefined, '1'],
  ]);

  next((proceed) => proceed().then(() => Promise.reject(new Error('timed out'))));
  await table.alter([{ add: 'b', type: 'int' }]);
  expect(await stores()).toEqual([
    [3, undefined, '1'],
    [3, undefined, '1'],
  ]);
});

test('properties follow a column that is renamed, and a new spelling replaces an old one', async () => {
  const properties = {
    'merge-engine': 'aggregation',
    'sequence.field': 'seq',
    'fields.n.aggregate-function': 'sum',
    'fields.m.aggregate-function': 'max',
  };
  const table = await newWarehouse().catalog.createTable('t', {
    columns: { id: 'int', seq: 'int', n: 'int', m: 'int' },
    primaryKey: ['id'],
    properties,
  });
  await table.alter([
    { rename: 'seq', to: 'version' },
    { rename: 'n', to: 'total' },
    { drop: 'm' },
    { set: { 'optimize.enable': 'false' } },
  ]);
  expect(table.properties).toMatchObject({
    'sequence.field': 'version',
    'fields.total.aggregate-function': 'sum',
    'self-optimizing.enabled': 'false',
  });
  expect(Object.keys(table.properties).filter((key) => key.startsWith('fields.'))).toHaveLength(1);
});

test('what would spoil the table is refused, and nothing of the same call is kept', async () => {
  const table = await newWarehouse().catalog.createTable('t', {
    columns: { id: 'int', ts: 'date', seq: 'long', d: 'decimal(5,2)', m: 'map<int,struct<a:int>>' },
    primaryKey: ['id'],
    partitionBy: ['days(ts)'],
    properties: { 'sequence.field': 'seq' },
  });
  const { fields } = table;
  for (const [change, message] of [
    [{ widen: 'id', type: 'long' }, /would change the key's hash/],
    [{ rename: 'id', to: 'key' }, /is in the key/],
    [{ makeOptional: 'id' }, /is in the key/],
    [{ drop: 'ts' }, /partitioned by days\(ts\)/],
    [{ drop: 'seq' }, /'sequence.field' cannot be used/],
    [{ drop: 'm.value.a' }, /at least one column/],
    [{ widen: 'seq', type: 'int' }, /cannot go from long to int/],
    [{ widen: 'd', type: 'decimal(9,3)' }, /cannot go from/],
    [{ widen: 'm.key', type: 'long' }, /keys of the map/],
    [{ add: 'x', type: 'int not null' }, /cannot be required/],
    [{ add: 'D', type: 'int' }, /more than letter case/],
    [{ add: 'ts_day', type: 'int' }, /name of the partition/],
    [{ add: 'seq.x', type: 'int' }, /only a struct/],
    [{ set: { 'mixed-format.primary-key-fields': 'seq' } }, /kept by default.t itself/],
    [{ set: { 'base.write.format': 'orc' } }, /ORC/],
  ]) {
    await expect(table.alter([{ add: 'fine', type: 'int' }, change])).rejects.toThrow(message);
  }
  await table.refresh();
  expect(table.fields).toEqual(fields);
});
