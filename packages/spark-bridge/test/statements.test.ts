import { flinkDialect } from '@arctic-lake/flink-bridge';
import { Session } from '@arctic-lake/sql';
import { StatementSplitter } from '@arctic-lake/sql/internal';
import { expect, test } from 'vitest';
import { workbench } from './workbench.js';

test('a script is cut around escapes, raw strings and nested comments', () => {
  const statements = [
    String.raw`SELECT 'a\';', "b\";"`,
    String.raw`SELECT r'c\', 1 OR'\';'`,
    'SELECT /* ; /* ; */ ; */ 1',
  ];
  const script = statements.join(';\n');
  for (const pieces of [[script], [...script]]) {
    const splitter = new StatementSplitter(undefined, 'spark');
    expect([...pieces.flatMap((piece) => splitter.push(piece)), ...splitter.end()].map(({ text }) => text)).toEqual(
      statements,
    );
  }
});

test('a setting is honoured, passed over with a warning, or refused', async () => {
  const bench = await workbench(
    "SET spark.executor.memory=4g; SET spark.sql.ansi.enabled=false; SET day=2021; SET TIME ZONE '+08:00'",
  );
  expect(bench.warnings).toEqual([expect.stringContaining("'spark.executor.memory' has no effect")]);
  expect(await bench.lines("SELECT '${day}', timestamp_seconds(0) -- ${other}")).toEqual(['2021|1970-01-01 08:00:00']);
  expect(await bench.lines('SET spark.sql.sources.partitionOverwriteMode')).toEqual([
    'spark.sql.sources.partitionOverwriteMode|static',
  ]);
  expect((await bench.lines('SET spark.hadoop.fs.s3a.secret.key=hush; SET')).join()).not.toContain('hush');
  for (const [statement, message] of [
    ['SET spark.sql.ansi.enabled=true', 'not supported'],
    ['SET spark.sql.legacy.timeParserPolicy=LEGACY', 'not supported'],
    ['SET spark.sql.session.timezone=UTC', "Did you mean 'spark.sql.session.timeZone'"],
    ['SET spark.sql.catalog.x=org.example.Catalog', 'is not supported'],
    ['SET spark.sql.catalog.x=org.apache.amoro.spark.MixedFormatSparkCatalog; USE x', "Set 'spark.sql.catalog.x.url'"],
    ["SELECT '${other}'", '${other} is not set'],
  ] as const) {
    expect((await bench.failure(statement)).message).toContain(message);
  }
});

test('a table is defined, altered and described, in any case of its names', async () => {
  const bench = await workbench(String.raw`
    CREATE NAMESPACE db; USE DB;
    CREATE TABLE t (id INT, n TINYINT COMMENT 'it\'s', s STRUCT<c: CHAR(2)>, PRIMARY KEY (id))
      TBLPROPERTIES (team 'etl') PARTITIONED BY (dt STRING) USING arctic CLUSTERED BY (id) INTO 4 BUCKETS COMMENT 'mine';
    ALTER TABLE T ADD COLUMNS (S.v VARCHAR(1), w SMALLINT AFTER ID);
    ALTER TABLE t CHANGE COLUMN W w BIGINT;
    CREATE TABLE copy LIKE t USING arctic`);
  const described = await bench.rows('DESC t');
  expect(described.map((row) => row.join(' ').trim())).toEqual([
    ...['id int', 'w bigint', "n int it's", 's struct<c:string,v:string>', 'dt string'],
    ...['', '# Partitioning', 'Part 0 dt', 'Part 1 bucket(4, id)', '', '# Primary keys', 'id int'],
  ]);
  expect(await bench.rows('DESCRIBE TABLE copy')).toEqual(described);
  expect(await bench.lines("SHOW TBLPROPERTIES t ('team')")).toEqual(['team|etl']);
  expect(await bench.lines("SHOW TABLES IN db LIKE 'c*|x'")).toEqual(['db|copy|false']);

  const [text] = await bench.lines('SHOW CREATE TABLE t');
  expect(await bench.lines(`DROP TABLE t PURGE; ${text}; SHOW CREATE TABLE t`)).toEqual([text]);
  expect(await bench.lines('DROP SCHEMA db CASCADE; SHOW DATABASES')).toEqual(['default']);
});

test('REPLACE may read the table, and keeps its history if the definition stays', async () => {
  const create = 'CREATE OR REPLACE TABLE t PRIMARY KEY (id) USING arctic AS SELECT';
  const bench = await workbench(`${create} 1 AS id; CALL sys.create_tag('t', 'first'); ${create} id + 1 AS id FROM t`);
  expect(await bench.lines("SELECT * FROM t UNION ALL SELECT * FROM t VERSION AS OF 'first'")).toEqual(['1', '2']);
  expect(await bench.lines(`${create} id, 'new' AS s FROM t; SELECT * FROM t`)).toEqual(['2|new']);
  expect(await bench.lines('SHOW TABLES')).toEqual(['default|t|false']);
  expect((await bench.failure('REPLACE TABLE other (id INT)')).message).toContain("no table 'other'");
});

test('a temporary view lies outside the databases', async () => {
  const bench = await workbench(`
    CREATE VIEW v (a, b) AS SELECT 1 AS x, 2 AS x;
    CREATE VIEW outer_view AS SELECT * FROM v;
    CREATE TEMP VIEW V AS SELECT 3 AS a;
    CREATE OR REPLACE TEMP VIEW v AS WITH v AS (SELECT 4 AS a) SELECT * FROM v;
    CREATE GLOBAL TEMPORARY VIEW g AS SELECT * FROM v;
    CREATE DATABASE db; USE db`);
  expect(await bench.lines('SELECT * FROM v, global_temp.g, default.outer_view')).toEqual(['4|4|1|2']);
  expect((await bench.failure('CREATE VIEW kept AS SELECT * FROM v')).message).toContain(
    'cannot read the temporary view v',
  );
  expect((await bench.failure('CREATE OR REPLACE TEMP VIEW v AS SELECT * FROM global_temp.g')).message).toContain(
    'would read itself',
  );
  expect(await bench.lines('USE default; DROP VIEW v; SELECT * FROM v')).toEqual(['1|2']);
});

test("Flink's tables are read without their formulas, and each dialect keeps to its own views", async () => {
  const bench = await workbench('CREATE VIEW of_spark AS SELECT 1 AS a');
  const flink = new Session({ catalog: bench.catalog, dialect: flinkDialect });
  await flink.execute(
    'CREATE TABLE t (n TINYINT, twice AS n * 2, ts TIMESTAMP(3), s VARCHAR(2), WATERMARK FOR ts AS ts)',
  );
  await flink.execute('CREATE VIEW of_flink AS SELECT n FROM t');
  expect(await bench.lines('ALTER TABLE t DROP COLUMN s; DESC t')).toEqual(['n|int|NULL', 'ts|timestamp_ntz|NULL']);
  expect((await bench.failure('ALTER TABLE t DROP COLUMN ts')).message).toContain('WATERMARK');
  expect((await bench.failure('SELECT * FROM of_flink')).message).toContain('the dialect flink');
  await expect(flink.execute('SELECT * FROM of_spark')).rejects.toThrow('the dialect spark');
});

test("comments on a view's columns give a warning", async () => {
  const bench = await workbench();
  await bench.run("CREATE VIEW plain (a) AS SELECT 1; CREATE VIEW v (a, b COMMENT 'why') AS SELECT 1, 2");
  await bench.run('SELECT a, b FROM v');
  expect(bench.warnings).toEqual(["Comments on a view's columns are not kept."]);
});

test('a time plus a difference of times is named without parentheses, as in Spark', async () => {
  const bench = await workbench('CREATE TABLE t (a TIMESTAMP, b TIMESTAMP_NTZ) USING arctic');
  const names = ['a + (b - a)', "unix_micros(a + (b - TIMESTAMP '2040-07-04 18:45:00'))"];
  const { columns } = await bench.run(`SELECT ${names.join(', ')} FROM t`);
  expect(columns.map(({ name }) => name)).toEqual(names);
});
