import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nodeIndexSql, transformSql } from '../src/engine/key-sql.js';
import { withWorkspace } from '../src/engine/workspace.js';
import { keyHash, nodeId, nodeOfId, overlaps } from '../src/schema/key-hash.js';
import { applyTransform, bucketHash, canTransform, parseTransform } from '../src/schema/transforms.js';
import { newField } from '../src/schema/types.js';
import { toDatum } from '../src/schema/values.js';
import { datums, PRIMITIVES, typeOf } from './support/arbitraries.js';

const inEngine = (types, rows, select) =>
  withWorkspace(async (workspace) => {
    const table = await workspace.load(types, [types.map((_, n) => rows.map((row) => row[n]))]);
    return (await workspace.query(`SELECT ${select(workspace)} FROM ${table}`)).flat();
  });

function hashesInEngine(types, rows) {
  const key = types.map((type) => newField('key', type));
  const columns = types.map((_, n) => `c${n}`);
  return inEngine(types, rows, (workspace) => `CAST(${nodeIndexSql(workspace, columns, key, 2 ** 31 - 1)} AS INTEGER)`);
}

// Produced by Amoro's key class.
test.each([
  [{ int: 0 }, 31],
  [{ int: -100 }, 69],
  [{ int: 2147483617 }, 2147483647],
  [{ long: -100 }, 130],
  [{ long: '9007199254740993' }, 2097184],
  [{ string: '' }, 31],
  [{ string: 'hello world' }, 1794106083],
  [{ string: '中😀' }, 21005423],
  [{ boolean: true }, 1262],
  [{ float: 1.5 }, 1069547551],
  [{ double: -0.1 }, 639631394],
  [{ date: '2022-01-01' }, 19024],
  [{ time: '12:34:56.789' }, 1947851231],
  [{ timestamp: '2022-01-01T09:00:00.123456' }, 2094411040],
  [{ 'decimal(10,2)': '123.45' }, 382728],
  [{ 'decimal(10,2)': '-1' }, 3067],
  [{ 'decimal(10,2)': '0' }, 33],
  [{ 'decimal(18,4)': '99999999999999.9999' }, 1571411447],
  [{ 'decimal(38,10)': '-12345678901234567890.1234567890' }, 748148610],
  [{ binary: Uint8Array.of(1, 2, 255) }, 28924],
  [{ uuid: 'f79c3e09-677c-4bbd-a479-3f349cb785e7' }, 1473327226],
  [{ int: 1, string: 'aaa' }, 97313],
  [{ string: 'aaa', int: 1 }, 2986913],
  [{ long: 42, string: 'eu', date: '2022-01-01' }, 189834],
])('the key %o hashes to %i', async (key, hash) => {
  const types = Object.keys(key).map(typeOf);
  const values = Object.values(key).map((value, n) => toDatum(value, types[n]));
  expect(keyHash(values, types)).toBe(hash);
  expect(await hashesInEngine(types, [values])).toEqual([hash]);
});

test.each(PRIMITIVES)('the engine hashes and partitions a %s as JavaScript does', async (text) => {
  const type = typeOf(text);
  const values = [null, ...fc.sample(datums(type), { seed: 1, numRuns: 300 })];
  const pairs = values.map((value, n) => [value, values.at(-n)]);
  expect(await hashesInEngine([type, type], pairs)).toEqual(pairs.map((pair) => keyHash(pair, [type, type])));

  const transforms = ['bucket[7]', 'truncate[3]', 'year', 'month', 'day', 'hour'].map(parseTransform);
  for (const transform of transforms.filter((candidate) => canTransform(candidate, type))) {
    const computed = await inEngine([type], pairs, (workspace) => transformSql(workspace, 'c0', transform, type));
    expect(computed, transform.kind).toEqual(
      values.map((value) => (value === null ? null : applyTransform(transform, value, type))),
    );
  }
});

// From the appendix of Iceberg's specification.
test.each([
  ['int', 34, 2017239379],
  ['long', 34, 2017239379],
  ['decimal(4,2)', '14.20', -500754589],
  ['date', '2017-11-16', -653330422],
  ['time', '22:31:08', -662762989],
  ['timestamptz', '2017-11-16T14:31:08-08:00', -2047944441],
  ['string', 'iceberg', 1210000089],
  ['uuid', 'f79c3e09-677c-4bbd-a479-3f349cb785e7', 1488055340],
  ['binary', Uint8Array.of(0, 1, 2, 3), -188683207],
])("the bucket hash of the %s %s is Iceberg's", (text, value, hash) => {
  expect(bucketHash(toDatum(value, typeOf(text)), typeOf(text))).toBe(hash & 0x7fffffff);
});

test('node 2 has the children 4 and 6', () => {
  expect([1, 2, 3, 4, 5, 6, 7].filter((id) => overlaps(nodeOfId(2), nodeOfId(id)))).toEqual([1, 2, 4, 6]);
  expect(nodeId(nodeOfId(27))).toBe(27);
});
