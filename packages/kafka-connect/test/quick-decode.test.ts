import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AUTO, keyed, newBench, TOLERANT } from './support/bench.js';

const matching = (...patterns: RegExp[]) =>
  fc.oneof(fc.constant('null'), ...patterns.map((pattern) => fc.stringMatching(pattern)));
const NUMBER = [
  /^-?[1-9]\d{0,19}$/,
  /^-?(0|[1-9]\d{0,13})\.\d{1,4}$/,
  /^"-?\d{1,9}(\.\d{1,3})?"$/,
  /^[1-9]\.\d{1,17}[eE][+-]?\d$/,
];
const TIME = [
  /^"[0-2]\d{3}-(0[1-9]|1[0-2])-(28|29|30|31)[T ][0-2][0-3]:[0-5]\d:[0-5]\d(\.\d{1,7})?(Z|\+08:00)?"$/,
  /^"[0-2]\d{3}-0[1-4]-(29|30|31)"$/,
  /^-?[1-9]\d{0,15}$/,
];
const COLUMNS = {
  ...Object.fromEntries(
    ['int', 'long', 'float', 'double', 'decimal(9,2)', 'decimal(38,3)'].map((type) => [type, matching(...NUMBER)]),
  ),
  ...Object.fromEntries(['date', 'timestamp', 'timestamptz'].map((type) => [type, matching(...TIME)])),
  string: fc.oneof(
    fc.string({ unit: 'binary' }).map((text) => JSON.stringify(text)),
    matching(/^"\\ud800"$/, /^1\.50$/),
  ),
  'list<int not null>': matching(/^\[(\d|null|1\.5)(, ?\d)?\]$/),
  'struct<a:long,b:string>': matching(/^\{"a":(\d|1\.5)(,"[bc]":"x")?\}$/),
};

test.each([
  ['plain JSON', {}, (row: string) => row],
  [
    'Debezium',
    { 'arctic.tables.cdc-format': 'debezium', 'arctic.tables.time-units': 'us' },
    (row: string) => `{"after":${row},"op":"c"}`,
  ],
])('the quick way and the careful one agree on %s', async (_, config, wrap) => {
  const types = Object.keys(COLUMNS);
  const member = fc.nat(types.length - 1).chain((n) => COLUMNS[types[n]].map((json) => `"c${n}":${json}`));
  const rows = fc.sample(member, { seed: 3, numRuns: 1500 }).map((json, id) => wrap(`{"id":${id},${json}}`));
  const outcomeOf = async (messages: string[]) => {
    const bench = await newBench();
    const columns = { id: 'int', ...Object.fromEntries(types.map((type, n) => [`c${n}`, type])) };
    await bench.catalog.createTable('t', { columns, primaryKey: ['id'] });
    await bench.send(...messages);
    await bench.sink({ ...TOLERANT, ...config });
    return { rows: await bench.rows(), bad: (await bench.deadLetters()).map(({ offset }) => offset) };
  };
  // No pattern matches a leading space. One message that the quick way gives up on would send all the careful way.
  const careful = await outcomeOf(rows.map((row) => ` ${row}`));
  const quick = await outcomeOf(
    rows.map((row, n) =>
      careful.bad.includes(n) && /ud800|":-?\d{7,}\}/.test(row) && !/"c[0-5]"/.test(row) ? ` ${row}` : row,
    ),
  );
  expect(quick).toEqual(careful);
  expect(Math.min(careful.rows.length, careful.bad.length)).toBeGreaterThan(200);
});

const keyOf = (field: object, id: unknown) => ({
  schema: { type: 'struct', fields: [{ field: 'id', ...field }] },
  payload: { id },
});

test.each([
  ['a key that only some values have', 'int', {}, [keyed(1, '{"id":1}'), keyed({ id: 2 }, '{"v":1}')]],
  ['a null in the place of the key', 'int', {}, [keyed({ id: 1 }, '{"id":null,"v":1}'), keyed(2, '{"id":2}')]],
  [
    'a step that adds a column',
    'int',
    AUTO,
    [keyed(1, '{"id":1}'), keyed({ id: 2 }, '{"v":1}'), keyed(3, '{"id":3,"w":1}')],
  ],
  ['a member that comes twice', 'int', {}, ['{"id":1,"v":1,"v":2}', '{"id":2,"v":null,"v":2}', '{"id":3,"id":4}']],
  [
    'a unit that only the key gives',
    'timestamp',
    { 'arctic.tables.time-units': 'us' },
    [1, 2].map((id) =>
      keyed(keyOf({ type: 'int64', name: 'org.apache.kafka.connect.data.Timestamp' }, id), `{"id":${id}}`),
    ),
  ],
])('they agree on %s', async (_, id, config, messages) => {
  const rowsAfter = async (space: string) => {
    const bench = await newBench();
    await bench.catalog.createTable('t', { columns: { id, v: 'int' }, primaryKey: ['id'] });
    await bench.send(
      ...messages.map((one) => (typeof one === 'string' ? space + one : keyed(one.key, space + one.value))),
    );
    await bench.sink({ ...config, 'key.converter.schemas.enable': true });
    return bench.rows();
  };
  const careful = await rowsAfter(' ');
  expect(careful).toHaveLength(messages.length);
  expect(await rowsAfter('')).toEqual(careful);
});
