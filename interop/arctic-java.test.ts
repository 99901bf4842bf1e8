import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { rowsOf } from '../packages/core/test/support/warehouse.js';
import { useArcticJava } from './support/arctic-java.js';
import { EDGE_VALUES, EVERY_TYPE, EVERY_TYPE_ROWS, newTable, ODD_NAMES, PARTITIONS, range } from './support/samples.js';

const java = useArcticJava();

const CITIES = ['Oslo', 'Lima', 'Pune'];
const people = (ids: number[], v: string) => ids.map((id) => ({ id, city: CITIES[id % 3], v }));
const peopleTable = (definition = {}) =>
  newTable({ columns: { id: 'int', city: 'string', v: 'string' }, primaryKey: ['id'], ...definition });

describe("Arctic's reader gives our rows", () => {
  test.each(['zstd', 'snappy', 'gzip', 'uncompressed'])('of every type, from both stores, in %s', async (codec) => {
    const properties = { 'write.parquet.compression-codec': codec };
    const table = await newTable({ columns: EVERY_TYPE, primaryKey: ['id'], properties });
    await table.overwrite(EVERY_TYPE_ROWS);
    await table.upsert(EVERY_TYPE_ROWS.map((row) => ({ ...row, id: row.id + 7 })));
    await java.expectSameRows(table, 15);
  });

  test.each(ODD_NAMES)('with odd column names, keyed and partitioned by %s', async (name) => {
    const row = (value: string, key: string) =>
      Object.fromEntries(ODD_NAMES.map((column) => [column, column === name ? key : value]));
    for (const partitionBy of [[], [name]]) {
      const table = await newTable({ columns: row('string', 'string'), primaryKey: [name], partitionBy });
      // Arctic 0.4.1 knows such a partition by its Avro name in the base store only, and so never merges the two stores.
      await table[partitionBy.length > 0 ? 'append' : 'overwrite']([row('old', 'a'), row('old', 'b')]);
      await table.upsert([row('new', 'b'), row('new', 'c')]);
      await java.expectSameRows(table, 3);
    }
  });

  test.each(PARTITIONS)('as they move between the partitions %s of a %s', async (partition, type) => {
    const values = [...EDGE_VALUES[type], null];
    const rows = (shift: number) => values.map((_, id) => ({ id, p: values[(id + shift) % values.length] }));
    const table = await newTable({ columns: { id: 'int', p: type }, primaryKey: ['id'], partitionBy: [partition] });
    await table.append(rows(0));
    await table.upsert(rows(1));
    await table.delete([{ id: 0 }]);
    await java.expectSameRows(table, values.length - 1);
  });

  test('after a changelog, updates and deletes by filter', async () => {
    const table = await peopleTable({ partitionBy: ['city'] });
    await table.overwrite(people(range(9), 'base'));
    await table.writeChanges([
      { kind: '+I', row: { id: 20, city: 'Oslo', v: 'first' } },
      { kind: '-U', row: { id: 20, city: 'Oslo', v: 'first' } },
      { kind: '+U', row: { id: 20, city: 'Lima', v: 'second' } },
      { kind: '-D', row: { id: 1 } },
      { kind: '-D', row: { id: 2 } },
      { kind: '+I', row: { id: 2, city: null, v: 'again' } },
    ]);
    await java.expectSameRows(table, 9);
    await table.update({ set: { city: 'Pune', v: 'moved' }, where: { city: 'Oslo' } });
    await table.deleteWhere({ id: { in: [3, 4] } });
    await java.expectSameRows(table, 7);
  });

  test('after static and dynamic overwrites of pending changes', async () => {
    const table = await peopleTable({ partitionBy: ['city'] });
    await table.upsert(people(range(9), 'pending'));
    await table.overwrite(people([30], 'static'), { partition: { city: 'Oslo' } });
    await java.expectSameRows(table, 7);
    await table.overwritePartitions(people([31], 'dynamic'));
    await java.expectSameRows(table, 5);
    await table.overwrite([], { partition: { city: 'Pune' } });
    await table.upsert(people([30, 32], 'later'));
    await java.expectSameRows(table, 3);
    await table.overwrite(people([40], 'whole'));
    await java.expectSameRows(table, 1);
  });

  test('after their manifests were merged', async () => {
    const table = await peopleTable({ properties: { 'commit.manifest.min-count-to-merge': '3' } });
    await table.upsert(people(range(20), 'hidden'));
    await table.overwrite(people(range(4), 'base'));
    for (const n of range(10)) await table.upsert(people([n, n + 1], `v${n}`));
    await java.expectSameRows(table, 11);
  });

  test.each([
    { 'write.distribution-mode': 'none' },
    { 'write.distribution.hash-mode': 'primary-key' },
    { 'write.distribution.hash-mode': 'partition-key' },
    { 'write.distribution.hash-mode': 'primary-partition-key' },
    { 'change.file-index.hash-bucket': '16', 'base.file-index.hash-bucket': '2' },
  ])('from three writers with %o', async (options) => {
    const table = await peopleTable({ partitionBy: ['city'] });
    const hinted = table.withOptions({ 'sink.parallelism': '3', ...options });
    await hinted.overwrite(people(range(40), 'base'));
    await table.upsert(people(range(20, 10), 'plain'));
    await hinted.upsert([...people(range(30, 20), 'early'), ...people(range(30, 20), 'late')]);
    await hinted.delete(people(range(5), ''));
    await table.delete(people(range(5, 45), ''));
    await java.expectSameRows(table, 40);
  });
});

const KEY_TYPES = Object.keys(EDGE_VALUES).filter((type) => !/<|uuid/.test(type));
const KEYS = [
  ...KEY_TYPES.map((type) => [type, { k: type }, EDGE_VALUES[type].map((k) => ({ k }))] as const),
  [
    'several columns, out of order',
    { b: 'string', a: 'string', day: 'date', n: 'decimal(9,2)' },
    [
      { a: 'a,b', b: 'c', day: '1969-12-31', n: '-1.28' },
      { a: 'a', b: 'b,c', day: '1969-12-31', n: '-1.28' },
      ...range(6).map((n) => ({ a: 'a', b: '', day: '2024-01-01', n })),
    ],
  ] as const,
];

describe.each(KEYS)('a key of %s', (_, keyColumns, keys) => {
  const BUCKETS = 64;
  const create = () =>
    newTable({
      columns: { v: 'string', ...keyColumns },
      primaryKey: Object.keys(keyColumns).sort(),
      properties: { 'base.file-index.hash-bucket': `${BUCKETS}`, 'change.file-index.hash-bucket': `${BUCKETS}` },
    });

  test("goes to Arctic's node", async () => {
    const table = await create();
    for (const [n, key] of keys.entries()) await table.append([{ v: `${n}`, ...key }]);
    const nodes = (await table.files()).map((file) => file.node);
    expect(nodes).toEqual(await java.nodes(table, await rowsOf(table), BUCKETS));
  });

  test('is merged alike, whoever wrote last', async () => {
    const table = await create();
    await table.overwrite(keys.map((key) => ({ ...key, v: 'base' })));
    await table.upsert(keys.map((key) => ({ ...key, v: 'ours' })));
    await java.expectSameRows(table, keys.length);

    const [first, ...others] = await rowsOf(table);
    await java.delete(table, [first, ...others]);
    await java.insert(
      table,
      others.map((row) => ({ ...row, v: 'theirs' })),
    );
    expect((await rowsOf(table)).map((row) => row.v)).toEqual(others.map(() => 'theirs'));
    await table.delete([others[0]]);
    await java.expectSameRows(table, keys.length - 2);
  });
});

test("we read every type from Arctic's writer", async () => {
  const table = await newTable({ columns: EVERY_TYPE, primaryKey: ['id'] });
  await table.upsert(EVERY_TYPE_ROWS);
  const rows = await rowsOf(table);
  await table.deleteWhere({});
  await java.insert(table, rows);
  expect(await rowsOf(table)).toEqual(rows);
});

test.each([[[]], [['city']]])("we apply Iceberg's equality deletes, partitioned by %j", async (partitionBy) => {
  const table = await peopleTable({ primaryKey: [], partitionBy });
  const lines = async () => (await rowsOf(table)).map(({ id, city, v }) => `${id} ${city} ${v}`);
  await table.append([...people([0, 1, 3], 'old'), { id: 0, city: 'Lima', v: 'old' }, { id: 6, city: 'Oslo' }]);
  await java.equalityDelete(table, ['id'], people([0], ''));
  await java.equalityDelete(table, ['city', 'v'], [{ id: 0, city: 'Oslo', v: null }]);
  await table.append(people([0], 'new'));

  // A delete reaches only older rows, and only in its own partition.
  const survivors = [...(partitionBy.length > 0 ? ['0 Lima old'] : []), '0 Oslo new', '1 Lima old'];
  expect(await lines()).toEqual([...survivors, '3 Oslo old']);
  await table.deleteWhere({ id: 3 });
  expect(await lines()).toEqual(survivors);
});

test.each(range(6))('a random history of both writers matches a model (seed %i)', async (seed) => {
  const row = fc.record({ id: fc.nat(15), city: fc.constantFrom(...CITIES), v: fc.string({ maxLength: 4 }) });
  const step = fc.record({
    kind: fc.constantFrom('upsert', 'upsert', 'delete', 'update', 'overwrite', 'java'),
    rows: fc.uniqueArray(row, { minLength: 1, maxLength: 6, selector: ({ id }) => id }),
  });
  const properties = { 'commit.manifest.min-count-to-merge': '4' };
  const table = await peopleTable({ partitionBy: seed % 2 ? ['bucket(2, id)'] : ['city'], properties });
  const model = new Map();

  for (const { kind, rows } of fc.sample(step, { seed, numRuns: 15 })) {
    const stored = rows.flatMap(({ id }) => model.get(id) ?? []);
    if (kind === 'delete') {
      await table.delete(rows.map(({ id }) => ({ id })));
      for (const { id } of rows) model.delete(id);
    } else if (kind === 'update') {
      const { city } = rows[0];
      await table.update({ set: { city }, where: { id: { in: rows.map(({ id }) => id) } } });
      for (const old of stored) model.set(old.id, { ...old, city });
    } else {
      if (kind === 'overwrite') model.clear();
      if (kind === 'java' && stored.length > 0) await java.delete(table, stored);
      await (kind === 'java' ? java.insert(table, rows) : table[kind](rows));
      for (const added of rows) model.set(added.id, added);
    }
    expect(await rowsOf(table)).toEqual([...model.values()].sort((a, b) => a.id - b.id));
    await java.expectSameRows(table, model.size);
  }
});
