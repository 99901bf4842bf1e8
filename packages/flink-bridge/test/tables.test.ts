import { SqlError } from '@arctic-lake/sql';
import { describe, expect, test, vi } from 'vitest';
import { textRows, workbench } from './workbench.js';

describe('databases', () => {
  test('are made, used, listed and dropped', async () => {
    const bench = await workbench('CREATE DATABASE shop; CREATE DATABASE IF NOT EXISTS local_catalog.shop; USE shop');
    await bench.run('CREATE TABLE orders (id INT); CREATE TABLE `default`.other (id INT)');
    expect(await bench.lines('SHOW CURRENT DATABASE')).toEqual(['shop']);
    expect(await bench.lines('SHOW DATABASES')).toEqual(['default', 'shop']);
    expect(await bench.lines('SHOW TABLES')).toEqual(['orders']);
    expect(await bench.lines("SHOW TABLES IN `default` NOT LIKE 'o%'")).toEqual([]);
    expect((await bench.failure('DROP DATABASE shop')).message).toMatch(/current database/);
    expect(await bench.failure('USE `default`; DROP DATABASE shop')).toMatchObject({ code: 'NOT_EMPTY' });
    expect(await bench.lines('DROP DATABASE shop CASCADE; DROP DATABASE IF EXISTS shop; SHOW DATABASES')).toEqual([
      'default',
    ]);
  });

  test('are not made by a misspelt CREATE TABLE', async () => {
    const bench = await workbench('CREATE DATABASE shop');
    expect((await bench.failure('CREATE TABLE shoop.t (id INT)')).message).toMatch(/Did you mean 'shop'/);
  });
});

describe('CREATE TABLE', () => {
  const ORDERS = `CREATE TABLE orders (
    id BIGINT COMMENT 'the key', code VARCHAR(8) NOT NULL, ts TIMESTAMP(3), parts ARRAY<ROW<n TINYINT, \`at\` TIME>>,
    PRIMARY KEY (id) NOT ENFORCED
  ) COMMENT 'sales' PARTITIONED BY (days(ts), bucket(4, id)) WITH ('write.upsert.enable' = 'true', 'owner' = 'ann')`;

  test('keeps the key, the partitions, the properties and the declared types', async () => {
    const bench = await workbench(ORDERS);
    const table = await bench.catalog.loadTable('default.orders');
    expect(table.primaryKey).toEqual(['id']);
    expect(table.partitionBy).toEqual(['days(ts)', 'bucket(4, id)']);
    expect(table.properties).toMatchObject({ 'write.upsert.enabled': 'true', owner: 'ann', comment: 'sales' });
    expect(await textRows(await bench.newSession().execute('DESCRIBE orders'))).toEqual([
      ['id', 'BIGINT', 'FALSE', 'PRI(id)', null, null, 'the key'],
      ['code', 'VARCHAR(8)', 'FALSE', null, null, null, null],
      ['ts', 'TIMESTAMP(3)', 'TRUE', null, null, null, null],
      ['parts', 'ARRAY<ROW<`n` TINYINT, `at` TIME(0)>>', 'TRUE', null, null, null, null],
    ]);
  });

  test('LIKE copies all that, or the parts that it is asked to', async () => {
    const bench = await workbench(`${ORDERS}; CREATE TABLE twin LIKE orders`);
    await bench.run(
      "CREATE TABLE plain (note STRING) WITH ('a' = 'b') LIKE orders (EXCLUDING ALL INCLUDING PARTITIONS)",
    );
    const [orders, twin, plain] = await Promise.all(
      ['orders', 'twin', 'plain'].map((table) => bench.catalog.loadTable(`default.${table}`)),
    );
    expect(await bench.rows('DESC twin')).toEqual(await bench.rows('DESC orders'));
    expect(twin!.userProperties).toEqual(orders!.userProperties);
    expect([plain!.primaryKey, plain!.partitionBy, plain!.properties.owner]).toEqual([
      [],
      orders!.partitionBy,
      undefined,
    ]);
    expect(plain!.fields.at(-1)!.name).toBe('note');
  });

  test('ignores a declared type that no longer suits its field', async () => {
    const bench = await workbench();
    await bench.catalog.createTable('default.t', {
      columns: { n: 'long' },
      properties: { 'arctic-lake.sql.type.1': 'tinyint' },
    });
    expect((await bench.rows('DESCRIBE t'))[0]![1]).toBe('BIGINT');
  });

  test('AS SELECT takes its columns from the query, and can have a key', async () => {
    const bench = await workbench("CREATE TABLE t (PRIMARY KEY (id) NOT ENFORCED) AS SELECT 1 AS id, 'a' AS name");
    await bench.run("INSERT INTO t VALUES (2, 'longer'), (3, NULL); CREATE TABLE IF NOT EXISTS t AS SELECT 9 AS id");
    expect(await bench.lines('SELECT * FROM t')).toEqual(['1|a', '2|longer', '3|NULL']);
  });

  test('AS SELECT leaves no table when its query fails', async () => {
    const bench = await workbench();
    const failure = await bench.failure(
      "CREATE TABLE t AS SELECT CAST(s AS INT) AS n FROM (VALUES ('1'), ('x')) AS v (s)",
    );
    expect(failure.message).toMatch(/'x' is not a valid INT/);
    expect(await bench.lines('SHOW TABLES')).toEqual([]);
  });

  test('warns of a misspelt property', async () => {
    const bench = await workbench();
    const warn = vi.spyOn(process, 'emitWarning').mockReturnValue();
    await bench.run("CREATE TABLE t (id INT) WITH ('write.upsert.enabld' = 'true', 'owner' = 'ann')");
    const { calls } = warn.mock;
    warn.mockRestore();
    expect(calls).toEqual([[expect.stringMatching(/Did you mean 'write.upsert.enabled'/), 'ArcticWarning']]);
  });

  test('never replaces a table', async () => {
    const bench = await workbench('CREATE TABLE t AS SELECT 1 AS id');
    expect(await bench.failure('CREATE TABLE t AS SELECT 2 AS id')).toMatchObject({ code: 'ALREADY_EXISTS' });
    expect(await bench.lines('SELECT * FROM t')).toEqual(['1']);
    expect(await bench.lines('DROP TABLE t; DROP TABLE IF EXISTS t; SHOW TABLES')).toEqual([]);
  });
});

test('a uuid column is a string, which can be written, looked up and copied', async () => {
  const bench = await workbench();
  const id = '0f8fad5b-d9cb-469f-a165-70867728950e';
  await bench.catalog.createTable('default.t', { columns: { id: 'uuid', n: 'int' } });
  await bench.run(`INSERT INTO t VALUES ('${id}', 1); UPDATE t SET n = 2; CREATE TABLE twin LIKE t`);
  expect(await bench.lines(`SELECT UPPER(LEFT(id, 3)), n FROM t WHERE id = '${id}'`)).toEqual(['0F8|2']);
  expect(await bench.lines("SELECT n FROM t WHERE id = 'nonsense'")).toEqual([]);
  expect((await bench.catalog.loadTable('default.twin')).fields[0]!.type.kind).toBe('uuid');
});

describe('SET', () => {
  test('takes quoted and bare forms, and RESET undoes it', async () => {
    const bench = await workbench(
      'SET execution.runtime-mode = streaming; SET table.dynamic-table-options.enabled=true',
    );
    const epoch = 'SELECT TO_TIMESTAMP_LTZ(0, 0)';
    expect(await bench.lines(`SET table.local-time-zone = GMT+08:00 -- Beijing\n; ${epoch}`)).toEqual([
      '1970-01-01 08:00:00.000',
    ]);
    expect(await bench.lines('SET')).toContain('execution.runtime-mode|streaming');
    expect(await bench.lines(`RESET 'table.local-time-zone'; ${epoch}`)).toEqual(['1970-01-01 00:00:00.000']);
    expect(await bench.lines('RESET; SET')).toEqual(['table.local-time-zone|UTC']);
  });

  test('refuses a misspelt key or a bad value, and warns of a setting for clusters', async () => {
    const bench = await workbench();
    const warn = vi.spyOn(bench.catalog, 'warn').mockReturnValue();
    expect((await bench.failure("SET 'table.local-timezone' = 'UTC'")).message).toMatch(
      /Did you mean 'table.local-time-zone'/,
    );
    expect(await bench.failure("SET 'table.local-time-zone' = 'Mars/Base'")).toBeInstanceOf(SqlError);
    await bench.run("SET 'taskmanager.memory.size' = '4g'");
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/'taskmanager.memory.size' has no effect/)]]);
  });
});

test('SHOW CREATE TABLE gives a statement that makes the same table', async () => {
  const bench =
    await workbench(`CREATE TABLE t (\`my id\` INT COMMENT 'it''s', ts TIMESTAMP(3), r ROW<a CHAR(2) NOT NULL>, p DATE,
    PRIMARY KEY (\`my id\`) NOT ENFORCED) COMMENT 'sales' PARTITIONED BY (days(ts), bucket(4, \`my id\`), p) WITH ('owner' = 'ann')`);
  const [text] = await bench.lines('SHOW CREATE TABLE t');
  for (const part of [
    "`my id` INT NOT NULL COMMENT 'it''s',\n  `ts` TIMESTAMP(3),",
    "PRIMARY KEY (`my id`) NOT ENFORCED\n) COMMENT 'sales'",
    'PARTITIONED BY (days(`ts`), bucket(4, `my id`), `p`)',
    "'owner' = 'ann'",
  ]) {
    expect(text).toContain(part);
  }
  expect(await bench.lines(`DROP TABLE t; ${text}; SHOW CREATE TABLE t`)).toEqual([text]);
});

test.each([
  ['a keyed table', ', PRIMARY KEY (a) NOT ENFORCED', () => ''],
  ['an unkeyed table', '', () => ''],
  ['files', '', (folder: string) => `WITH ('connector' = 'filesystem', 'path' = '${folder}/f', 'format' = 'csv')`],
])('TRUNCATE empties every partition of %s', async (_, key, options) => {
  const bench = await workbench();
  await bench.run(`CREATE TABLE t (a INT NOT NULL, _p INT ${key}) PARTITIONED BY (_p) ${options(bench.folder)}`);
  expect(await bench.lines('INSERT INTO t VALUES (1, 1), (2, 2); TRUNCATE TABLE t; TABLE t')).toEqual([]);
});
