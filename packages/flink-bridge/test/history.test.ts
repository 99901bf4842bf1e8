import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { hint, TABLE_KINDS, Workbench, workbench } from './workbench.js';

describe.each(TABLE_KINDS)('the history of $kind table', ({ key }) => {
  let bench: Workbench;
  let ids: string[];
  let times: Date[];
  const read = (options: Record<string, unknown>) => bench.lines(`SELECT * FROM t ${hint(options)}`);
  const changes = async (options: Record<string, unknown>) =>
    (await bench.rows(`SELECT _row_kind, id, v FROM t$changes ${hint(options)}`)).map((row) => row.join(' '));
  const [BEFORE, AFTER] = key ? ['-U', '+U'] : ['-D', '+I'];

  beforeAll(async () => {
    bench = await Workbench.open();
    await bench.run(`CREATE TABLE t (id INT, v VARCHAR(3) ${key})`);
    for (const write of [
      "INSERT INTO t VALUES (1, 'a'), (2, 'b'); CALL sys.create_tag('t', 'first')",
      "UPDATE t SET v = 'B' WHERE id = 2",
      "INSERT INTO t VALUES (3, 'c'); CALL sys.create_tag('t', 'third')",
      'DELETE FROM t WHERE id = 3',
    ]) {
      await bench.run(write);
      await setTimeout(2); // Each commit in a millisecond of its own.
    }
    const commits = await (await bench.catalog.loadTable('default.t')).history();
    ids = commits.map((commit) => String(commit.snapshotId));
    times = commits.map((commit) => commit.committedAt);
  });
  afterAll(() => bench.close());

  test('is read at a snapshot, a tag or a time', async () => {
    expect(await read({ 'snapshot-id': ids[1] })).toEqual(['1|a', '2|B']);
    expect(await read({ tag: 'third' })).toEqual(['1|a', '2|B', '3|c']);
    expect(await read({ 'as-of-timestamp': times[1]!.getTime() - 1 })).toEqual(['1|a', '2|b']);
    expect(await read({ 'as-of-timestamp': times[1]!.toISOString() })).toEqual(['1|a', '2|B']);
    const changed = `SELECT old.v, t.v FROM t JOIN t ${hint({ tag: 'first' })} AS \`old\` ON t.id = old.id AND t.v <> old.v`;
    expect(await bench.lines(changed)).toEqual(['b|B']);
  });

  test("takes a time without a zone in the session's, as it shows one", async () => {
    await bench.run("SET 'table.local-time-zone' = 'Asia/Shanghai'");
    const [shown] = await bench.lines(`SELECT committed_at FROM t$snapshots WHERE snapshot_id = ${ids[0]}`);
    expect(await read({ 'as-of-timestamp': shown })).toEqual(['1|a', '2|b']);
    expect(await bench.lines(`SELECT x.v FROM t FOR SYSTEM_TIME AS OF TIMESTAMP '${shown}' AS x`)).toEqual(['a', 'b']);
    await bench.run('RESET');
  });

  test('gives the rows added or updated in a range', async () => {
    expect(await read({ 'start-snapshot-id': ids[0], 'end-snapshot-id': ids[2] })).toEqual(['2|B', '3|c']);
    expect(await read({ 'start-snapshot-id': ids[0] })).toEqual(['2|B']);
    expect(await read({ 'start-snapshot-id': ids[3] })).toEqual([]);
    expect(await bench.lines(`SELECT COUNT(*) FROM t ${hint({ 'start-tag': 'first' })} WHERE v = 'b'`)).toEqual(['0']);
  });

  test('gives a changelog, in order or as a net difference', async () => {
    const update = [`${BEFORE} 2 b`, `${AFTER} 2 B`];
    expect(await changes({ 'start-tag': 'first' })).toEqual([...update, '+I 3 c', '-D 3 c']);
    expect(await changes({ 'start-tag': 'first', 'net-changes': true })).toEqual(update);
    expect(await changes({ 'start-timestamp': +times[1]!, 'end-tag': 'third' })).toEqual(['+I 3 c']);
    expect((await changes({ 'end-timestamp': +times[0]! })).sort()).toEqual(['+I 1 a', '+I 2 b']);
    expect(await bench.lines("SELECT _snapshot_id FROM t$changes WHERE id = 3 AND _row_kind = '-D'")).toEqual([ids[3]]);
    expect((await bench.columns('t$changes')).slice(1)).toEqual([
      'v VARCHAR(3)',
      '_row_kind STRING NOT NULL',
      '_snapshot_id BIGINT',
      '_commit_time TIMESTAMP_LTZ(6)',
    ]);
  });

  test('is described by metadata tables, however they are named', async () => {
    for (const name of [
      't$snapshots',
      '`t$snapshots`',
      '`default`.t$snapshots',
      'local_catalog.`default`.`t$snapshots`',
    ]) {
      expect(await bench.lines(`SELECT t$snapshots.snapshot_id FROM ${name} ORDER BY committed_at`)).toEqual(ids);
    }
    expect(await bench.lines('SELECT tag_name, snapshot_id FROM t$tags')).toEqual([
      `first|${ids[0]}`,
      `third|${ids[2]}`,
    ]);
    expect(await bench.lines(`SELECT SUM(record_count) FROM t$files ${hint({ tag: 'first' })}`)).toEqual(['2']);
    expect(await bench.lines('SELECT file_count = (SELECT COUNT(*) FROM t$files) FROM t$partitions')).toEqual(['TRUE']);
  });

  test('refuses hints that conflict or do not apply', async () => {
    await bench.run("CREATE TABLE f (a INT) WITH ('connector' = 'filesystem', 'path' = 'nowhere', 'format' = 'csv')");
    const cases: [string, Record<string, unknown>, RegExp][] = [
      ['t', { tag: 'first', 'snapshot-id': ids[0] }, /'snapshot-id' and 'tag' conflict/],
      ['t', { tag: 'first', 'end-tag': 'third' }, /conflict/],
      ['t', { 'start-tag': 'first', 'start-snapshot-id': ids[0] }, /conflict/],
      ['t', { 'start-tag': 'third', 'end-snapshot-id': ids[0] }, /end before it starts/],
      ['t', { 'end-snapshot-id': ids[0] }, /no start/],
      ['t', { 'start-tag': 'first', 'net-changes': false }, /Only t\$changes/],
      ['t', { tag: 'frist' }, /Did you mean 'first'.*line 1/],
      ['t', { 'start-snapshot-id': 12 }, new RegExp(`earliest version left is the snapshot ${ids[0]}.*line 1`)],
      ['t', { 'snapshot-id': 'x' }, /must be a whole number/],
      ['t', { snapshot_id: 1 }, /Did you mean 'snapshot-id'/],
      ['t', { 'as-of-timestamp': '2026-02-30 00:00:00' }, /must be milliseconds/],
      ['t$changes', { tag: 'first' }, /cannot be read at one version/],
      ['t$tags', { 'start-tag': 'first' }, /takes no range/],
      ['t$snapshot', {}, /Did you mean '\$snapshots'/],
      ['`default`.t.files', {}, /Write t\$files/],
      ['f', { tag: 'first' }, /Only an Arctic table has 'tag'/],
      ['f$files', {}, /Only an Arctic table has '\$files'/],
    ];
    for (const [from, options, message] of cases) {
      expect.soft((await bench.failure(`SELECT * FROM ${from} ${hint(options)}`)).message).toMatch(message);
    }
    for (const write of [
      `INSERT INTO t ${hint({ tag: 'first' })} TABLE t`,
      `DELETE FROM t ${hint({ 'start-tag': 'first' })}`,
    ]) {
      expect((await bench.failure(write)).message).toMatch(/is for reading/);
    }
    expect((await bench.failure('DELETE FROM t$tags')).message).toMatch(/does not take DELETE/);
  });

  test('restores rows from an earlier version of the same table', async () => {
    await bench.run(`INSERT INTO t SELECT * FROM t ${hint({ tag: 'third' })} WHERE id = 3`);
    expect(await bench.lines('TABLE t')).toEqual(['1|a', '2|B', '3|c']);
    await bench.run(`INSERT OVERWRITE t SELECT * FROM t ${hint({ tag: 'first' })}`);
    expect(await bench.lines('TABLE t')).toEqual(['1|a', '2|b']);
  });

  test('keeps the versions before a TRUNCATE', async () => {
    expect(await bench.lines('TRUNCATE TABLE t; TABLE t')).toEqual([]);
    expect(await read({ tag: 'first' })).toEqual(['1|a', '2|b']);
  });

  test("shows writers' progress", async () => {
    const table = await bench.catalog.loadTable('default.t');
    await table.append([{ id: 9 }], { progress: { writer: 'sink', from: {}, to: { 'orders-0': '15' } } });
    expect(await bench.lines('TABLE t$progress')).toEqual(['sink|orders-0|15']);
  });
});

test('a table whose own name looks like a metadata table is itself', async () => {
  const bench = await workbench(
    'CREATE TABLE t (a INT); CREATE TEMPORARY TABLE t$tags (b INT) WITH (connector = filesystem, path = x, format = csv)',
  );
  expect(await bench.columns('t$tags')).toEqual(['b INT']);
});
