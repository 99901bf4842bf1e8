import * as arrow from 'apache-arrow';
import { Rows } from '@arctic-lake/core';
import { newField, quoteValue } from '@arctic-lake/core/internal';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromDatum } from '../src/schema/values.js';
import { datums, PRIMITIVES, typeOf } from './support/arbitraries.js';
import { filesUnder, newWarehouse, rowsOf } from './support/warehouse.js';

const NESTED = [
  'list<string>',
  'map<string,list<decimal(10,2) not null>>',
  'struct<`a b`:int,__proto__:struct<x:double,u:uuid>>',
  'list<struct<k:binary not null,v:map<long,timestamptz>>>',
];
const TYPES = [...PRIMITIVES, ...NESTED];
const columns = { id: 'int', ...Object.fromEntries(TYPES.map((text, n) => [`v${n}`, text])) };

function sampleRows(count: number, seed: number) {
  const values = TYPES.map((text) =>
    fc
      .sample(fc.option(datums(typeOf(text)), { freq: 8 }), { seed, numRuns: count })
      .map((datum) => fromDatum(datum, typeOf(text))),
  );
  return Array.from({ length: count }, (_, id) => ({
    id,
    ...Object.fromEntries(values.map((column, n) => [`v${n}`, column[id]])),
  }));
}

const literal = (text: string, value: unknown) => ({
  fields: [newField('v', typeOf(text))],
  prepare: async () => `SELECT ${quoteValue(value, typeOf(text))}`,
});

test('every type comes back as it went in: as objects, as Arrow, as a relation and as a literal', async () => {
  const { catalog } = newWarehouse();
  const rows = sampleRows(2200, 1);
  const keyed = await catalog.createTable('keyed', { columns, primaryKey: ['id'] });
  await keyed.upsert(rows);
  expect(await rowsOf(keyed)).toEqual(rows);

  const viaArrow = await catalog.createTable('via_arrow', { columns });
  const table = arrow.tableFromIPC(arrow.tableToIPC(await keyed.scan().toArrow()));
  await viaArrow.append(table.slice(0, 13));
  await viaArrow.append(table.slice(13).batches);
  await keyed.overwrite(viaArrow.scan());
  expect(await rowsOf(keyed)).toEqual(rows);

  for (const [n, text] of TYPES.entries()) {
    for (const row of rows.slice(0, 6)) {
      expect(await new Rows(literal(text, row[`v${n}`])).toArray()).toEqual([{ v: row[`v${n}`] }]);
    }
  }
});

test('bounds never hide a row from a filter', async () => {
  const table = await newWarehouse().catalog.createTable('t', { columns });
  const rows = sampleRows(9, 2);
  for (let start = 0; start < rows.length; start += 3) await table.append(rows.slice(start, start + 3));
  for (const n of PRIMITIVES.keys()) {
    for (const { id, [`v${n}`]: value } of rows) {
      const test = value === null || Number.isNaN(value) ? value : { gte: value, lte: value, in: [value] };
      expect(
        await table.scan({ select: ['id'], where: { id, [`v${n}`]: test } }).count(),
        `${PRIMITIVES[n]} ${value}`,
      ).toBe(1);
    }
  }
});

describe('a value is stored exactly or refused', () => {
  test.each([
    ['int', '12', 12],
    ['long', 5, 5n],
    ['long', '9007199254740993', 9007199254740993n],
    ['float', 0.1, Math.fround(0.1)],
    ['decimal(5,2)', '1E+2', '100.00'],
    ['decimal(5,2)', 0.1, '0.10'],
    ['decimal(5,2)', '-1.2800', '-1.28'],
    ['date', new Date('1969-12-31T00:00:00Z'), '1969-12-31'],
    ['timestamp', new Date('2024-11-13T14:38:32.229Z'), '2024-11-13T14:38:32.229000'],
    ['timestamptz', '2024-11-13 14:38+08:00', '2024-11-13T06:38:00.000000Z'],
    ['map<string,int>', { a: 1 }, new Map([['a', 1]])],
  ])('%s takes %o', async (type, given, stored) => {
    const table = await newWarehouse().catalog.createTable('t', { columns: { v: type } });
    await table.append([{ v: given }]);
    if (typeof given === 'string') await table.append(literal('string', given));
    expect(await rowsOf(table)).toEqual(Array(typeof given === 'string' ? 2 : 1).fill({ v: stored }));
  });

  test.each([
    ['int', 'double', 1.5],
    ['int', 'long', 2n ** 31n],
    ['int', 'string', '1.5'],
    ['int', 'string', '1_000'],
    ['int', 'string', '0x10'],
    ['long', 'string', '9223372036854775808'],
    ['long', 'boolean', true],
    ['double', 'long', 9007199254740993n],
    ['double', 'string', '1e400'],
    ['float', 'double', 1e300],
    ['decimal(5,2)', 'string', '0.001'],
    ['decimal(5,2)', 'string', '1e-3'],
    ['decimal(5,2)', 'decimal(6,3)', '1.005'],
    ['decimal(5,2)', 'double', 1000],
    ['date', 'string', '2023-02-29'],
    ['date', 'timestamp', '2023-02-01T00:00:01'],
    ['time', 'string', '24:00:00'],
    ['timestamp', 'string', '2024-01-01T00:00:00+08:00'],
    ['timestamp', 'string', '2024-01-01T00:00:00.0000001'],
    ['string', 'int', 7],
    ['list<int not null>', 'list<int>', [1, null]],
    ['struct<a:int>', 'struct<b:int>', { b: 1 }],
    ['map<string,int>', 'map<string,long>', new Map([['a', 2n ** 40n]])],
  ])('%s refuses the %s %o, as an object and in a relation', async (type, sourceType, value) => {
    const { catalog, folder } = newWarehouse();
    const table = await catalog.createTable('t', { columns: { v: type } });
    const before = filesUnder(folder);
    await expect(table.append([{ v: null }, { v: value }])).rejects.toThrow(/^Row 2, column 'v/);
    await expect(table.append(literal(sourceType, value))).rejects.toThrow(/^Row 1, column 'v': .* does not fit/);
    expect(filesUnder(folder)).toEqual(before);
  });

  test('what JavaScript has already spoilt, and what is misspelt or missing', async () => {
    const table = await newWarehouse().catalog.createTable('t', {
      columns: { id: 'long', name: 'string' },
      primaryKey: ['id'],
    });
    await expect(table.upsert([{ id: 2 ** 53 }])).rejects.toThrow(/a bigint or a string beyond 2\^53/);
    await expect(table.upsert([{ id: 1, name: '\ud800' }])).rejects.toThrow(/well-formed text/);
    await expect(table.upsert([{ id: 1, nane: 'a' }])).rejects.toThrow(
      "Row 1: there is no column 'nane'. Did you mean 'name'?",
    );
    await expect(table.upsert([{ id: 1 }, { name: 'a' }])).rejects.toThrow(/^Row 2, column 'id': NULL is not allowed/);
    await expect(table.upsert(arrow.tableFromArrays({ id: [1, null] }))).rejects.toThrow(/^Row 2, column 'id': NULL/);
    await expect(table.upsert({ id: 1 })).rejects.toThrow(/Put a single row in \[\]/);
    expect(await table.scan().count()).toBe(0);
  });
});

test("Arrow's other types are converted exactly", async () => {
  const table = await newWarehouse().catalog.createTable('t', {
    columns: { word: 'string', small: 'long', big: 'decimal(20,0)', at: 'timestamp', none: 'list<int>' },
  });
  const nanos = (value: bigint) =>
    arrow.makeVector({ type: new arrow.TimestampNanosecond(), data: BigInt64Array.of(value) });
  const others = {
    word: arrow.vectorFromArray(['dictionary']),
    small: arrow.makeVector(Uint8Array.of(255)),
    big: arrow.makeVector(BigUint64Array.of(2n ** 64n - 1n)),
    none: arrow.vectorFromArray([null]),
  };
  await table.append(new arrow.Table({ ...others, at: nanos(1731508712229224000n) }));
  expect(await rowsOf(table)).toEqual([
    { word: 'dictionary', small: 255n, big: '18446744073709551615', at: '2024-11-13T14:38:32.229224', none: null },
  ]);
  await expect(table.append(new arrow.Table({ at: nanos(1n) }))).rejects.toThrow(
    /Row 1, column 'at': .*finer than a microsecond/,
  );
  expect((await table.scan({ where: { small: 0 } }).toArrow()).schema.names).toEqual([
    'word',
    'small',
    'big',
    'at',
    'none',
  ]);
});

test('Arrow columns that are copied whole keep their values, from any offset and over several chunks', async () => {
  const { catalog } = newWarehouse();
  const columns = { id: 'int', count: 'long', price: 'decimal(18,2)', ratio: 'double', note: 'string' };
  const source = await catalog.createTable('source', { columns });
  const rows = Array.from({ length: 5000 }, (_, id) => ({
    id,
    count: id % 3 === 0 ? null : BigInt(id - 2500) * 2n ** 51n,
    price: id % 5 === 0 ? null : `${id === 4001 ? '9999999999999999' : (id - 2500) * 1_000_001}.25`,
    ratio: id % 7 === 0 ? null : id / 3,
    note: id % 11 === 0 ? null : `${'é😀'.repeat(id % 4)}${'x'.repeat(id % 15)}`,
  }));
  await source.append(rows);
  const copy = await catalog.createTable('copy', { columns });
  const table = await source.scan().toArrow();
  for (const batch of table.slice(3).batches) await copy.append(batch);
  const copied = await copy.scan().toArray();
  expect(copied.sort((a, b) => a.id - b.id)).toEqual(rows.slice(3));
});

test('Arrow text that is cut inside a character, and a decimal beyond its precision, are refused', async () => {
  const { catalog } = newWarehouse();
  const table = await catalog.createTable('t', { columns: { note: 'string', price: 'decimal(10,0)' } });
  const halves = { length: 2, valueOffsets: Int32Array.of(0, 1, 2), data: Buffer.from('é') };
  const note = arrow.makeVector(arrow.makeData({ type: new arrow.Utf8(), ...halves }));
  await expect(table.append(new arrow.Table({ note }))).rejects.toThrow(/^Row 1, column 'note': .* not valid UTF-8/);
  const words = Uint32Array.of(999, 0, 0, 0, 1000, 0, 0, 0);
  const price = arrow.makeVector(arrow.makeData({ type: new arrow.Decimal(0, 3), length: 2, data: words }));
  await expect(table.append(new arrow.Table({ price }))).rejects.toThrow(/^Row 2, column 'price': .* 3 digits/);
});
