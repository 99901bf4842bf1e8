import { formatType } from '@arctic-lake/core';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CONVERTERS } from '../src/converters/converters.js';
import { AUTO, keyed, newBench, TOLERANT } from './support/bench.js';
import { startSchemaRegistry } from './support/schema-registry.js';

const BAD = Symbol('bad');
const bytes = (...values: number[]) => Uint8Array.from(values);
const typesOf = async (bench) =>
  Object.fromEntries(
    (await bench.catalog.loadTable('t')).fields.map(({ name, type, required }) => [
      name,
      formatType(type) + (required ? '!' : ''),
    ]),
  );

/** For each type: JSON, and what it becomes. */
const VALUES = {
  boolean: [
    ['true', true],
    ['"FALSE"', false],
    ['1', true],
    ['2', BAD],
    ['"yes"', BAD],
  ],
  int: [
    ['-2147483648', -2147483648],
    ['"7"', 7],
    ['1.0', 1],
    ['1e2', 100],
    ['2147483648', BAD],
    ['1.5', BAD],
    ['"abc"', BAD],
    ['true', BAD],
    ['[1]', BAD],
    ['"1_000"', BAD],
  ],
  long: [
    ['9007199254740993', 9007199254740993n],
    ['9007199254740993.0', 9007199254740993n],
    ['9223372036854775808', BAD],
    ['1.00000000000000000001', BAD],
  ],
  float: [
    ['0.1', Math.fround(0.1)],
    ['"NaN"', NaN],
    ['1e39', BAD],
  ],
  double: [
    ['0.30000000000000004', 0.30000000000000004],
    ['0.10000000000000001', 0.1],
    ['-0.0', -0],
    ['"-Infinity"', -Infinity],
    ['1e400', BAD],
  ],
  'decimal(5,2)': [
    ['1.005', '1.01'],
    ['"-1.005"', '-1.01'],
    ['1.00499999999999999999', '1.00'],
    ['1E+2', '100.00'],
    ['9e-4', '0.00'],
    ['5e-3', '0.01'],
    ['999.995', BAD],
    ['"0x10"', BAD],
  ],
  'decimal(38,2)': [
    ['12345678901234567.89', '12345678901234567.89'],
    ['123456789012345678901234567890', '123456789012345678901234567890.00'],
    ['1234567890123456789e3', '1234567890123456789000.00'],
  ],
  string: [
    ['"é\\u0000\\"😀"', 'é\0"😀'],
    ['"null"', 'null'],
    ['12345678901234567.89', '12345678901234567.89'],
    ['{"a": [1]}', '{"a":[1]}'],
    ['""', ''],
  ],
  binary: [
    ['"AP8="', bytes(0, 255)],
    ['""', bytes()],
    ['"no!"', BAD],
    ['1234', BAD],
  ],
  uuid: [
    ['"F81D4FAE-7dec-11d0-a765-00a0c91e6bf6"', 'f81d4fae-7dec-11d0-a765-00a0c91e6bf6'],
    ['"f81d"', BAD],
  ],
  date: [
    ['-1', '1969-12-31'],
    ['"2024-02-29"', '2024-02-29'],
    ['"2023-02-29"', BAD],
    ['"2024"', BAD],
    ['20240101', BAD],
  ],
  time: [
    ['52712229', '14:38:32.229000'],
    ['"23:59:59.999999"', '23:59:59.999999'],
    ['86400000', BAD],
  ],
  timestamp: [
    ['-1', '1969-12-31T23:59:59.999000'],
    ['"2024-11-13 14:38:32.229224999"', '2024-11-13T14:38:32.229224'],
    ['"2024-11-13T14:38:32+08:00"', BAD],
    ['1731508712229224', BAD],
    ['1.5', BAD],
  ],
  timestamptz: [
    ['1731508712229', '2024-11-13T14:38:32.229000Z'],
    ['"2024-11-13T14:38:32+08:00"', '2024-11-13T06:38:32.000000Z'],
    ['"now"', BAD],
  ],
  'list<int not null>': [
    ['[1,"2"]', [1, 2]],
    ['[]', []],
    ['[null]', BAD],
    ['[1.5]', BAD],
    ['"[1]"', BAD],
    ['{}', BAD],
  ],
  'map<int,list<decimal(3,1)>>': [
    [
      '{"1":[0.5],"2":null}',
      new Map([
        [1, ['0.5']],
        [2, null],
      ]),
    ],
    ['[[3,[]]]', new Map([[3, []]])],
    ['{}', new Map()],
    ['{"1":[],"01":[]}', BAD],
    ['{"x":[]}', BAD],
    ['[1]', BAD],
    ['{"1":["x"]}', BAD],
  ],
  'struct<a:int not null,b:list<struct<c:date>>>': [
    ['{"a":1,"b":[{"c":0},null,{}]}', { a: 1, b: [{ c: '1970-01-01' }, null, { c: null }] }],
    ['{}', BAD],
    ['5', BAD],
    ['{"a":1,"b":[{"c":"x"}]}', BAD],
    ['{"a":1,"b":[7]}', BAD],
  ],
};

test.each([
  ['as they come', {}],
  [
    'through a transform',
    {
      transforms: 'a',
      'transforms.a.type': 'InsertHeader',
      'transforms.a.header': 'h',
      'transforms.a.value.literal': '1',
    },
  ],
])('values are stored exactly or refused by their field, %s', async (_, config) => {
  const bench = await newBench();
  const types = Object.keys(VALUES);
  await bench.catalog.createTable('t', {
    columns: { n: 'int', ...Object.fromEntries(types.map((type, n) => [`v${n}`, type])) },
  });
  const cases = Object.values(VALUES).flatMap((pairs, n) =>
    pairs.map(([json, value]) => ({ column: `v${n}`, json, value })),
  );
  await bench.send(...cases.map(({ column, json }, n) => `{"n":${n}, "${column}": ${json}}`));
  await bench.sink({ ...TOLERANT, ...config });
  const [rows, letters] = [await bench.rows(), await bench.deadLetters()];
  const outcomes = cases.map((given, n) => {
    const isRefused = letters.some(
      ({ offset, problem }) => offset === n && problem.includes(`the field '${given.column}`),
    );
    return { ...given, value: isRefused ? BAD : rows.find((row) => row.n === n)?.[given.column] };
  });
  expect(outcomes).toEqual(cases);
  expect(rows.length + letters.length).toBe(cases.length);
});

test('any JSON or any bytes end as a row or as a dead letter', async () => {
  const bench = await newBench();
  const json = fc.jsonValue({ maxDepth: 3, stringUnit: 'binary' });
  const row = fc.dictionary(fc.constantFrom('a', 'A', 'b', '', '1', '__proto__', '_row_kind', 'a.b', "'"), json);
  const message = fc.oneof(
    row.map((value) => JSON.stringify(value)),
    json.map((value) => JSON.stringify([value])),
    fc.uint8Array({ minLength: 1 }),
  );
  const messages = [
    ...fc.sample(message, { seed: 5, numRuns: 150 }),
    '['.repeat(100_000),
    Buffer.from('{"b":"\xff"}', 'latin1'),
  ];
  await bench.send(...messages);
  await bench.sink({ ...AUTO, ...TOLERANT });
  const letters = await bench.deadLetters();
  expect((await bench.rows()).length + letters.length).toBe(messages.length);
  for (const { offset, value } of letters) expect(Buffer.from(value!)).toEqual(Buffer.from(messages[offset]!));
  expect(letters.slice(-2).map(({ problem }) => problem)).toEqual([
    expect.stringContaining('200'),
    expect.stringContaining('UTF-8'),
  ]);
});

describe('a new table', () => {
  test('has the types that all of its first records need', async () => {
    const bench = await newBench();
    await bench.send(
      '{"z":1,"2":null,"n":1,"none":[],"o":{},"big":18446744073709551616}',
      '{"z":1.0,"2":true,"o":{"l":[{"a":1},{"b":"x"}]},"mixed":[1,"x"]}',
    );
    await bench.sink({
      ...AUTO,
      'arctic.tables.default-partition-by': 'bucket(n, 4)',
      'arctic.tables.auto-create-props.owner': 'me',
    });
    expect(await typesOf(bench)).toEqual({
      z: 'double',
      n: 'long',
      big: 'decimal(38,0)',
      2: 'boolean',
      o: 'struct<l:list<struct<a:long,b:string>>>',
      mixed: 'list<string>',
    });
    expect(await bench.catalog.loadTable('t')).toMatchObject({
      primaryKey: [],
      partitionBy: ['bucket(4, n)'],
      properties: { owner: 'me' },
    });
  });

  test.each([
    ["the record key's fields, even those that the value lacks", {}, ['id'], 1],
    ['its id columns', { 'arctic.table.t.id-columns': 'v' }, ['v'], 2],
    ['nothing, if upserts are off', { 'arctic.tables.upsert-mode-enabled': false }, [], 2],
    [
      "nothing, under Iceberg's class name",
      { 'connector.class': 'org.apache.iceberg.connect.IcebergSinkConnector' },
      [],
      2,
    ],
  ])('is keyed by %s', async (_, config, key, count) => {
    const bench = await newBench();
    await bench.send(keyed({ id: 1 }, { v: 'a' }), keyed({ id: 1 }, { v: 'b' }));
    await bench.sink({ ...AUTO, ...config });
    expect((await bench.catalog.loadTable('t')).primaryKey).toEqual(key);
    expect(await bench.rows()).toHaveLength(count);
  });

  test('is not made without its partitions', async () => {
    const bench = await newBench();
    await bench.send({ a: 1 });
    await expect(bench.sink({ ...AUTO, ...TOLERANT, 'arctic.tables.default-partition-by': 'day(b)' })).rejects.toThrow(
      "no column 'b'",
    );
  });
});

describe('with schemas', () => {
  const SCHEMAS = { 'value.converter': 'JsonConverter' };
  const envelope = (fields, payload) => ({ schema: { type: 'struct', fields }, payload });
  const field = (name, type, more = {}) => ({ field: name, type, ...more });

  test('columns are added, widened and made optional, and only a missing field is its default', async () => {
    const bench = await newBench();
    const price = field('price', 'bytes', {
      name: 'org.apache.kafka.connect.data.Decimal',
      parameters: { scale: '2' },
    });
    await bench.send(
      envelope([field('n', 'int16'), field('x', 'float'), field('gone', 'string')], { n: 1, x: 0.5, gone: 'a' }),
    );
    await bench.sink({ ...AUTO, ...SCHEMAS });
    expect(await typesOf(bench)).toEqual({ n: 'int!', x: 'float!', gone: 'string!' });
    const later = [field('n', 'int64'), field('x', 'double', { optional: true, default: 1 }), price];
    await bench.send(
      envelope(later, { n: 2 ** 40, x: null, price: 'BNI=' }),
      envelope(later, { n: 4, price: 1234 }),
      `{"payload":{"n":3,"price":1234},"schema":${JSON.stringify({ type: 'struct', fields: later })}}`,
    );
    await bench.sink({ ...AUTO, ...SCHEMAS });
    expect(await typesOf(bench)).toEqual({ n: 'long!', x: 'double', gone: 'string', price: 'decimal(38,2)' });
    expect((await bench.rows()).slice(1)).toEqual([
      { n: 3n, x: 1, gone: null, price: '1234.00' },
      { n: 4n, x: 1, gone: null, price: '1234.00' },
      { n: 2n ** 40n, x: null, gone: null, price: '12.34' },
    ]);
  });

  test('Avro keeps its logical types, and a registry that refuses makes no record bad', async () => {
    const registry = await startSchemaRegistry();
    onTestFinished(() => registry.close());
    const bench = await newBench();
    const converter = CONVERTERS.find(({ className }) => className.endsWith('AvroConverter'))!.create(
      { 'schema.registry.url': registry.url },
      'value',
    );
    const schema = {
      type: 'struct',
      name: 'Row',
      fields: [field('id', 'int64'), field('at', 'int64', { name: 'io.debezium.time.MicroTimestamp' })],
    };
    await bench.send(await converter.fromConnect(bench.topic, { schema, value: { id: 9007199254740993n, at: -1n } }));
    const avro = { ...AUTO, ...TOLERANT, 'value.converter': 'io.confluent.connect.avro.AvroConverter' };
    await expect(
      bench.sink({ ...avro, 'value.converter.schema.registry.url': `${registry.url}/wrong` }),
    ).rejects.toMatchObject({ code: 'SERVICE_REFUSED' });
    await bench.sink({ ...avro, 'value.converter.schema.registry.url': registry.url });
    expect(await bench.rows()).toEqual([{ id: 9007199254740993n, at: '1969-12-31T23:59:59.999999' }]);
  });
});

describe('pitfall 21: evolution', () => {
  test('a list of structs gains a field once while two tasks run, then a column grows, and the key cannot', async () => {
    const bench = await newBench({ partitions: 2 });
    await bench.catalog.createTable('t', {
      columns: { id: 'int', n: 'int', items: 'list<struct<a:int>>' },
      primaryKey: ['id'],
    });
    const config = { ...AUTO, 'tasks.max': 2 };
    const at = (partition, row) => keyed(null, row, { partition });
    await bench.send(
      ...[0, 1].flatMap((p) => [
        at(p, { id: p, items: [{ a: 1 }] }),
        at(p, { id: 2 + p, items: [{ a: 1, b: 'x' }, { b: 'y' }] }),
      ]),
    );
    await bench.sink(config);
    await bench.send(at(0, { id: 4, n: 2 ** 40 }));
    await bench.sink(config);
    expect(await typesOf(bench)).toEqual({ id: 'int!', n: 'long', items: 'list<struct<a:int,b:string>>' });
    const grown = [
      { a: 1, b: 'x' },
      { a: null, b: 'y' },
    ];
    expect((await bench.rows()).map(({ n, items }) => n ?? items)).toEqual([
      [{ a: 1, b: null }],
      [{ a: 1, b: null }],
      grown,
      grown,
      2n ** 40n,
    ]);
    await bench.send(at(0, { id: 2 ** 40 }));
    await expect(bench.sink(config)).rejects.toThrow(/'id' .* cannot be widened/);
  });

  test('where it is off, a field with no column is left out with a warning', async () => {
    const bench = await newBench();
    await bench.catalog.createTable('t', { columns: { id: 'int', o: 'struct<a:int>' } });
    await bench.send({ ID: 1, O: { A: 2, extra: 3 }, empty: null });
    await bench.sink({ 'arctic.tables.schema-case-insensitive': true });
    expect(await bench.rows()).toEqual([{ id: 1, o: { a: 2 } }]);
    expect(bench.warnings()).toEqual([expect.stringContaining("'o.extra' has no column in default.t")]);
  });
});
