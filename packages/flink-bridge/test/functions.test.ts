/** What the recorded answers do not cover: the refusals, and the functions of Flink 2. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { functions } from '../src/functions/function-table.js';
import { missingFunctions } from '../src/functions/missing.js';
import { Workbench } from './workbench.js';

const ONE_ROW = "FROM (VALUES (1, 'a1b22', CAST(NULL AS STRING))) AS t (id, s, nothing)";

let bench: Workbench;
beforeAll(async () => void (bench = await Workbench.open()));
afterAll(() => bench.close());

describe('a function that is missing', () => {
  const gaps = missingFunctions.flatMap(({ names, cause, instead }) => names.map((name) => ({ name, cause, instead })));

  test('is not also defined', () => {
    expect(gaps.filter(({ name }) => functions.has(name))).toEqual([]);
  });

  test.each(gaps)('$name is refused with what to use instead', async ({ name, cause, instead }) => {
    const failure = await bench.failure(`SELECT id ${ONE_ROW} WHERE \`${name}\`(id) = 1`);
    expect(failure.code).toBe('UNSUPPORTED');
    expect(failure.message).toContain(`${name} is not supported: ${cause}. Use ${instead}. (line 1,`);
  });
});

test.each([
  ['RAND(1 + 1)', 'constant seed'],
  ['RAND_INTEGER(7, id)', 'constant seed'],
  ['RAND_INTEGER(id, id - 1)', 'must be positive'],
  ['SHA2(s, id)', 'must be 224, 256, 384 or 512'],
  ['ENCODE(s, s)', 'The character set must be one of'],
  ['TO_TIMESTAMP_LTZ(1, id)', 'must be 0 for seconds'],
  ["FLOOR(TIME '10:00:00' TO DECADE)", 'cannot be rounded'],
  ["JSON_QUERY('{}', '$' RETURNING ARRAY<STRING> ERROR ON ERROR)", 'found an object'],
  ["REGEXP_COUNT(s, '(')", 'regular expression'],
])('%s is refused', async (expression, message) => {
  expect((await bench.failure(`SELECT ${expression} ${ONE_ROW}`)).message).toContain(message);
});

test.each([
  ["BTRIM('  a b ')", 'a b'],
  ["BTRIM(s, '2a')", '1b'],
  ['BTRIM(s, nothing)', null],
  ["STARTSWITH(s, 'a1')", 'TRUE'],
  ["STARTSWITH(s, '')", 'TRUE'],
  ["ENDSWITH(s, 'b')", 'FALSE'],
  ['ENDSWITH(s, nothing)', null],
  ["TRANSLATE(s, 'aa2', '😀x')", '😀1b'],
  ["TRANSLATE(s, nothing, 'x')", 'a1b22'],
  ["TRANSLATE(s, '2', nothing)", 'a1b'],
  ["TRANSLATE(nothing, 'a', 'b')", null],
  ['ELT(id + 1, nothing, s)', 'a1b22'],
  ['ELT(-id, s)', null],
  ['ELT(2, s)', null],
  ["URL_ENCODE('a b*~é/-_.')", 'a+b*%7E%C3%A9%2F-_.'],
  ["REGEXP_COUNT(s, '\\d+')", '2'],
  ["REGEXP_COUNT(s, 'z')", '0'],
  ["REGEXP_SUBSTR(s, '\\d{2}')", '22'],
  ["REGEXP_SUBSTR(s, 'z')", null],
  ["REGEXP_INSTR(s, 'b')", '3'],
  ["REGEXP_INSTR(s, 'z')", '0'],
  ["RAND(HASH_CODE(UPPER(s) || LOWER(s))) = RAND(HASH_CODE('A1B22' || s))", 'TRUE'],
  [`JSON_QUERY('["1e2 \\" 1e2", 1e2]', '$')`, '["1e2 \\" 1e2",100.0]'],
  ['TYPEOF(CAST(NULL AS ROW<`STRING` STRING>), TRUE)', 'ROW<`STRING` VARCHAR(2147483647)>'],
])('%s', async (expression, expected) => {
  expect(await bench.rows(`SELECT ${expression} ${ONE_ROW}`)).toEqual([[expected]]);
});
