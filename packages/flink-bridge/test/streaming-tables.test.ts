import { describe, expect, test } from 'vitest';
import { cluster, eventually, watch } from './streams.js';
import { hint, workbench, type Workbench } from './workbench.js';

const FOLLOW = { streaming: true, 'monitor-interval': '10ms' };
const TABLES = `
  CREATE TABLE keyed (id INT PRIMARY KEY NOT ENFORCED, v STRING) WITH ('write.upsert.enabled' = 'true');
  CREATE TABLE unkeyed (id INT, v STRING);
  SET 'execution.checkpointing.interval' = '10ms';`;

const holds = (bench: Workbench, table: string, lines: string[]) =>
  eventually(() => bench.lines(`SELECT * FROM ${table}`), lines);
async function start(bench: Workbench, script: string) {
  const result = await bench.run(script);
  return result.kind === 'ok' ? result.job! : expect.unreachable();
}

describe('a stream of files', () => {
  test('gives the rows of a keyed table, and then each change with the row that it replaces', async () => {
    const bench = await workbench(`${TABLES} INSERT INTO keyed VALUES (1, 'a'), (2, 'b')`);
    const query = await watch(bench.session, `SELECT * FROM keyed ${hint(FOLLOW)}`);
    await query.shows(['1|a', '2|b']);
    await bench.run("INSERT INTO keyed VALUES (1, 'c'); DELETE FROM keyed WHERE id = 2; CALL sys.optimize('keyed')");
    await query.shows(['1|c']);
    expect(query.lines().slice(2)).toEqual(['-U|1|a', '+U|1|c', '-D|2|b']);
  });

  test('starts where its hints say', async () => {
    const bench = await workbench(`${TABLES} INSERT INTO unkeyed VALUES (1, 'a'); INSERT INTO unkeyed VALUES (2, 'b')`);
    const [first] = await (await bench.catalog.loadTable('unkeyed')).history();
    const starts = { a: {}, b: { 'scan.startup.mode': 'earliest' }, c: { 'start-snapshot-id': first!.snapshotId } };
    for (const [name, options] of Object.entries(starts)) {
      await bench.run(`CREATE TABLE ${name} AS SELECT id FROM unkeyed ${hint({ ...FOLLOW, ...options })}`);
    }
    await bench.run("INSERT INTO unkeyed VALUES (3, 'c')");
    await holds(bench, 'a', ['3']);
    await holds(bench, 'b', ['1', '2', '3']);
    await holds(bench, 'c', ['2', '3']);
  });

  test('fails, rather than miss a delete from a table that it took to be append-only', async () => {
    const bench = await workbench(
      `${TABLES} INSERT INTO unkeyed VALUES (1, 'a'), (2, 'b'); CREATE TABLE copy LIKE unkeyed`,
    );
    const source = `unkeyed ${hint({ ...FOLLOW, 'scan.startup.mode': 'earliest' })}`;
    const count = await watch(bench.session, `SELECT COUNT(*) FROM ${source}`);
    const failure = (await start(bench, `INSERT INTO copy SELECT * FROM ${source}`))
      .await()
      .catch((error) => error.message);
    await holds(bench, 'copy', ['1|a', '2|b']);
    await bench.run('DELETE FROM unkeyed WHERE id = 1');
    expect(await failure).toContain("'scan.append-only' = 'false'");
    await count.shows(['1']);
  });

  test("keeps a sink right whose key is not the query's", async () => {
    const bench = await workbench(`${TABLES} CREATE TABLE by_value (id INT, v STRING PRIMARY KEY NOT ENFORCED);
      INSERT INTO keyed VALUES (1, 'a'), (2, 'b'); INSERT INTO by_value SELECT * FROM keyed ${hint(FOLLOW)}`);
    await holds(bench, 'by_value', ['1|a', '2|b']);
    await bench.run("INSERT INTO keyed VALUES (1, 'b'), (2, 'a'); INSERT INTO keyed VALUES (3, 'a')");
    await holds(bench, 'by_value', ['1|b', '3|a']);
    await bench.run('DELETE FROM keyed WHERE id = 3');
    await holds(bench, 'by_value', ['1|b', '2|a']);
  });

  test('looks up the current rows, and retracts what it found at the time', async () => {
    const bench =
      await workbench(`${TABLES} CREATE TABLE facts (n INT PRIMARY KEY NOT ENFORCED, ref BIGINT, pt AS PROCTIME());
      INSERT INTO keyed VALUES (1, 'old'); INSERT INTO facts VALUES (10, 1), (11, 5000000000)`);
    const sql = (options: string) =>
      `SELECT n, v FROM facts ${options} f LEFT JOIN keyed FOR SYSTEM_TIME AS OF f.pt AS d ON f.ref = d.id`;
    const query = await watch(bench.session, sql(hint(FOLLOW)));
    await query.shows(['10|old', '11|NULL']);
    await bench.run("INSERT INTO keyed VALUES (1, 'new'); INSERT INTO facts VALUES (12, 1)");
    await query.shows(['10|old', '11|NULL', '12|new']);
    await bench.run('DELETE FROM facts WHERE n = 10');
    await query.shows(['11|NULL', '12|new']);
    expect(await bench.lines(sql(''))).toEqual(['11|NULL', '12|new']);
  });
});

describe('a named job', () => {
  const COUNTS = `INSERT INTO counts SELECT v, COUNT(*) FROM keyed ${hint(FOLLOW)} WHERE v IS NOT NULL GROUP BY v`;
  const SETUP = `${TABLES} CREATE TABLE counts (v STRING PRIMARY KEY NOT ENFORCED, n BIGINT);
    INSERT INTO keyed VALUES (1, 'a'), (2, 'a'); SET 'pipeline.name' = 'my counts';`;

  test('fences its earlier run, holds back expiry, and refuses the checkpoint of another query', async () => {
    const bench = await workbench(SETUP);
    const failure = (await start(bench, COUNTS)).await().catch((error) => error.code);
    await eventually(async () => (await bench.lines('SELECT * FROM keyed$readers')).length, 1);
    const second = await start(bench, COUNTS);
    await bench.run("INSERT INTO keyed VALUES (3, 'a')");
    expect(await failure).toBe('FENCED');
    await holds(bench, 'counts', ['a|3']);
    await bench.run(`STOP JOB '${second.id}'`);
    expect(await bench.lines('SHOW JOBS')).toEqual(
      expect.arrayContaining([expect.stringContaining('|my counts|FINISHED|')]),
    );
    expect((await bench.failure(COUNTS.replace('COUNT(*)', 'COUNT(id)'))).message).toContain("another 'pipeline.name'");
    const [state] = await bench.catalog.listTables('arctic_pipelines');
    await bench.catalog.dropTable(`arctic_pipelines.${state}`);
    expect((await bench.failure(COUNTS)).message).toContain('lacks the state');
  });

  test('takes over from a run that is busy', async () => {
    const bench = await workbench(`${SETUP} SET 'execution.checkpointing.interval' = '1ms';
    CREATE TABLE ticks (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '100')`);
    const insert = "INSERT INTO counts SELECT 'all', COUNT(*) FROM ticks";
    let job = await start(bench, insert);
    for (let run = 0; run < 2; run++) {
      const failure = job.await().catch((error) => error.code);
      job = await start(bench, insert);
      expect(await failure).toBe('FENCED');
    }
    await eventually(() => job.metrics.checkpoints > 0, true);
  });

  test('refuses a changed view or read mode, and leaves the run that it found alone', async () => {
    const kafka = cluster();
    await kafka.topics.create('log');
    const log = `SET ('log-store.enable' = 'true', 'log-store.address' = '${kafka.address}', 'log-store.topic' = 'log')`;
    const view = (factor: number, options: object = FOLLOW) =>
      `CREATE OR REPLACE VIEW w AS SELECT v, id * ${factor} AS x FROM keyed ${hint({ ...options })};`;
    const insert = 'INSERT INTO counts SELECT v, SUM(x) FROM w GROUP BY v';
    const bench = await workbench(`${SETUP} ALTER TABLE counts ${log}; ALTER TABLE keyed ${log}; ${view(1)} ${insert}`);
    expect((await bench.failure(view(100) + insert)).message).toContain('another query');
    expect((await bench.failure(view(1, { 'arctic.read.mode': 'file,log' }) + insert)).message).toContain(
      'reading default.keyed (files)',
    );
    await bench.run("INSERT INTO keyed VALUES (3, 'a')");
    await holds(bench, 'counts', ['a|6']);
  });

  test('forgets the state of a checkpoint whose sink did not commit', async () => {
    const bench = await workbench(SETUP);
    const failure = (await start(bench, COUNTS)).await().catch((error) => error.code);
    await holds(bench, 'counts', ['a|2']);
    await bench.run("ALTER TABLE counts RENAME n TO m; INSERT INTO keyed VALUES (3, 'a')");
    expect(await failure).toMatch(/^INVALID/);
    await bench.run(`ALTER TABLE counts RENAME m TO n; ${COUNTS}; INSERT INTO keyed VALUES (4, 'a')`);
    await holds(bench, 'counts', ['a|4']);
  });
});

describe('the log', () => {
  const LOG = { 'arctic.read.mode': 'log' };
  async function logged(key = 'PRIMARY KEY NOT ENFORCED', properties = '') {
    const kafka = cluster();
    await kafka.topics.create('log', { partitions: 2 });
    const bench =
      await workbench(`${TABLES} CREATE TABLE t (id INT ${key}, v STRING) WITH (${properties} 'write.upsert.enabled' = 'true',
      'log-store.enable' = 'true', 'log-store.address' = '${kafka.address}', 'log-store.topic' = 'log')`);
    return { bench, kafka };
  }

  test('gets rows at once, and takes back for a consistent reader those that were never committed', async () => {
    const { bench } = await logged();
    const reader = (options: object) =>
      watch(bench.session, `SELECT * FROM t ${hint({ ...LOG, 'scan.startup.mode': 'earliest-offset', ...options })}`);
    const [plain, consistent] = [await reader({}), await reader({ 'log.consistency.guarantee.enable': true })];
    await bench.run(
      `INSERT INTO t ${hint({ 'arctic.emit.mode': 'log,file', 'log.version': 'v1' })} VALUES (1, 'a'); INSERT INTO keyed VALUES (2, 'b')`,
    );
    const job = await start(
      bench,
      `SET 'execution.checkpointing.interval' = '1h'; INSERT INTO t SELECT * FROM keyed ${hint(FOLLOW)}`,
    );
    await consistent.shows(['1|a', '2|b']);
    await job.cancel();
    await consistent.shows(['1|a']);
    await plain.shows(['1|a', '2|b']);
    await holds(bench, 't', ['1|a']);
    expect(await bench.lines('SELECT * FROM t$progress')).toEqual([]);
  });

  test('is read from each kind of start', async () => {
    const { bench, kafka } = await logged('');
    await bench.run(`INSERT INTO t ${hint({ 'arctic.emit.mode': 'log' })} VALUES (1, 'a'), (2, 'b'), (3, 'c')`);
    await kafka.topics.setGroupOffsets(
      'g',
      [0, 1].map((partition) => ({ topic: 'log', partition, offset: 1 - partition })),
    );
    const starts = {
      a: {},
      b: {
        'scan.startup.mode': 'specific-offsets',
        'scan.startup.specific-offsets': 'partition:0,offset:2;partition:1,offset:0',
      },
      c: { 'scan.startup.mode': 'group-offsets', 'properties.group.id': 'g' },
      d: { 'scan.startup.mode': 'timestamp', 'scan.startup.timestamp-millis': 1 },
    };
    for (const [name, options] of Object.entries(starts)) {
      await bench.run(`CREATE TABLE ${name} AS SELECT id FROM t ${hint({ ...LOG, ...options })}`);
    }
    await bench.run("INSERT INTO t VALUES (4, 'd')");
    await holds(bench, 'a', ['4']);
    await holds(bench, 'b', ['2', '4']);
    await holds(bench, 'c', ['2', '3', '4']);
    await holds(bench, 'd', ['1', '2', '3', '4']);
    await holds(bench, 't', ['4|d']);
  });

  test.each(['', 'PRIMARY KEY NOT ENFORCED'])(
    'goes on from the files with no gap and no repeat, and fails if it is bypassed (%s)',
    async (key) => {
      const { bench } = await logged(key);
      await bench.run(
        `INSERT INTO t ${hint({ 'arctic.emit.mode': 'file' })} VALUES (1, 'a'); INSERT INTO t VALUES (2, 'a'); INSERT INTO unkeyed VALUES (3, 'a')`,
      );
      const sent = await watch(bench.session, `SELECT id FROM t ${hint({ ...LOG, 'scan.startup.mode': 'earliest' })}`);
      await bench.run(
        `SET 'execution.checkpointing.interval' = '1h'; INSERT INTO t SELECT * FROM unkeyed ${hint({ ...FOLLOW, 'scan.startup.mode': 'earliest' })}`,
      );
      await sent.shows(['2', '3']);
      const query = await watch(
        bench.session,
        `SELECT v, COUNT(*) FROM t ${hint({ 'arctic.read.mode': 'file,log', 'monitor-interval': '10ms', 'properties.fetch.max.wait.ms': 10 })} GROUP BY v`,
      );
      await query.shows(['a|3']);
      await bench.run("INSERT INTO unkeyed VALUES (1, 'b')");
      await query.shows([key ? 'a|2' : 'a|3', 'b|1']);
      await bench.run(`INSERT INTO t ${hint({ 'arctic.emit.mode': 'file' })} VALUES (9, 'z')`);
      expect(await query.ended).toMatchObject({ message: expect.stringContaining('without telling the log') });
    },
  );

  test('gets the merged rows of a table with merge rules', async () => {
    const { bench } = await logged(undefined, "'merge-engine' = 'partial-update',");
    const query = await watch(bench.session, `SELECT * FROM t ${hint({ ...LOG, 'scan.startup.mode': 'earliest' })}`);
    await bench.run("INSERT INTO t VALUES (1, 'a'); INSERT INTO t VALUES (1, NULL), (2, 'b')");
    await query.shows(['1|a', '2|b']);
  });
});

test('what cannot be streamed is refused before anything is written', async () => {
  const bench =
    await workbench(`${TABLES} CREATE TABLE timed (ts TIMESTAMP(3)); CREATE VIEW s AS SELECT * FROM keyed ${hint(FOLLOW)};
    CREATE TABLE logged (id INT) WITH ('log-store.enable' = 'true', 'log-store.address' = 'memory://none', 'log-store.topic' = 'log')`);
  const refusals = {
    [`SELECT * FROM keyed ${hint({ straeming: true })}`]: "Did you mean 'streaming'",
    [`SELECT * FROM keyed ${hint({ ...FOLLOW, 'monitor-interval': 'often' })}`]: 'must be a duration',
    [`SELECT * FROM keyed ${hint({ ...FOLLOW, 'scan.startup.mode': 'timestamp' })}`]: 'is for the log',
    [`SELECT * FROM keyed ${hint({ ...FOLLOW, 'snapshot-id': 1 })}`]: 'is not one version',
    [`SELECT * FROM keyed ${hint({ 'arctic.read.mode': 'log' })}`]: 'has no log store',
    [`INSERT INTO keyed ${hint({ 'arctic.emit.mode': 'log' })} SELECT * FROM s`]: 'has no log store',
    [`INSERT INTO keyed ${hint({ streaming: true })} VALUES (1, 'a')`]: 'is for reading',
    [`SELECT * FROM logged ${hint({ 'arctic.read.mode': 'log', streaming: false })}`]: 'cannot be read bounded',
    [`SELECT * FROM logged ${hint({ 'arctic.read.mode': 'log', 'scan.startup.mode': 'timestamp' })}`]:
      'need each other',
    'INSERT INTO unkeyed SELECT * FROM s': 'only takes inserts',
    "EXECUTE STATEMENT SET BEGIN INSERT INTO keyed VALUES (1, 'a'); INSERT INTO unkeyed SELECT * FROM s; END":
      'only takes inserts',
    'CREATE TABLE made AS SELECT * FROM s': 'only takes inserts',
    'INSERT OVERWRITE unkeyed SELECT * FROM s': 'needs a query that ends',
    'DELETE FROM unkeyed WHERE id IN (SELECT id FROM s)': 'stream with no end',
    'SELECT * FROM s ORDER BY id': 'ORDER BY',
    'SELECT MAX(NOW()) FROM s': 'depends on the time',
    'SELECT SUM(id) OVER (ORDER BY id) FROM s': 'OVER can be streamed only as Top-N',
    'SELECT * FROM unkeyed WHERE id IN (SELECT id FROM s)': 'subquery',
    'SELECT id FROM s EXCEPT SELECT id FROM unkeyed': 'EXCEPT',
    'SELECT v, COUNT(*) FROM s GROUP BY ROLLUP (v)': 'ROLLUP',
    'SELECT * FROM s, LATERAL (SELECT * FROM unkeyed u WHERE u.id = s.id)': 'LATERAL',
    [`SELECT COUNT(*) FROM timed ${hint(FOLLOW)} GROUP BY TUMBLE(ts, INTERVAL '1' DAY)`]: 'needs a time attribute',
    'SELECT * FROM timed t JOIN keyed FOR SYSTEM_TIME AS OF t.ts ON TRUE': 'a processing time',
    "SET 'execution.runtime-mode' = 'batch'; SELECT * FROM s": 'batch mode cannot',
  };
  for (const [script, message] of Object.entries(refusals)) {
    expect((await bench.failure(script)).message, script).toContain(message);
  }
  expect(
    await bench.lines('SELECT snapshot_id FROM keyed$snapshots UNION ALL SELECT snapshot_id FROM unkeyed$snapshots'),
  ).toEqual([]);
  expect(await bench.catalog.tableExists('made')).toBe(false);
});
