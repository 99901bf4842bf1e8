import type { TableDefinition } from '@arctic-lake/core';
import { newWarehouse } from '../../packages/core/test/support/warehouse.js';

const bytes = (...values: number[]) => new Uint8Array(values);

/** Distinct values at the edges of each type that can be written. */
export const EDGE_VALUES = {
  boolean: [true, false],
  int: [0, -1, 2147483647, -2147483000],
  long: [0n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n) + 1000n],
  float: [1.5, -0, NaN, Infinity, 3.4028234663852886e38],
  double: [0.1, -0, NaN, -Infinity, 5e-324],
  'decimal(9,2)': ['0.00', '-1.28', '1.28', '9999999.99'],
  'decimal(18,0)': ['100', '-1', '999999999999999999'],
  'decimal(38,10)': ['0.0000000001', '-1.2800000000', `${'9'.repeat(28)}.${'9'.repeat(10)}`],
  date: ['1970-01-01', '1969-12-31', '2024-02-29', '9999-12-31'],
  time: ['00:00:00.000000', '12:34:56.789000', '23:59:59.999999'],
  timestamp: ['2024-11-13T14:38:32.229224', '1969-12-31T23:59:59.999999', '2024-01-01T12:00:00.000000'],
  timestamptz: ['2024-11-13T14:38:32.229224Z', '1969-12-31T23:59:59.999999Z', '2024-01-01T12:00:00.000000Z'],
  string: ['', 'null', 'Hang Zhou', 'a+b', 'a/b=c', '杭州', '😀 longer than sixteen characters'],
  uuid: ['00000000-0000-0000-0000-000000000001', 'f79c3e09-677c-4bbd-a479-3f349cb785e7'],
  binary: [bytes(), bytes(0), bytes(255, 0, 128, 7, 9)],
  'list<string>': [[], ['a', null]],
  'map<string, long>': [{}, { a: 1n, b: null }],
  'list<struct<n: long, tags: list<string>>>': [[], [null, { n: 1n, tags: ['a', null] }, { n: null, tags: null }]],
  'map<string, struct<price: decimal(9,2)>>': [{}, { a: { price: '1.50' }, b: null }],
  'struct<at: timestamptz, inner: struct<counts: map<int, double>>>': [
    { at: '2024-01-01T00:00:00Z', inner: { counts: [[1, 0.5]] } },
    { at: null, inner: null },
  ],
};

const types = Object.keys(EDGE_VALUES);

export const EVERY_TYPE = { id: 'int', ...Object.fromEntries(types.map((type, n) => [`c${n}`, type])) };

/** Eight rows that hold every edge value. The last is all NULL. */
export const EVERY_TYPE_ROWS = Array.from({ length: 8 }, (_, id) => ({
  id,
  ...Object.fromEntries(types.map((type, n) => [`c${n}`, EDGE_VALUES[type][id] ?? null])),
}));

export const ODD_NAMES = ['a.b+c', 'two words', '1st', '名字', '__proto__'];

const over = (transform: string, ...sources: string[]) => sources.map((type) => [transform, type] as const);
const INSTANTS = ['timestamp', 'timestamptz'];
const NUMBERS = ['int', 'long', 'decimal(9,2)'];

/** Partitions of a column `p`, with its type, that both kinds of table allow. */
export const PARTITIONS = [
  ...over('p', 'boolean', 'date', 'string', ...NUMBERS, ...INSTANTS),
  ...over('bucket(4, p)', 'date', 'time', 'string', 'binary', ...NUMBERS, ...INSTANTS),
  ...over('truncate(3, p)', 'string', ...NUMBERS),
  ...over('months(p)', 'date', ...INSTANTS),
  ...over('days(p)', 'date', ...INSTANTS),
  ...over('hours(p)', ...INSTANTS),
];

export function newTable(definition: TableDefinition) {
  return newWarehouse().catalog.createTable('db.t', definition);
}

export function range(length: number, first = 0) {
  return Array.from({ length }, (_, n) => first + n);
}
