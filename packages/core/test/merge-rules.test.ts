import { expect, test } from 'vitest';
import { seededRandom, seeds } from './support/arbitraries.js';
import { BY_HAND, movableClock } from './support/clock.js';
import { storageWithCommitHook } from './support/faults.js';
import { catalogAt, filesUnder, newWarehouse, rowsOf, sorted } from './support/warehouse.js';

const SEQUENCED = { columns: { id: 'int', v: 'string', seq: 'int' }, primaryKey: ['id'] };
const create = (columns, properties, definition = {}) =>
  newWarehouse().catalog.createTable('t', {
    columns: { id: 'int', ...columns },
    primaryKey: ['id'],
    properties,
    ...definition,
  });

test.each([false, true])(
  'a late record revives no deleted row, and a stale delete takes none (compacted: %s)',
  async (compacts) => {
    const clock = movableClock();
    const properties = {
      ...BY_HAND,
      'sequence.field': 'seq',
      'snapshot.keep.duration': '0',
      'gc.grace-period': '0',
      'clean-orphan-file.min-existing-time-minutes': '0',
    };
    const table = await newWarehouse(clock).catalog.createTable('t', { ...SEQUENCED, properties });
    await table.insert([
      { id: 1, seq: 2 },
      { id: 2, seq: 101 },
      { id: 4, seq: 5 },
      { id: 5, seq: 5 },
    ]);
    await table.delete([{ id: 1, seq: 9 }, { id: 2, seq: 97 }, { id: 3, seq: 9 }, { id: 4 }]);
    await table.deleteWhere({ id: 5 });
    if (compacts) {
      await table.optimize({ mode: 'full' });
      for (let round = 0; round < 2; round++) await table.expire();
      await table.clean();
    }
    const late = [1, 3, 4, 5].map((id) => ({ id, v: null, seq: 1 }));
    await table.insert(late);
    expect(await rowsOf(table)).toEqual([{ id: 2, v: null, seq: 101 }]);

    clock.advance(10_081);
    await table.insert(late);
    expect(await table.scan().count()).toBe(5);
  },
);

test('a delete of an absent key beats a late record that is committed at the same time', async () => {
  const { storage, next } = storageWithCommitHook();
  const { catalog, folder } = newWarehouse({ storage });
  const table = await catalog.createTable('t', { ...SEQUENCED, properties: { 'sequence.field': 'seq' } });
  const other = await catalogAt(folder).loadTable('t');
  next((proceed) => other.delete([{ id: 1, seq: 9 }]).then(proceed));
  await table.upsert([{ id: 1, seq: 1 }]);
  expect(await rowsOf(table)).toEqual([]);
});

test.each(seeds(3))(
  'with a sequence, the result does not depend on how changes are batched (seed %i)',
  async (seed) => {
    const random = seededRandom(seed);
    const { catalog, folder } = newWarehouse();
    const properties = { 'sequence.field': 'seq', 'gc.grace-period': '0' };
    const table = await catalog.createTable('t', { ...SEQUENCED, properties, partitionBy: seed % 2 ? ['v'] : [] });
    const winners = new Map();
    for (let batch = 0; batch < 8; batch++) {
      const changes = Array.from({ length: 1 + random.below(8) }, () => ({
        kind: random.pick(['+I', '+U', '-D']),
        row: { id: random.below(5), v: random.pick(['a', 'b']), seq: batch + random.below(6) },
      }));
      for (const change of changes) {
        if (!(winners.get(change.row.id)?.row.seq > change.row.seq)) winners.set(change.row.id, change);
      }
      await table.writeChanges(changes);
      expect(await rowsOf(table)).toEqual(
        sorted([...winners.values()].filter(({ kind }) => kind !== '-D').map(({ row }) => row)),
      );
    }
    await table.expire();
    expect(filesUnder(folder).filter((path) => path.includes('tombstones/')).length).toBeLessThanOrEqual(4);
    await catalog.close();
  },
);

test('several sequence columns compare in turn, NULL first, and a stale row writes nothing', async () => {
  const table = await create({ a: 'date', b: 'long', v: 'string' }, { 'sequence.field': 'a, b' });
  await table.upsert([
    { id: 1, a: '2024-01-02', b: 1, v: 'wins' },
    { id: 1, a: '2024-01-01', b: 9 },
    { id: 1, a: '2024-01-02' },
  ]);
  await table.upsert([{ id: 1, b: 99 }]);
  expect(await table.get({ id: 1 })).toMatchObject({ v: 'wins' });
  expect(await table.history()).toHaveLength(1);
});

test('partial-update keeps what a row leaves out, in whichever partition it is', async () => {
  const table = await create(
    { name: 'string not null', city: 'string', tags: 'list<string>' },
    { 'merge-engine': 'partial-update' },
    { partitionBy: ['city'] },
  );
  await table.append([
    { id: 1, name: 'Ada' },
    { id: 1, city: 'Oslo' },
  ]);
  await table.append([{ id: 1, tags: ['x'] }]);
  await table.writeChanges([
    { kind: '-U', row: { id: 1 } },
    { kind: '+U', row: { id: 1, city: 'Rome' } },
  ]);
  expect(await rowsOf(table)).toEqual([{ id: 1, name: 'Ada', city: 'Rome', tags: ['x'] }]);
  await expect(table.append([{ id: 2, city: 'Oslo' }])).rejects.toThrow(
    "key (2) would have NULL in the required column 'name'",
  );
  await table.writeChanges([
    { kind: '-D', row: { id: 1 } },
    { kind: '+I', row: { id: 1, name: 'Bob' } },
  ]);
  expect(await rowsOf(table)).toEqual([{ id: 1, name: 'Bob', city: null, tags: null }]);
});

test.each([
  ['sum', 'decimal(5,2)', ['1.10', null, '2.20', null], '3.30'],
  ['min', 'string', ['b', 'a', null, 'c'], 'a'],
  ['max', 'date', [null, '2024-02-01', '2024-01-01', null], '2024-02-01'],
  ['first_value', 'int', [null, 1, 2, 3], null],
  ['first_non_null_value', 'int', [null, 1, 2, 3], 1],
  ['last_value', 'int', [1, 2, 3, null], null],
  ['last_non_null', 'struct<a:int>', [{ a: 1 }, null, { a: null }, null], { a: null }],
  ['bool_and', 'boolean', [true, false, null, true], false],
  ['bool_or', 'boolean', [null, true, false, false], true],
  ['listagg', 'string', ['a', null, 'b', 'a'], 'a,b,a'],
  [
    'listagg',
    'string',
    ['a', 'b', 'c', 'a'],
    'a|b|c',
    { 'fields.v.distinct': 'true', 'fields.v.list-agg-delimiter': '|' },
  ],
  ['collect', 'list<int>', [[2], null, [1, 2], []], [2, 1, 2]],
  ['collect', 'list<int>', [[2], [null], [1, 2], [null]], [2, null, 1], { 'fields.v.distinct': 'true' }],
])('%s of %s %o', async (name, type, values, expected, more = {}) => {
  const table = await create(
    { v: type },
    { 'merge-engine': 'aggregation', 'fields.v.aggregate-function': name, ...more },
  );
  const rows = values.map((v) => ({ id: 1, v }));
  await table.overwrite([...rows.slice(0, 2), { id: 2 }]);
  await table.append([...rows.slice(2), { id: 2 }]);
  expect(await rowsOf(table)).toEqual([
    { id: 1, v: expected },
    { id: 2, v: null },
  ]);
});

test('a sum loses no concurrent addition, and refuses to overflow', async () => {
  const { catalog, folder } = newWarehouse();
  const properties = { 'merge-engine': 'aggregation', 'fields.default-aggregate-function': 'sum' };
  const table = await catalog.createTable('t', { columns: { id: 'int', n: 'int' }, primaryKey: ['id'], properties });
  await Promise.all([1, 2, 3, 4].map(async (n) => (await catalogAt(folder).loadTable('t')).append([{ id: 1, n }])));
  await expect(table.append([{ id: 1, n: 2 ** 31 - 1 }])).rejects.toThrow(
    "The sum of 'n' comes to 2147483657, which does not fit int",
  );
  await expect(table.writeChanges([{ kind: '-U', row: { id: 1, n: 1 } }])).rejects.toThrow(/cannot take one back/);
  expect(await rowsOf(table)).toEqual([{ id: 1, n: 10 }]);
});

test('first-row keeps the first until it is deleted', async () => {
  const table = await create({ v: 'string' }, { 'merge-engine': 'first-row' });
  await table.upsert([{ id: 1 }, { id: 1, v: 'b' }, { id: 2, v: 'a' }]);
  await table.delete([{ id: 2 }]);
  await table.upsert([
    { id: 1, v: 'c' },
    { id: 2, v: 'c' },
  ]);
  expect(await rowsOf(table)).toEqual([
    { id: 1, v: null },
    { id: 2, v: 'c' },
  ]);
});

test('changelog-producer=lookup puts the old row in the change store', async () => {
  const table = await create({ v: 'string' }, { 'changelog-producer': 'lookup' });
  for (const v of ['a', 'b']) await table.upsert([{ id: 1, v }]);
  await table.delete([{ id: 1 }]);
  const changes = (await table.changeStore().toArray()).map(
    (row) => `${row._transaction_id}.${row._file_offset} ${row._change_action} ${row.v}`,
  );
  expect(changes.sort()).toEqual(['1.1 INSERT a', '2.1 DELETE a', '2.1 INSERT b', '3.1 DELETE b']);
});

test.each([
  [{ 'sequence.field': 'sq' }, /no column 'sq'.*Did you mean 'seq'/],
  [{ 'sequence.field': 'id' }, /takes no key/],
  [{ 'merge-engine': 'first-row', 'sequence.field': 'seq' }, /goes by arrival/],
  [{ 'fields.seq.aggregate-function': 'sum' }, /only with 'merge-engine' = 'aggregation'/],
  [{ 'merge-engine': 'aggregation', 'fields.v.aggregate-function': 'sum' }, /sum cannot aggregate 'v'/],
  [{ 'merge-engine': 'aggregation', 'fields.v.aggregate-function': 'median' }, /not an aggregate function/],
  [{ 'merge-engine': 'aggregation', 'fields.v.aggregate-funtion': 'max' }, /Did you mean 'aggregate-function'/],
])('%o is refused', async (properties, message) => {
  await expect(newWarehouse().catalog.createTable('t', { ...SEQUENCED, properties })).rejects.toThrow(message);
});
