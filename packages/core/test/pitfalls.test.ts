// Faults that users of similar systems report, each with the right result.
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { goldenCatalog } from './support/golden.js';
import { metadataOf, newWarehouse, rowsOf, sorted } from './support/warehouse.js';

const create = (definition) => newWarehouse().catalog.createTable('db.t', definition);
const partitionsOf = async (table) => [...new Set((await table.files()).map((file) => file.partition))].sort();

test('an update that changes the partition leaves no old row, and a bare key finds its partition', async () => {
  const table = await create({ columns: { id: 'int', city: 'string' }, primaryKey: ['id'], partitionBy: ['city'] });
  await table.upsert([{ id: 1, city: 'A' }]);
  await table.upsert([{ id: 1, city: 'B' }]);
  expect(await rowsOf(table)).toEqual([{ id: 1, city: 'B' }]);
  await table.writeChanges([{ kind: '+U', row: { id: 1, city: 'C' } }]);
  expect(await rowsOf(table)).toEqual([{ id: 1, city: 'C' }]);
  await table.delete([{ id: 1 }]);
  expect(await rowsOf(table)).toEqual([]);
  expect(await partitionsOf(table)).toEqual(['city=A', 'city=B', 'city=C']);
});

test('of one key twice in a batch, the last write wins', async () => {
  const table = await create({ columns: { id: 'int', v: 'string' }, primaryKey: ['id'] });
  const changes = [
    ['+I', 'a'],
    ['-U', 'a'],
    ['+U', 'b'],
    ['-D', 'b'],
    ['+I', 'c'],
  ];
  await table.writeChanges(changes.map(([kind, v]) => ({ kind, row: { id: 1, v } })));
  await table.upsert(['x', 'y', 'z'].map((v) => ({ id: 2, v })));
  expect(await rowsOf(table)).toEqual([
    { id: 1, v: 'c' },
    { id: 2, v: 'z' },
  ]);
});

test('a filter never brings back a row that was replaced', async () => {
  const table = await create({ columns: { id: 'int', v: 'string' }, primaryKey: ['id'] });
  await table.overwrite([{ id: 1, v: 'a' }]);
  await table.upsert([{ id: 1, v: 'b' }]);
  expect(await rowsOf(table, { select: ['v'], where: { v: 'a' } })).toEqual([]);
  expect(await rowsOf(table, { select: ['v'], where: { v: 'b' } })).toEqual([{ v: 'b' }]);
});

test.each([
  [{ k: 'date' }, [{ k: '2024-01-01' }, { k: '1969-12-31' }]],
  [{ k: 'timestamp' }, [{ k: '2024-01-01T00:00:00.000001' }, { k: '2024-01-01T00:00:00.000002' }]],
  [{ k: 'decimal(20,2)' }, [{ k: '1.10' }, { k: '-1.10' }]],
  [{ k: 'binary' }, [{ k: Uint8Array.of(1, 255) }, { k: Uint8Array.of() }]],
  [{ k: 'double' }, [{ k: 0 }, { k: -0 }, { k: NaN }]],
  [{ k: 'long' }, [{ k: 9007199254740992n }, { k: 9007199254740993n }]],
  [
    { a: 'string', b: 'string' },
    [
      { a: 'a,b', b: 'c' },
      { a: 'a', b: 'b,c' },
    ],
  ],
])('keys of %o are told apart by value', async (key, keys) => {
  const table = await create({
    columns: { ...key, n: 'int' },
    primaryKey: Object.keys(key),
    properties: { 'change.file-index.hash-bucket': '1' },
  });
  await table.overwrite(keys.map((row) => ({ ...row, n: 0 })));
  for (const n of [1, 2]) await table.upsert(structuredClone(keys).map((row) => ({ ...row, n })));
  await table.upsert([{ ...keys[0], n: 3 }]);
  const expected = keys.map((row, index) => ({ ...row, n: index === 0 ? 3 : 2 }));
  expect(await rowsOf(table)).toEqual(sorted(expected));
  for (const [index, row] of keys.entries()) expect(await table.get(row)).toEqual(expected[index]);
});

test('-0 and 0 stay two keys in a column that repeats them', async () => {
  const table = await create({
    columns: { id: 'int', k: 'double' },
    primaryKey: ['id', 'k'],
    properties: { 'base.file-index.hash-bucket': '1', 'change.file-index.hash-bucket': '1' },
  });
  const rows = Array.from({ length: 100 }, (_, n) => ({ id: n >> 1, k: n % 2 ? -0 : 0 }));
  const negatives = async () => (await rowsOf(table)).filter(({ k }) => Object.is(k, -0));
  await table.upsert(rows);
  expect(await negatives()).toHaveLength(50);
  await table.overwrite(rows);
  expect(await negatives()).toHaveLength(50);
});

test.each([
  ['float', {}],
  ['double', {}],
  ['float', { 'changelog-producer': 'lookup' }],
  ['double', { 'merge-engine': 'partial-update' }],
])(
  '-0 and 0 stay two keys of a %s through optimizing, lookups, changes and rollback, with %o',
  async (k, properties) => {
    const table = await create({ columns: { k, n: 'int' }, primaryKey: ['k'], properties });
    const both = (n) => [
      { k: -0, n },
      { k: 0, n: n + 1 },
    ];
    const read = async (rows) => (await rows.toArray()).map(({ k, n }) => ({ k, n })).sort((a, b) => a.n - b.n);
    await table.upsert(both(1));
    await table.createTag('first');
    await table.upsert(both(3));
    await table.optimize({ mode: 'full' });
    expect(await read(table.scan())).toEqual(both(3));
    const keys = { fields: [table.fields[0]], prepare: async () => `SELECT unnest(CAST(['0', '-0', '0'] AS ${k}[]))` };
    expect(await read(table.getMany(keys))).toEqual(both(3));
    expect(await read(table.changes({ from: { tag: 'first' } }))).toEqual([...both(1), ...both(3)]);
    await table.rollback({ tag: 'first' });
    expect(await read(table.scan())).toEqual(both(1));
  },
);

test("microseconds and days do not depend on the process's time zone", async () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('TZ', 'Asia/Shanghai');
  const table = await create({
    columns: { local: 'timestamp', zoned: 'timestamptz' },
    partitionBy: ['days(local)', 'days(zoned)'],
  });
  const times = ['1969-12-31T23:59:59.999999', '2024-11-13T18:38:32.229224'];
  await table.append(times.map((time) => ({ local: time.replace('T', ' '), zoned: time })));
  vi.stubEnv('TZ', 'UTC');
  expect(await rowsOf(table)).toEqual(times.map((time) => ({ local: time, zoned: `${time}Z` })));
  expect(await partitionsOf(table)).toEqual([
    'local_day=1969-12-31/zoned_day=1969-12-31',
    'local_day=2024-11-13/zoned_day=2024-11-13',
  ]);
});

test("a commit keeps every digit of Java's snapshot ids", async () => {
  const table = await goldenCatalog().loadTable('db.keyed_changes');
  const idsIn = async () =>
    readFileSync((await table.status()).change.metadataFile.slice(7), 'utf8').match(/(?<="snapshot-id" ?: ?)\d+/g);
  const before = await idsIn();
  await table.delete([{ id: 1 }]);
  expect(before.some((id) => !Number.isSafeInteger(Number(id)))).toBe(true);
  expect(await idsIn()).toEqual(expect.arrayContaining(before));
});

test('decimals are exact in values, bounds and filters', async () => {
  const table = await create({ columns: { d: 'decimal(21,3)' } });
  const values = {
    '1E+2': '100.000',
    '0.001': '0.001',
    '-1.28': '-1.280',
    '999999999999999999': '999999999999999999.000',
  };
  for (const d of Object.keys(values)) await table.append([{ d }]);
  for (const [d, stored] of Object.entries(values)) {
    expect(await rowsOf(table, { where: { d } })).toEqual([{ d: stored }]);
  }
  expect(await rowsOf(table, { where: { d: '999999999999999998' } })).toEqual([]);
  await expect(table.append([{ d: '1000000000000000000' }])).rejects.toThrow(/at most 18 digits before the point/);
});

describe('NaN', () => {
  test('makes no filter skip a row', async () => {
    const table = await create({ columns: { x: 'double' } });
    await table.append([NaN, 300, null, -0, Infinity].map((x) => ({ x })));
    await table.append([{ x: NaN }]);
    const found = async (where) => (await rowsOf(table, { where })).map(({ x }) => x);
    expect(await found({ x: { gt: 250 } })).toEqual([300, Infinity]);
    expect(await found({ x: { isNaN: true } })).toEqual([NaN, NaN]);
    expect(await found({ $not: { x: { lt: 400 } } })).toEqual([NaN, NaN, Infinity]);
    expect(await found({ x: 0 })).toEqual([-0]);
  });

  test('is counted when it lies in an early row group', async () => {
    const table = await create({ columns: { x: 'double' } });
    const sql = "SELECT CASE WHEN range = 0 THEN 'NaN'::DOUBLE ELSE range END FROM range(300000)";
    await table.append({ fields: table.fields, prepare: async () => sql });
    expect(await table.scan({ where: { x: { isNaN: true } } }).count()).toBe(1);
  });
});

test('null and odd partition values are each a partition of their own', async () => {
  const table = await create({
    columns: { id: 'int', p: 'string', ts: 'timestamp' },
    primaryKey: ['id'],
    partitionBy: ['p', 'hours(ts)'],
  });
  const values = [null, 'null', '', 'Hang Zhou', 'a+b', 'a/b=c', '杭州', '..', 'a*[b]?', '%41'];
  const rows = values.map((p, id) => ({ id, p, ts: '2024-01-01T12:00:00.000000' }));
  await table.upsert(rows);
  expect(await partitionsOf(table)).toContain('p=a%2Fb%3Dc/ts_hour=2024-01-01-12');
  for (const row of rows) {
    await table.overwritePartitions([row]);
    expect(await rowsOf(table)).toEqual(rows);
    expect(await rowsOf(table, { where: { p: row.p } })).toEqual([row]);
  }
  const [puffin] = metadataOf((await table.status()).base).statistics.slice(-1);
  expect(readFileSync(puffin['statistics-path'].slice(7), 'utf8')).toMatch(/"p=null\/.*"p=%6Eull\//);
});

test('odd column names are kept', async () => {
  const names = [
    'a.b+c',
    'two words',
    '1st',
    '名字',
    '__proto__',
    'a_x2Eb_x2Bc',
    'file_row_number',
    'file_index',
    'rowid',
    'part',
    'c1',
    'q"\'',
  ];
  const rowOf = (suffix) => Object.fromEntries(names.map((name, n) => [name, n === 1 ? 'key' : name + suffix]));
  const table = await create({
    columns: Object.fromEntries(names.map((name) => [name, 'string'])),
    primaryKey: ['two words'],
    partitionBy: ['a.b+c', '名字', '__proto__'],
  });
  await table.overwrite([rowOf('!')]);
  await table.upsert([rowOf('?')]);
  const rows = await rowsOf(table, { where: Object.fromEntries([['__proto__', '__proto__?']]) });
  expect(rows.map(Object.entries)).toEqual([Object.entries(rowOf('?'))]);
  expect(await table.scan().count()).toBe(1);
});
