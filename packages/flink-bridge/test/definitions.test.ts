import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hint, workbench } from './workbench.js';

test("the manual's catalog and DDL statements work", async () => {
  const bench = await workbench();
  const table = '`arctic_catalog`.`arctic_db`.`test_table`';
  await bench.run(`
    CREATE CATALOG arctic_catalog WITH ('type' = 'arctic', \`metastore.url\` = \`${join(bench.folder, 'other')}\`, 'default-database' = 'home', 'property-version' = '1');
    CREATE DATABASE arctic_catalog.arctic_db;
    CREATE TABLE ${table} (id BIGINT, name STRING, op_time TIMESTAMP, PRIMARY KEY (id) NOT ENFORCED) WITH ('key' = 'value');
    CREATE TABLE arctic_catalog.arctic_db.test_table_like LIKE ${table};
    CREATE TABLE arctic_catalog.arctic_db.unkeyed (id INT, name STRING, data STRING) PARTITIONED BY (data);
    SET execution.runtime-mode = batch;
    SET table.dynamic-table-options.enabled=true;
    USE CATALOG arctic_catalog`);
  expect(await bench.lines('SHOW CURRENT DATABASE')).toEqual(['home']);
  expect(await bench.lines('SHOW DATABASES')).toEqual(['arctic_db', 'default', 'home']);
  expect(await bench.lines('USE arctic_db; SHOW TABLES')).toEqual(['test_table', 'test_table_like', 'unkeyed']);
  await bench.run(`INSERT OVERWRITE unkeyed VALUES (1, 'a', '2022-07-01');
    INSERT OVERWRITE \`arctic_catalog\`.\`arctic_db\`.\`unkeyed\` PARTITION(data='2022-07-01') SELECT 5, 'b';
    CREATE TABLE local_catalog.\`default\`.copy AS SELECT id FROM unkeyed;
    INSERT INTO ${table} ${hint({ 'case-sensitive': false, 'sink.parallelism': 2, 'write.distribution-mode': 'hash', 'write.distribution.hash-mode': 'primary-key' })} (ID) SELECT ID FROM unkeyed ${hint({ 'case-sensitive': false })}`);
  expect(await bench.lines('SELECT c.id FROM local_catalog.`default`.copy c JOIN test_table t ON c.id = t.id')).toEqual(
    ['5'],
  );
  await bench.run(
    `DROP TABLE ${table}; USE CATALOG local_catalog; DROP DATABASE arctic_catalog.arctic_db CASCADE; DROP CATALOG arctic_catalog`,
  );
  expect(await bench.lines('SHOW CATALOGS')).toEqual(['local_catalog']);
  expect((await bench.failure("CREATE CATALOG c WITH ('type' = 'arctic', 'metastore.uri' = 'x')")).message).toContain(
    "Did you mean 'metastore.url'",
  );
});

test("computed columns and the watermark are kept in Amoro's properties, and shown again", async () => {
  const bench = await workbench(`CREATE TABLE t (ms BIGINT, ts AS TO_TIMESTAMP_LTZ(ms, 3) -- the event time
    COMMENT 'when', n INT, WATERMARK FOR ts AS ts - INTERVAL '5' SECOND); INSERT INTO t VALUES (1000, 7); CREATE TABLE plain LIKE t (EXCLUDING ALL)`);
  expect(await bench.lines('SELECT * FROM t')).toEqual(['1000|1970-01-01 00:00:01.000|7']);
  expect(await bench.columns('plain')).toEqual(['ms BIGINT', 'n INT']);
  expect((await bench.catalog.loadTable('t')).properties).toMatchObject({
    'flink.computed-column.1.name': 'ts',
    'flink.computed-column.1.expr': 'TO_TIMESTAMP_LTZ(ms, 3)',
    'flink.computed-column.1.data-type': 'TIMESTAMP_LTZ(3)',
    'flink.watermark.rowtime': 'ts',
  });
  expect((await bench.lines('DESCRIBE t'))[2]).toBe(
    "ts|TIMESTAMP_LTZ(3)|TRUE|NULL|AS TO_TIMESTAMP_LTZ(ms, 3)|ts - INTERVAL '5' SECOND|when",
  );
  expect((await bench.failure('ALTER TABLE t DROP ms')).message).toContain("uses 'ms'");
  const [created] = await bench.lines('SHOW CREATE TABLE t');
  expect(await bench.lines(`DROP TABLE t; ${created}; SHOW CREATE TABLE t`)).toEqual([created]);
  expect((await bench.failure('CREATE TABLE bad (n INT, m AS nn + 1)')).message).toContain("Did you mean 'n'");
  expect((await bench.failure('CREATE TABLE bad (n INT, WATERMARK FOR n AS n)')).message).toContain(
    'is for a TIMESTAMP',
  );
});

test('a view keeps its database and its columns, in every session', async () => {
  const bench = await workbench(`CREATE DATABASE d; USE d; CREATE TABLE t (a INT, b INT); INSERT INTO t VALUES (1, 2);
    CREATE VIEW v (x, y) AS SELECT * FROM t; ALTER TABLE t ADD c INT FIRST; CREATE TEMPORARY VIEW w AS SELECT x + y AS z FROM v`);
  expect(await bench.lines('SHOW VIEWS')).toEqual(['v', 'w']);
  expect(await bench.lines('USE `default`; SELECT * FROM d.w, d.v')).toEqual(['3|1|2']);
  expect(await (await bench.newSession().execute('SELECT * FROM d.v')).rows.toArray()).toEqual([{ x: 1, y: 2 }]);
  expect(await bench.lines('SHOW CREATE VIEW d.v')).toEqual([
    'CREATE VIEW `local_catalog`.`d`.`v` (`x`, `y`) AS\nSELECT * FROM t',
  ]);
  expect((await bench.failure('INSERT INTO d.v VALUES (1, 2)')).message).toContain('does not take INSERT');
  expect((await bench.failure('DROP TABLE d.v')).message).toContain('Use DROP VIEW');
  expect((await bench.failure('CREATE OR REPLACE VIEW d.v AS SELECT * FROM d.v; SELECT * FROM d.v')).message).toContain(
    'reads itself',
  );
  expect((await bench.failure('DROP VIEW d.v; SELECT * FROM d.w')).message).toContain(
    "In the view d.w: There is no table 'v'",
  );
});

test('a statement set is one statement in both spellings, and EXPLAIN runs nothing', async () => {
  const bench =
    await workbench(`CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED, s STRING); CREATE TABLE c (s STRING PRIMARY KEY NOT ENFORCED, n BIGINT);
    BEGIN STATEMENT SET; INSERT INTO t VALUES (1, '; END'); -- ; END
    INSERT INTO t SELECT 2, CASE WHEN TRUE THEN 'b' END; END;
    EXECUTE STATEMENT SET BEGIN INSERT INTO t VALUES (3, 'c'); END`);
  expect(await bench.lines('SELECT id FROM t')).toEqual(['1', '2', '3']);
  expect((await bench.lines('EXPLAIN SELECT s FROM t WHERE id = 1'))[0]).toContain(
    'Scan default.t (id, s) where { id: { eq: 1 } }',
  );
  const [plan] = await bench.lines(
    `EXPLAIN INSERT INTO c SELECT s, COUNT(*) FROM t ${hint({ streaming: true })} GROUP BY s`,
  );
  expect(plan).toMatch(
    /^Insert into default.c \(s, n\) \[streaming\]\n.*Aggregate \(count\) \[updates, keeps state\]\n +Stream default.t \(s\) \[updates\]$/s,
  );
  expect(await bench.lines('SHOW JOBS')).toEqual([]);
});
