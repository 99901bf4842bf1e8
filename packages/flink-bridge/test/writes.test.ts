import { readdir } from 'node:fs/promises';
import { basename } from 'node:path';
import { TableEnvironment } from '@arctic-lake/flink-bridge';
import { describe, expect, test } from 'vitest';
import { workbench, type Workbench } from './workbench.js';

const KEYED = 'CREATE TABLE t (id INT, v STRING, PRIMARY KEY (id) NOT ENFORCED)';
const HUNDRED = `SELECT a.n * 10 + b.n, 'x' FROM (VALUES 0,1,2,3,4,5,6,7,8,9) a (n), (VALUES 0,1,2,3,4,5,6,7,8,9) b (n)`;

/** Amoro names a file `<node>-<kind>-<transaction>-<part>-<writer>-…`. */
async function changeFiles(bench: Workbench): Promise<{ node: string; writer: string }[]> {
  const paths = await readdir(bench.folder, { recursive: true });
  const names = paths.filter((path) => path.endsWith('.parquet')).map((path) => basename(path).split('-'));
  return names.map((parts) => ({ node: parts[0]!, writer: parts[4]! }));
}

describe('hints', () => {
  test('turn upserts on for one statement', async () => {
    const bench = await workbench(`${KEYED}; INSERT INTO t VALUES (1, 'a'), (2, 'a')`);
    await bench.run("INSERT INTO t /*+ OPTIONS('write.upsert.enabled'='true') */ VALUES (1, 'b'), (1, 'c')");
    await bench.run("INSERT INTO t VALUES (2, 'b')");
    expect(await bench.lines('SELECT * FROM t')).toEqual(['1|c', '2|a', '2|b']);
  });

  test('choose the writers and the nodes', async () => {
    const write = async (options: string) => {
      const bench = await workbench(
        `CREATE TABLE t (id INT, v STRING, PRIMARY KEY (id) NOT ENFORCED) PARTITIONED BY (v)`,
      );
      await bench.run(`INSERT INTO t /*+ OPTIONS(${options}) */ ${HUNDRED}`);
      expect(await bench.lines('SELECT COUNT(DISTINCT id) FROM t')).toEqual(['100']);
      return changeFiles(bench);
    };
    const byKey = await write("'sink.parallelism'='2', 'write.distribution.hash-mode'='primary-key'");
    expect([byKey.length, new Set(byKey.map((file) => file.writer)).size]).toEqual([4, 2]);
    const byPartition = await write("'sink.parallelism'='2', 'write.distribution.hash-mode'='partition-key'");
    expect(byPartition.map((file) => file.node)).toEqual(['1']);
    expect(
      await write("'write.distribution-mode'='none', 'write.distribution.hash-mode'='partition-key'"),
    ).toHaveLength(4);
  });

  test.each([
    [
      "INSERT INTO t /*+ OPTIONS('write.upsrt.enabled'='true') */ VALUES (1, 'a')",
      /Did you mean 'write.upsert.enabled'/,
    ],
    ["INSERT INTO t /*+ OPTIONS('sink.parallelism'='many') */ VALUES (1, 'a')", /must be a whole number/],
    ["INSERT INTO t /*+ OPTION('a'='b') */ VALUES (1, 'a')", /only the hint OPTIONS/],
    ["INSERT INTO t /*+ OPTIONS('arctic.emit.mode'='log') */ VALUES (1, 'a')", /log/],
    ["SELECT /*+ OPTIONS('streaming'='false') */ * FROM t", /right after the name of its table/],
    ["SELECT * FROM t /*+ OPTIONS('arctic.read.mode'='log') */", /has no log store/],
    ["SELECT * FROM t /*+ OPTIONS('branch'='b') */", /'branch' is not supported/],
    [
      "SET table.dynamic-table-options.enabled=false; SELECT * FROM t /*+ OPTIONS('streaming'='false') */",
      /turned off/,
    ],
  ])('refuse %s', async (sql, message) => {
    const bench = await workbench(KEYED);
    expect((await bench.failure(sql)).message).toMatch(message);
    expect(await changeFiles(bench)).toEqual([]);
  });
});

describe('INSERT', () => {
  test('takes a column list and a PARTITION clause', async () => {
    const bench = await workbench('CREATE TABLE t (id INT, v STRING, dt DATE) PARTITIONED BY (dt)');
    await bench.run(
      "INSERT INTO t (dt, id) VALUES (DATE '2024-01-01', 1); INSERT INTO t PARTITION (dt = '2024-01-02') SELECT 2, 'b'",
    );
    expect(await bench.lines('SELECT * FROM t')).toEqual(['1|NULL|2024-01-01', '2|b|2024-01-02']);
    await bench.run(
      "INSERT OVERWRITE t SELECT id, v, dt FROM t WHERE FALSE; INSERT OVERWRITE t PARTITION (dt = '2024-01-01') SELECT id, v FROM t WHERE FALSE",
    );
    expect(await bench.lines('SELECT id FROM t')).toEqual(['2']);
  });

  test('takes ten thousand rows, of which the last for a key wins', async () => {
    const bench = await workbench(`${KEYED} WITH ('write.upsert.enabled' = 'true')`);
    const rows = Array.from({ length: 10_000 }, (_, n) => `(${n % 5000}, 'it''s "${n}"')`);
    await bench.run(`INSERT INTO t VALUES ${rows.join(', ')}`);
    expect(await bench.lines('SELECT COUNT(*), MIN(v) FROM t')).toEqual([`5000|it's "5000"`]);
  });

  test.each([
    ["(1, 1, 'a'), (NULL, 1, 'a')", /Row 2.*'id'.*NULL/],
    ["(1, 1, 'a'), (2, 1000.5, 'a')", /Row 2.*'m'.*1000.5/],
    ["(1, 1, 'abcd')", /'abcd' does not fit the column 's', which is VARCHAR\(3\)/],
    ["(1, 1, 'a'),\n(2, 'x', 'a')", /'m' is DECIMAL\(4, 1\), but its value is CHAR\(1\).*line 2, column 5/],
    ['(1, 1)', /2 values for the 3 columns/],
  ])('commits nothing of %s', async (rows, message) => {
    const bench = await workbench('CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED, m DECIMAL(4, 1), s VARCHAR(3))');
    expect((await bench.failure(`INSERT INTO t VALUES ${rows}`)).message).toMatch(message);
    expect(await bench.lines('SELECT * FROM t')).toEqual([]);
  });
});

describe.each([
  ['a keyed table', ', PRIMARY KEY (id) NOT ENFORCED'],
  ['an unkeyed table', ''],
])('on %s', (_, key) => {
  const setup = `
    CREATE TABLE t (id INT, n INT, city STRING${key}) PARTITIONED BY (city);
    INSERT INTO t VALUES (1, 10, 'A'), (2, 20, 'A'), (3, NULL, 'B');
    CREATE TABLE moves AS SELECT * FROM (VALUES (1, 'C'), (3, 'B')) AS v (id, city)`;

  test('UPDATE sees the old values, and can move a row to another partition', async () => {
    const bench = await workbench(setup);
    const result = await bench.run(
      'UPDATE t AS old_t SET n = n + 1, city = (SELECT city FROM moves m WHERE m.id = old_t.id) WHERE n < 20',
    );
    expect(result).toEqual({ kind: 'ok', rowsWritten: 1 });
    await bench.run('UPDATE t SET n = NULL, city = CAST(n AS STRING) WHERE id = 2');
    expect(await bench.lines('SELECT * FROM t')).toEqual(['1|11|C', '2|NULL|20', '3|NULL|B']);
  });

  test('DELETE takes subqueries, and keeps the rows for which its condition is NULL', async () => {
    const bench = await workbench(setup);
    expect(await bench.lines('DELETE FROM t WHERE n > (SELECT MIN(n) FROM t); SELECT id FROM t')).toEqual(['1', '3']);
    expect(
      await bench.lines('DELETE FROM t WHERE (id, city) IN (SELECT id, city FROM moves); SELECT id FROM t'),
    ).toEqual(['1']);
    expect(await bench.lines('DELETE FROM t; SELECT id FROM t')).toEqual([]);
  });

  test('a failed UPDATE changes nothing', async () => {
    const bench = await workbench(setup);
    expect((await bench.failure('UPDATE t SET n = 1 / (n - 20)')).message).toMatch(/Division by zero/);
    expect(await bench.lines('SELECT n FROM t')).toEqual(['10', '20', 'NULL']);
  });

  test('no UPDATE is lost when sessions race', async () => {
    const bench = await workbench(setup);
    await Promise.all([1, 2, 3, 4].map(() => bench.newSession().execute('UPDATE t SET n = n + 1 WHERE id = 1')));
    expect(await bench.lines('SELECT n FROM t WHERE id = 1')).toEqual(['14']);
  });
});

test('UPDATE cannot change a key, and shows in the change table as a delete and an insert', async () => {
  const bench = await workbench(`${KEYED}; INSERT INTO t VALUES (1, 'a'); UPDATE t SET v = 'b'`);
  expect((await bench.failure('UPDATE t SET id = 2')).message).toMatch(/cannot change the key column 'id'/);
  expect(await bench.lines('SELECT v, _change_action FROM `default`.t.change WHERE id = 1')).toEqual([
    'a|DELETE',
    'a|INSERT',
    'b|INSERT',
  ]);
  expect((await bench.failure('DELETE FROM `default`.t.change')).message).toMatch(/does not take DELETE/);
});

test('a TableEnvironment runs a job and collects typed rows', async () => {
  const bench = await workbench();
  const environment = await TableEnvironment.create({ warehouse: `${bench.folder}/other` });
  await environment.executeSql('CREATE TABLE t (id BIGINT, amount DECIMAL(5, 2));');
  expect((await environment.executeSql('INSERT INTO t VALUES (1, 9.5)')).rowsWritten).toBe(1);
  const result = await environment.executeSql('SELECT * FROM t');
  expect(await result.collect().toArray()).toEqual([{ id: 1n, amount: '9.50' }]);
  await expect(environment.executeSql('DELETE FROM t', { signal: AbortSignal.abort() })).rejects.toThrow(/abort/);
  await environment.close();
});
