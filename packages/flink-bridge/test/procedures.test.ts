import { existsSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { TableEnvironment } from '@arctic-lake/flink-bridge';
import { describe, expect, test } from 'vitest';
import { hint, TABLE_KINDS, workbench } from './workbench.js';

describe.each(TABLE_KINDS)('procedures on $kind table', ({ key }) => {
  const SETUP = `CREATE DATABASE db; CREATE TABLE db.t (id INT, v STRING ${key}) WITH ('self-optimizing.enabled' = 'false');
    INSERT INTO db.t VALUES (1, 'a'); INSERT INTO db.t VALUES (2, 'b'); UPDATE db.t SET v = 'A' WHERE id = 1`;
  const SNAPSHOTS = 'SELECT snapshot_id FROM db.t$snapshots ORDER BY sequence_number';

  test('tag and roll back', async () => {
    const bench = await workbench(SETUP);
    const [first, second] = await bench.lines(SNAPSHOTS);
    await bench.run(`CALL sys.create_tag('db.t', 'last'); CALL local_catalog.sys.create_tag('db.t', 'one', ${first})`);
    expect(await bench.lines(`CALL sys.rollback('db.t', '${second}')`)).toEqual(['2']);
    expect(await bench.lines('TABLE db.t')).toEqual(['1|a', '2|b']);
    expect(await bench.lines(`CALL sys.rollback('db.t', ${first}); TABLE db.t`)).toEqual(['1|a']);
    await bench.run("CALL sys.rollback(version => 'last', `table` => 'local_catalog.`db`.t')");
    expect(await bench.lines('TABLE db.t')).toEqual(['1|A', '2|b']);
    expect(await bench.lines("USE db; CALL sys.delete_tag('t', name => 'last'); SELECT tag_name FROM t$tags")).toEqual([
      'one',
    ]);
  });

  test('optimize, and expire what no reader holds', async () => {
    const bench = await workbench(SETUP);
    const [first] = await bench.lines(SNAPSHOTS);
    await bench.run(`CALL sys.set_reader('db.t', 'slow', ${first}); CALL sys.set_reader('db.t', 'quick')`);
    expect(await bench.lines('SELECT reader_name, commits_behind FROM db.t$readers')).toEqual(['quick|0', 'slow|2']);
    expect((await bench.rows("CALL sys.optimize('db.t')"))[0]![0]).toBe('1');
    await bench.run("CALL sys.optimize('db.t', 'full')");
    expect(await bench.lines('SELECT base_records, deleted_records, pending_files FROM db.t$partitions')).toEqual([
      '2|0|0',
    ]);

    const old = `SELECT * FROM db.t ${hint({ 'snapshot-id': first })}`;
    await bench.run("ALTER TABLE db.t SET ('snapshot.keep.duration' = '0ms', 'change.data.ttl.minutes' = '0')");
    expect(await bench.lines(`CALL sys.expire('db.t'); ${old}`)).toEqual(['1|a']);
    await bench.run("CALL sys.delete_reader('db.t', 'slow')");
    for (const dry of ['TRUE', "'dry-run'", 'dry_run => TRUE']) {
      expect(Number((await bench.rows(`CALL sys.expire('db.t', ${dry})`))[0]![0])).toBeGreaterThan(0);
    }
    expect(await bench.lines(old)).toEqual(['1|a']);
    expect(await bench.failure(`CALL sys.expire('db.t', FALSE); ${old}`)).toMatchObject({ code: 'VERSION_EXPIRED' });
    expect(await bench.lines('TABLE db.t')).toEqual(['1|A', '2|b']);
  });

  test('clean', async () => {
    const bench = await workbench(SETUP);
    const [file] = await bench.lines('SELECT MIN(file_path) FROM db.t$files');
    const orphan = join(dirname(file!.replace(/^file:(\/\/)?/, '')), 'orphan.parquet');
    writeFileSync(orphan, 'abc');
    utimesSync(orphan, new Date('2020-01-01'), new Date('2020-01-01'));
    const found = [[expect.stringContaining(orphan), '3']];
    expect([await bench.rows("CALL sys.clean('db.t', 'dry-run')"), existsSync(orphan)]).toEqual([found, true]);
    expect([await bench.rows("CALL sys.clean('db.t')"), existsSync(orphan)]).toEqual([found, false]);
  });
});

test('procedures are listed, and a wrong call is explained', async () => {
  const bench = await workbench(
    "CREATE TABLE t (id INT); CREATE TABLE f (a INT) WITH ('connector' = 'filesystem', 'path' = 'x', 'format' = 'csv')",
  );
  expect(await bench.lines('SHOW PROCEDURES')).toHaveLength(8);
  expect(await bench.lines("SHOW PROCEDURES IN sys LIKE '%tag'")).toEqual(['create_tag', 'delete_tag']);
  for (const [call, message] of Object.entries({
    "sys.optimise('t')": /Did you mean 'optimize'.*column 6/,
    "system.optimize('t')": /They are in 'sys'/,
    "other.sys.optimize('t')": /no catalog 'other'/,
    "sys.optimize('tt')": /Did you mean 't'.*column 19/,
    "sys.optimize('a..t')": /must be a table's name in quotes/,
    'sys.optimize(t)': /must be a table's name in quotes/,
    "sys.optimize('f')": /Arctic tables/,
    "sys.optimize('t', 'all')": /'minor' or 'major' or 'full'/,
    "sys.optimize('t', 'full', 1)": /too many arguments. Write sys.optimize\(table, \[mode\]\)/,
    "sys.expire('t', dryrun => TRUE)": /Did you mean 'dry_run'/,
    "sys.expire('t', NULL)": /must be TRUE, FALSE or 'dry-run'/,
    "sys.expire(dry_run => TRUE, 't')": /needs its name/,
    "sys.expire('t', table => 't')": /given twice/,
    "sys.rollback('t')": /'version' is missing/,
    "sys.rollback('t', 1.5)": /snapshot id or a quoted tag/,
    "sys.delete_tag('t', 'none')": /has no tag 'none'/,
  })) {
    expect.soft((await bench.failure(`CALL ${call}`)).message, call).toMatch(message);
  }
});

test('closing a TableEnvironment finishes the optimizing that is due', async () => {
  const bench = await workbench();
  const env = await TableEnvironment.create({ warehouse: join(bench.folder, 'warehouse') });
  await env.executeSql(
    "CREATE TABLE t (id INT PRIMARY KEY NOT ENFORCED) WITH ('self-optimizing.minor.trigger.file-count' = '2')",
  );
  await env.executeSql('INSERT INTO t VALUES 1, 2, 3, 4, 5, 6, 7, 8');
  await env.executeSql('INSERT INTO t VALUES 11, 12, 13, 14, 15, 16, 17, 18');
  await env.close();
  expect(await bench.lines('SELECT base_records, pending_files FROM t$partitions')).toEqual(['16|0']);
});
