import { formatType } from '@arctic-lake/core';
import { expect, test } from 'vitest';
import { AUTO, keyed, newBench, TOLERANT } from './support/bench.js';

test("Canal's events make a typed table, with several rows in a message and a change of key", async () => {
  const bench = await newBench();
  const mysqlType = {
    id: 'bigint(20) unsigned',
    price: 'decimal(8,2)',
    seen: 'datetime(3)',
    raw: 'blob',
    name: 'varchar(9)',
  };
  const canal = (type, data, old = null) => ({ type, data, old, isDdl: false, pkNames: ['id'], mysqlType });
  const row = (id, more = {}) => ({
    id,
    price: '1.50',
    seen: '2024-11-13 14:38:32.229',
    raw: 'ÿ\u0000',
    name: null,
    ...more,
  });
  await bench.send(
    { type: 'CREATE', isDdl: true, data: null },
    canal('INSERT', [row('9')]),
    { type: 'TRUNCATE', isDdl: true, data: null },
    canal('INSERT', [row('1'), row('2'), row('3')]),
    canal('UPDATE', [row('18446744073709551615'), row('2', { name: 'b' })], [{ id: '1' }, { name: null }]),
    canal('DELETE', [row('3')]),
    canal('INSERT', [row('4'), row('5', { seen: '0000-00-00 00:00:00' })]),
  );
  await bench.sink({ ...AUTO, ...TOLERANT, 'arctic.tables.cdc-format': 'canal' });
  const stored = { price: '1.50', seen: '2024-11-13T14:38:32.229000', raw: Uint8Array.of(255, 0) };
  expect(await bench.rows()).toEqual([
    { id: '18446744073709551615', ...stored, name: null },
    { id: '2', ...stored, name: 'b' },
  ]);
  expect((await bench.catalog.loadTable('t')).fields.map(({ type }) => formatType(type))).toEqual([
    'decimal(38,0)',
    'decimal(38,2)',
    'timestamp',
    'binary',
    'string',
  ]);
  expect(await bench.deadLetters()).toMatchObject([{ offset: 6, problem: expect.stringContaining("'seen'") }]);
});

test("Maxwell's events are routed by their table, and keyed by their messages' keys", async () => {
  const bench = await newBench();
  const maxwell = (table, type, data, old?) =>
    keyed({ database: 'db', table, 'pk.id': data.id }, { database: 'db', table, type, data, old });
  await bench.send(
    maxwell('A', 'bootstrap-start', {}),
    maxwell('A', 'bootstrap-insert', { id: 1, v: 'a' }),
    { type: 'database-create', database: 'db' },
    maxwell('b', 'insert', { id: 1, n: 1.5 }),
    maxwell('A', 'insert', { id: 2, v: 'b' }),
    maxwell('A', 'update', { id: 3, v: 'a' }, { id: 1 }),
    maxwell('A', 'delete', { id: 2, v: 'b' }),
  );
  await bench.sink({
    ...AUTO,
    'arctic.tables.cdc-format': 'maxwell',
    'arctic.tables.dynamic-enabled': true,
    'arctic.tables.route-field': 'table',
  });
  expect([await bench.rows('a'), await bench.rows('b')]).toEqual([[{ id: 3n, v: 'a' }], [{ id: 1n, n: 1.5 }]]);
});

test('with a cdc-field, a replayed insert replaces its row, and a stale delete loses', async () => {
  const bench = await newBench();
  const properties = { 'sequence.field': 'at' };
  await bench.catalog.createTable('t', {
    columns: { id: 'int', at: 'int', meta: 'struct<op:string>' },
    primaryKey: ['id'],
    properties,
  });
  const change = (op, id, at) => ({ id, at, meta: { op } });
  await bench.send(
    change('I', 1, 1),
    change('insert', 1, 1),
    change('I', 2, 101),
    change('D', 2, 97),
    change('U', 3, 1),
    change('d', 3, 2),
    { id: 4 },
  );
  await bench.sink({ ...TOLERANT, 'arctic.tables.cdc-field': 'meta.op' });
  expect((await bench.rows()).map(({ id }) => id)).toEqual([1, 2]);
  expect(await bench.deadLetters()).toMatchObject([{ offset: 6, problem: expect.stringContaining("'meta.op'") }]);
});

test("a config for Iceberg's sink, with its DebeziumTransform, works as it is", async () => {
  const bench = await newBench();
  const source = { db: 'shop', schema: 'public', table: 'Orders' };
  const event = (op, row) => keyed({ id: row.id }, { op, source, ts_ms: 5, [op === 'd' ? 'before' : 'after']: row });
  await bench.send(
    event('c', { id: 1, v: 'a' }),
    event('c', { id: 2, v: 'b' }),
    event('d', { id: 2, v: '' }),
    keyed({ id: 2 }, null),
  );
  const config = {
    name: 'iceberg',
    'connector.class': 'io.tabular.iceberg.connect.IcebergSinkConnector',
    topics: bench.topic,
    'iceberg.catalog.type': 'hadoop',
    'iceberg.catalog.warehouse': bench.warehouse,
    'iceberg.control.topic': 'control',
    'iceberg.tables.dynamic-enabled': true,
    'iceberg.tables.route-field': '_cdc.target',
    'iceberg.tables.cdc-field': '_cdc.op',
    'iceberg.tables.auto-create-enabled': true,
    transforms: 'cdc',
    'transforms.cdc.type': 'org.apache.iceberg.connect.transforms.DebeziumTransform',
    'transforms.cdc.cdc.target.pattern': 'lake.{table}',
  };
  await bench.run([config], { warehouse: `${bench.warehouse}/unused` });
  expect(await bench.rows('lake.orders')).toMatchObject([{ id: 1n, v: 'a' }]);
  expect(bench.warnings()).toEqual([expect.stringMatching(/'iceberg.control.topic' has no effect/)]);
});
