import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { workbench } from './workbench.js';

const UPSERTS = "WITH ('write.upsert.enabled' = 'true')";

test('a filter does not uncover the row that an upsert replaced', async () => {
  const bench = await workbench(`CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED, v STRING) ${UPSERTS}`);
  await bench.run("INSERT OVERWRITE t VALUES (1, 'a'); INSERT INTO t VALUES (1, 'b')");
  expect(await bench.lines("SELECT v FROM t WHERE v = 'a'")).toEqual([]);
  expect(await bench.lines("SELECT v FROM t WHERE v = 'b'")).toEqual(['b']);
});

test('times keep their microseconds, before 1970 too, whatever the zone', async () => {
  const bench = await workbench("SET 'table.local-time-zone' = 'Asia/Shanghai'");
  await bench.run('CREATE TABLE t (ts TIMESTAMP, instant TIMESTAMP_LTZ) PARTITIONED BY (days(ts))');
  const times = ['1969-12-31 23:59:59.999999', '2024-11-13 14:38:32.229224'];
  await bench.run(`INSERT INTO t VALUES ${times.map((time) => `(TIMESTAMP '${time}', TIMESTAMP '${time}')`).join()}`);
  expect(await bench.lines(`SELECT ts FROM t WHERE instant = '${times[1]}'`)).toEqual([times[1]]);
  await bench.run("SET 'table.local-time-zone' = 'UTC'");
  expect(
    await bench.lines(`SELECT instant, CAST(ts AS DATE), YEAR(ts) FROM t WHERE ts = TIMESTAMP '${times[0]}'`),
  ).toEqual(['1969-12-31 15:59:59.999999|1969-12-31|1969']);
});

test('64-bit keys and wide decimals stay exact on their way through JSON', async () => {
  const bench = await workbench(`CREATE TABLE t (id BIGINT PRIMARY KEY NOT ENFORCED, m DECIMAL(38, 2)) ${UPSERTS}`);
  const path = join(bench.folder, 'in.json');
  await writeFile(path, '{"id":9007199254740992,"m":12345678901234567.89}\n{"id":9007199254740993,"m":1E+2}\n');
  await bench.run(
    `CREATE TABLE source WITH ('connector'='filesystem', 'format'='json', 'path'='${path}') LIKE t (EXCLUDING ALL)`,
  );
  await bench.run('INSERT INTO t SELECT * FROM source');
  expect(await bench.lines('SELECT * FROM t')).toEqual([
    '9007199254740992|12345678901234567.89',
    '9007199254740993|100.00',
  ]);
  expect(await bench.lines('SELECT m FROM t WHERE id = 9007199254740993')).toEqual(['100.00']);
});

test('every decimal is found by equality, and overflow is refused', async () => {
  const bench = await workbench('CREATE TABLE t (m DECIMAL(21, 3))');
  const values = {
    '1E+2': '100.000',
    '0.001': '0.001',
    '-1.28': '-1.280',
    '999999999999999999': '999999999999999999.000',
  };
  for (const value of Object.keys(values)) await bench.run(`INSERT INTO t VALUES (${value})`);
  for (const [value, text] of Object.entries(values)) {
    expect(await bench.lines(`SELECT m FROM t WHERE m = ${value}`)).toEqual([text]);
  }
  expect(await bench.lines('SELECT m FROM t WHERE m > 0.0005 AND m < 0.0015')).toEqual(['0.001']);
  expect(await bench.failure('INSERT INTO t SELECT m + 1 FROM t')).toMatchObject({ code: 'INVALID_VALUE' });
});

test('NaN hides no row from a filter', async () => {
  const bench = await workbench('CREATE TABLE t (x DOUBLE)');
  await bench.run("INSERT INTO t SELECT CAST(s AS DOUBLE) FROM (VALUES 'NaN', '300', NULL, '-0', 'Infinity') AS v (s)");
  await bench.run("INSERT INTO t VALUES (CAST('NaN' AS DOUBLE))");
  expect(await bench.lines('SELECT x FROM t WHERE x > 250')).toEqual(['300.0', 'Infinity']);
  expect(await bench.lines('SELECT x FROM t WHERE NOT (x > 250)')).toEqual(['-0.0', 'NaN', 'NaN']);
  expect(await bench.lines('SELECT a.x FROM t a JOIN t b ON a.x = ABS(b.x)')).toEqual(['-0.0', '300.0', 'Infinity']);
  expect(await bench.lines('SELECT x FROM t WHERE x <> x')).toEqual(['NaN', 'NaN']);
  expect(await bench.lines('SELECT x FROM t WHERE x <> 300')).toEqual(['-0.0', 'Infinity', 'NaN', 'NaN']);
  expect(await bench.lines('SELECT x FROM t WHERE x = 0')).toEqual(['-0.0']);
});

test('odd column names work everywhere', async () => {
  const names = ['a.b+c', 'two words', '1st', '名字', '__proto__', 'it\'s "x"', '$or', 'c1', 'r0'];
  const quoted = names.map((name) => `\`${name}\``);
  const bench = await workbench(
    `CREATE TABLE t (${quoted.map((name) => `${name} INT`).join()}) PARTITIONED BY (\`a.b+c\`)`,
  );
  await bench.run(
    `INSERT INTO t (${quoted.join()}) VALUES (1, 2, 3, 4, 5, 6, 7, 8, 9); UPDATE t SET \`__proto__\` = 50`,
  );
  const result = await bench.run(`SELECT * FROM t WHERE ${quoted.map((name) => `${name} > 0`).join(' AND ')}`);
  const [row] = result.kind === 'rows' ? await result.rows.toArray() : [];
  expect(Object.entries(row!)).toEqual(names.map((name, index) => [name, index === 4 ? 50 : index + 1]));
});
