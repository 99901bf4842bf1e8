import { describe, expect, test } from 'vitest';
import { readAll } from '../../log-store/test/support/topics-contract.js';
import type { TransformationPlugin } from '../src/index.js';
import { AUTO, eventually, newBench, text } from './support/bench.js';

async function benchWithSource(definition = {}) {
  const bench = await newBench();
  const table = await bench.catalog.createTable('db.source', {
    columns: { id: 'int', v: 'string' },
    primaryKey: ['id'],
    ...definition,
  });
  const sourceConfig = (config = {}) => ({
    name: 'out',
    'connector.class': 'ArcticSourceConnector',
    'arctic.table': 'db.source',
    topic: bench.topic,
    ...config,
  });
  return {
    ...bench,
    table,
    sourceConfig,
    source: (config = {}, options = {}) => bench.run([sourceConfig(config)], options),
    messages: async () =>
      (await readAll(bench.topics, bench.topic)).map(({ key, value }) =>
        [key, value].map((bytes) => JSON.parse(text(bytes))),
      ),
  };
}

test("a table's rows come first, then its changes, with a tombstone for a delete", async () => {
  const bench = await benchWithSource();
  await bench.table.upsert([
    { id: 1, v: 'old' },
    { id: 2, v: 'b' },
  ]);
  await bench.table.upsert([{ id: 1, v: 'a' }]);
  await bench.start([bench.sourceConfig({ 'monitor-interval': '10ms' })]);
  await eventually(async () => expect(await bench.messages()).toHaveLength(2));
  await bench.table.upsert([{ id: 2, v: 'c' }]);
  await bench.table.optimize();
  await bench.table.delete([{ id: 1 }]);
  const row = (id, v) => [{ id }, { id, v }];
  await eventually(async () =>
    expect(await bench.messages()).toEqual([row(1, 'a'), row(2, 'b'), row(2, 'c'), [{ id: 1 }, null]]),
  );
});

test("Debezium's envelopes have true before-images, from the latest version on if asked", async () => {
  const bench = await benchWithSource();
  const config = { 'arctic.format': 'debezium', 'scan.startup.mode': 'latest', 'key.converter': 'StringConverter' };
  await bench.table.upsert([{ id: 1, v: 'a' }]);
  await bench.source(config);
  await bench.table.upsert([
    { id: 1, v: 'b' },
    { id: 2, v: 'c' },
  ]);
  await bench.table.delete([{ id: 1 }]);
  await bench.source(config);
  expect(await bench.messages()).toMatchObject([
    [1, { op: 'u', before: { v: 'a' }, after: { v: 'b' }, source: { db: 'db', table: 'source', snapshot: 'false' } }],
    [2, { op: 'c', before: null }],
    [1, { op: 'd', before: { v: 'b' }, after: null }],
    [1, null],
  ]);
});

describe.each([
  ['keyed', ['id']],
  ['unkeyed', []],
])('from a %s table', (_, primaryKey) => {
  test('a run that fails within a commit is resumed with no gap and no repeat, though the table expires', async () => {
    const properties = { 'snapshot.keep.duration': '0ms', 'change.data.ttl.minutes': '0', 'gc.grace-period': '0s' };
    const bench = await benchWithSource({ primaryKey, properties });
    const failing: TransformationPlugin = {
      kind: 'transformation',
      className: 'FailsAtFive',
      options: {},
      create: () => {
        let count = 0;
        return (record) => (++count < 5 ? record : expect.unreachable());
      },
    };
    const config = { 'max.batch.size': 2, transforms: 'f', 'transforms.f.type': 'FailsAtFive' };
    const ids = [9, 3, 7, 1, 5, 8, 2, 6, 4, 0, 11, 10];
    await bench.table.append(ids.slice(0, 6).map((id) => ({ id })));
    for (const more of [ids.slice(6), []]) {
      await expect(bench.source(config, { plugins: [failing] })).rejects.toThrow('is bad');
      await bench.table.append(more.map((id) => ({ id })));
      await bench.table.optimize({ mode: 'full' });
      await bench.table.expire();
    }
    await bench.source();
    expect((await bench.messages()).map(([, { id }]) => id).sort((a, b) => a - b)).toEqual(
      ids.toSorted((a, b) => a - b),
    );
    expect(await bench.table.readers()).toMatchObject([{ name: 'connect-out', commitsBehind: 0 }]);
  });
});

test('a delete from a table with no key has no tombstone, and is refused', async () => {
  const bench = await benchWithSource({ primaryKey: [] });
  await bench.table.append([{ id: 1 }]);
  await bench.source();
  await bench.table.deleteWhere({ id: 1 });
  await expect(bench.source()).rejects.toThrow("Set 'arctic.format' to debezium");
});

test.each([
  ['upsert', false],
  ['upsert', true],
  ['debezium', false],
  ['debezium', true],
])('every type comes back through the sink: %s, schemas %s', async (format, hasSchemas) => {
  const columns = {
    ...{
      id: 'decimal(20,2)',
      at: 'timestamp',
      b: 'boolean',
      l: 'long',
      f: 'float',
      d: 'double',
      s: 'string',
      raw: 'binary',
      day: 'date',
      t: 'time',
      z: 'timestamptz',
    },
    nested: 'struct<list:list<decimal(38,10)>,map:map<date,string>>',
  };
  const bench = await benchWithSource({ columns, primaryKey: ['id', 'at'] });
  const key = { id: '-123456789012345678.90', at: '1969-12-31T23:59:59.999999' };
  const values = {
    b: true,
    l: -(2n ** 63n),
    f: NaN,
    d: 0.1 + 0.2,
    s: '\uFEFF😀\0',
    raw: Uint8Array.of(0, 255),
    day: '0001-01-01',
    t: '00:00:00.000001',
    z: '9999-12-31T23:59:59.999999Z',
  };
  await bench.table.upsert([
    { ...key, ...values, nested: { list: ['0.0000000001', null], map: new Map([['2024-02-29', null]]) } },
    { ...key, id: 1 },
    { ...key, id: 2 },
  ]);
  if (!hasSchemas) await bench.catalog.createTable('t', { columns, primaryKey: ['id', 'at'] });
  const options = {
    config: hasSchemas ? { 'key.converter': 'JsonConverter', 'value.converter': 'JsonConverter' } : {},
  };
  await bench.source({ 'arctic.format': format }, options);
  await bench.table.delete([{ ...key, id: 2 }]);
  await bench.source({ 'arctic.format': format }, options);
  await bench.sink({ ...AUTO, ...(format === 'debezium' && { 'arctic.tables.cdc-format': format }) }, options);
  expect(await bench.rows()).toEqual(await bench.rows('db.source'));
});
