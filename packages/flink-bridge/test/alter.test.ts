import { describe, expect, test, vi } from 'vitest';
import { hint, TABLE_KINDS, workbench } from './workbench.js';

describe.each(TABLE_KINDS)('ALTER TABLE on $kind table', ({ key }) => {
  const SETUP = `CREATE TABLE t (id INT NOT NULL, n TINYINT, code VARCHAR(3) NOT NULL ${key}); INSERT INTO t VALUES (1, 7, 'abc')`;

  test.each([
    [
      'Flink',
      `ALTER TABLE t ADD (ts TIMESTAMP(3) COMMENT 'when' FIRST, x CHAR(2) AFTER id);
       ALTER TABLE IF EXISTS t ADD gone INT;
       ALTER TABLE t MODIFY (n BIGINT COMMENT 'count' AFTER code, code VARCHAR(5));
       ALTER TABLE t RENAME code TO label;
       ALTER TABLE t DROP (gone)`,
    ],
    [
      'Spark',
      `ALTER TABLE t ADD COLUMNS (ts TIMESTAMP(3) COMMENT 'when', x CHAR(2) AFTER id);
       ALTER TABLE t ADD COLUMN IF NOT EXISTS gone INT, x INT;
       ALTER TABLE t ALTER COLUMN ts FIRST;
       ALTER TABLE t ALTER COLUMN n TYPE BIGINT;
       ALTER TABLE t ALTER n COMMENT 'count';
       ALTER TABLE t ALTER COLUMN n AFTER code;
       ALTER TABLE t ALTER COLUMN code DROP NOT NULL;
       ALTER TABLE t ALTER COLUMN code TYPE VARCHAR(5);
       ALTER TABLE t RENAME COLUMN code TO label;
       ALTER TABLE t DROP COLUMN IF EXISTS gone, never`,
    ],
  ])('changes columns as %s spells it', async (_, script) => {
    const bench = await workbench(`${SETUP}; CALL sys.create_tag('t', 'old'); ${script}`);
    const columns = ['ts TIMESTAMP(3)', 'id INT NOT NULL', 'x CHAR(2)', 'label VARCHAR(5)', 'n BIGINT'];
    expect(await bench.columns('t')).toEqual(columns);
    expect((await bench.rows('DESCRIBE t')).map((row) => row.at(-1))).toEqual(['when', null, null, null, 'count']);
    await bench.run("INSERT INTO t VALUES (TIMESTAMP '2026-01-02 03:04:05.678', 2, 'ab', 'abcde', 5000000000)");
    expect(await bench.lines('TABLE t')).toEqual([
      '2026-01-02 03:04:05.678|2|ab|abcde|5000000000',
      'NULL|1|NULL|abc|7',
    ]);

    await bench.run('CREATE TABLE twin LIKE t');
    expect(await bench.columns('twin')).toEqual(columns);
    expect(await bench.columns(`t ${hint({ tag: 'old' })}`)).toEqual([
      'id INT NOT NULL',
      'n TINYINT',
      'code VARCHAR(5) NOT NULL',
    ]);
  });

  test('gives a column that is added again neither the old values nor the old type', async () => {
    const bench = await workbench(`${SETUP}; CALL sys.create_tag('t', 'old'); ALTER TABLE t DROP code`);
    await bench.run('ALTER TABLE t ADD (code STRING, small SMALLINT); ALTER TABLE t MODIFY n INT');
    expect(await bench.columns('t')).toEqual(['id INT NOT NULL', 'n INT', 'code STRING', 'small SMALLINT']);
    expect(await bench.lines('TABLE t')).toEqual(['1|7|NULL|NULL']);
    expect(await bench.columns(`t ${hint({ tag: 'old' })}`)).toContain('code VARCHAR(3) NOT NULL');
  });

  test('changes nested fields by path, and a whole ROW by name', async () => {
    const bench = await workbench(`
      CREATE TABLE t (id INT, a ROW<city VARCHAR(4), zip INT, x INT>, l ARRAY<ROW<n INT>>, m MAP<STRING, INT> ${key});
      INSERT INTO t VALUES (1, ROW('Oslo', 150, 9), ARRAY[ROW(3)], MAP['k', 4]);
      ALTER TABLE t ADD (a.seen TIME(3) FIRST, l.element.c CHAR(1));
      ALTER TABLE t RENAME a.city TO town;
      ALTER TABLE t DROP a.x;
      ALTER TABLE t MODIFY (l.element.n BIGINT, m MAP<STRING, BIGINT>)`);
    expect(await bench.lines('TABLE t')).toEqual(['1|(NULL, Oslo, 150)|[(3, NULL)]|{k=4}']);
    await bench.run('ALTER TABLE t MODIFY a ROW<zip BIGINT, geo ROW<z TINYINT>, town VARCHAR(9)>');
    expect((await bench.columns('t')).slice(1)).toEqual([
      'a ROW<`zip` BIGINT, `geo` ROW<`z` TINYINT>, `town` VARCHAR(9)>',
      'l ARRAY<ROW<`n` BIGINT, `c` CHAR(1)>>',
      'm MAP<STRING, BIGINT>',
    ]);
    expect(await bench.lines('SELECT a FROM t')).toEqual(['(150, NULL, Oslo)']);
  });

  test('sets and resets properties', async () => {
    const bench = await workbench(SETUP);
    const warn = vi.spyOn(bench.catalog, 'warn').mockImplementation(() => undefined);
    await bench.run(`
      ALTER TABLE t SET ('a' = '1', 'b' = '2', 'c' = '3'); ALTER TABLE t SET TBLPROPERTIES ('a' = '4');
      ALTER TABLE t RESET ('b', 'bb'); ALTER TABLE t UNSET TBLPROPERTIES IF EXISTS ('c', 'cc')`);
    const { a, b, c } = (await bench.catalog.loadTable('default.t')).properties;
    expect([a, b, c]).toEqual(['4', undefined, undefined]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/no property 'bb'. Did you mean 'b'/)]]);
  });
});

test('sessions that add columns at once each keep their type', async () => {
  const bench = await workbench('CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED)');
  await Promise.all([1, 2, 3, 4].map((n) => bench.newSession().execute(`ALTER TABLE t ADD c${n} VARCHAR(${n})`)));
  expect((await bench.columns('t')).sort().slice(0, 4)).toEqual([1, 2, 3, 4].map((n) => `c${n} VARCHAR(${n})`));
});

test('a refused ALTER TABLE names its cause and changes nothing', async () => {
  const bench = await workbench(`
    CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED, name VARCHAR(8), c CHAR(2), d DECIMAL(9, 2), p DATE, r ROW<a INT>) PARTITIONED BY (p);
    CREATE TABLE f (a INT) WITH ('connector' = 'filesystem', 'path' = 'nowhere', 'format' = 'csv');
    ALTER TABLE IF EXISTS missing ADD a INT; ALTER TABLE t MODIFY id INT COMMENT 'the key'`);
  const before = await bench.columns('t');
  for (const [change, message] of Object.entries({
    'missing ADD a INT': /no table 'missing'/,
    'f ADD b INT': /Only an Arctic table can be altered/,
    't RENAME TO u': /Renaming a table is not supported/,
    't ADD PRIMARY KEY (name) NOT ENFORCED': /primary key is not supported/,
    't ADD k INT PRIMARY KEY NOT ENFORCED': /primary key is not supported/,
    't DROP PRIMARY KEY': /primary key is not supported/,
    "t DROP IF EXISTS PARTITION (p = '2026-01-01')": /partitions is not supported/,
    't ADD PARTITION FIELD name': /partitions is not supported/,
    't ADD (a INT, WATERMARK FOR p AS p)': /WATERMARK is not supported/,
    't ADD e AS id + 1': /computed column/,
    't ADD (ok INT, name INT)': /already has the column 'name'.*column 28/,
    't ADD (ok INT, a INT AFTER nme)': /Did you mean 'name'/,
    't ADD a INT NOT NULL': /cannot be NOT NULL/,
    't ADD a TEXT': /Use STRING/,
    't DROP (name, id)': /'id' is in the key/,
    't DROP p': /partitioned by p/,
    't DROP r.b': /no column 'r.b'/,
    't RENAME nme TO x': /Did you mean 'name'/,
    't RENAME name TO c': /two columns are named 'c'/,
    't MODIFY id BIGINT': /'id' is in the key/,
    't ALTER id DROP NOT NULL': /'id' is in the key/,
    't MODIFY name VARCHAR(4)': /from VARCHAR\(8\) to VARCHAR\(4\)/,
    't MODIFY c CHAR(2) AFTER c': /after itself/,
    't MODIFY c CHAR(3)': /can only widen/,
    't MODIFY d DECIMAL(12, 3)': /can only widen/,
    't MODIFY r ROW<a STRING>': /'r.a' cannot go from INT to STRING/,
    't MODIFY (name STRING, name VARCHAR(9))': /changed twice/,
    't ALTER COLUMN name SET NOT NULL': /cannot become NOT NULL/,
    't ALTER COLUMN name STRING': /write TYPE/,
    "t SET ('write.upsert.enabled' = 'yes')": /must be true or false/,
    "t SET ('connector' = 'filesystem')": /'connector' cannot be changed/,
    "t SET ('arctic-lake.sql.type.2' = 'char(1)')": /MODIFY/,
  })) {
    expect.soft((await bench.failure(`ALTER TABLE ${change}`)).message, change).toMatch(message);
  }
  expect(await bench.columns('t')).toEqual(before);
});
