import { openTable } from '@arctic-lake/core';
import { describe, expect, test } from 'vitest';
import { rowsOf } from '../packages/core/test/support/warehouse.js';
import { usePyIceberg } from './support/pyiceberg.js';
import { EDGE_VALUES, EVERY_TYPE, EVERY_TYPE_ROWS, newTable, ODD_NAMES, PARTITIONS, range } from './support/samples.js';

const python = usePyIceberg();

/** A filter for one value of the column `p`, in PyIceberg's words and in ours. */
function equalTo(value) {
  const literal = typeof value === 'string' ? `'${value.replace(/(?<=\d)Z$/, '+00:00')}'` : value;
  return { filter: value === null ? 'p IS NULL' : `p = ${literal}`, where: { p: value } };
}

/** PyIceberg's filters have no literal for bytes. */
const canFilter = (type: string) => type !== 'binary';

describe('PyIceberg gives our rows', () => {
  test('of every type', async () => {
    const table = await newTable({ columns: EVERY_TYPE });
    // PyIceberg reads a NULL list or map of structs as an empty one, whoever wrote it.
    const ofStructs = Object.keys(EVERY_TYPE).filter((name) => /^(list|map)<.*struct/.test(EVERY_TYPE[name]));
    const withoutNulls = (row) => Object.fromEntries(ofStructs.map((name) => [name, row[name] ?? []]));
    await table.append(EVERY_TYPE_ROWS.map((row) => ({ ...row, ...withoutNulls(row) })));
    await python.expectSameRows(table, 8);
  });

  test('with odd column names', async () => {
    const row = (value: string) => Object.fromEntries(ODD_NAMES.map((name) => [name, value]));
    const table = await newTable({ columns: row('string'), partitionBy: ['two words', '1st'] });
    await table.append([row('a'), row('b')]);
    await python.expectSameRows(table, 2);
  });

  test.each([
    ...PARTITIONS,
    ['years(p)', 'date'],
    ['years(p)', 'timestamptz'],
    ['p', 'time'],
    ['p', 'binary'],
    ['truncate(2, p)', 'binary'],
  ])('from the partitions %s of a %s, and finds each by its value', async (partition, type) => {
    const values = [...EDGE_VALUES[type], null];
    // With no column metrics, only the partitions can prune.
    const properties = { 'write.metadata.metrics.default': 'none' };
    const table = await newTable({ columns: { id: 'int', p: type }, partitionBy: [partition], properties });
    for (const [id, p] of values.entries()) await table.append([{ id, p }]);
    await python.expectSameRows(table, values.length);
    for (const value of canFilter(type) ? values : [null]) {
      expect(await python.expectSameRows(table, 1, equalTo(value))).toBeLessThan(values.length);
    }
  });

  test.each(Object.keys(EDGE_VALUES).filter((type) => canFilter(type) && !/<|float|double|uuid/.test(type)))(
    'and prunes to one file by the metrics of a %s',
    async (type) => {
      const values = [...EDGE_VALUES[type], null];
      const table = await newTable({ columns: { p: type } });
      for (const p of values) await table.append([{ p }]);
      for (const value of values) expect(await python.expectSameRows(table, 1, equalTo(value))).toBe(1);
    },
  );

  test('from files that hold NaN', async () => {
    const table = await newTable({ columns: { x: 'double' } });
    for (const file of [[NaN, 300, null, -0, Infinity], [NaN], [1]]) await table.append(file.map((x) => ({ x })));
    expect(await python.expectSameRows(table, 2, { filter: 'x > 250', where: { x: { gt: 250 } } })).toBeLessThan(3);
    await python.expectSameRows(table, 2, { filter: 'x IS NAN', where: { x: { isNaN: true } } });
  });

  test.each(['merge-on-read', 'copy-on-write'])('after %s changes, overwrites and merged manifests', async (mode) => {
    const table = await newTable({
      columns: { id: 'long', half: 'int', v: 'string' },
      partitionBy: ['half'],
      properties: { 'write.delete.mode': mode, 'write.update.mode': mode, 'commit.manifest.min-count-to-merge': '3' },
    });
    for (const first of [0, 10, 20]) await table.append(range(10, first).map((id) => ({ id, half: id % 2, v: 'old' })));
    await table.deleteWhere({ id: { in: [0, 1, 15] } });
    await table.deleteWhere({ id: 2 });
    await table.update({ set: { half: 0, v: 'moved' }, where: { id: { gte: 27 } } });
    const contents = (await table.files()).map((file) => file.content);
    expect(contents.includes('position-deletes')).toBe(mode === 'merge-on-read');
    await python.expectSameRows(table, 26);
    await table.overwritePartitions([{ id: 99, half: 1, v: 'alone' }]);
    await python.expectSameRows(table, 16);
  });
});

describe.each([1, 2] as const)("we read PyIceberg's tables of format %i", (version) => {
  const open = async (history: string) => openTable(await python.write(history, version));

  test('with every type', async () => {
    await python.expectSameRows(await open('every_type'), 3);
  });

  test('with renamed nested fields, a widened column and a name used again', async () => {
    expect(await rowsOf(await open('evolved_schema'))).toEqual([
      { id: 1n, at: { y: 1, x: 2, z: null }, path: [{ east: 3, y: 4 }], old: null },
      { id: 2n ** 40n, at: { x: 5, y: 6, z: 'z' }, path: [{ east: 7, y: 8 }], old: 'new' },
    ]);
  });

  test('with four partition specs', async () => {
    const table = await open('evolved_partitions');
    await python.expectSameRows(table, 11);
    await python.expectSameRows(table, 3, { filter: "city = 'a/b=c'", where: { city: 'a/b=c' } });
    await python.expectSameRows(table, 4, { filter: 'city IS NULL', where: { city: null } });
    await python.expectSameRows(table, 1, { filter: 'id = 10', where: { id: 10 } });
    const epoch = '1970-01-01T00:00:00';
    await python.expectSameRows(table, 4, { filter: `ts < '${epoch}'`, where: { ts: { lt: epoch } } });
  });

  test('with added files, by their name mapping', async () => {
    expect(await rowsOf(await open('added_files'))).toEqual(
      [1n, 2n, 3n].map((id) => ({ id, label: `n${id}`, at: { east: id }, tags: id < 3n ? [`t${id}`] : [] })),
    );
  });
});
