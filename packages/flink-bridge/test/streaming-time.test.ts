import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { cluster, eventually, watch } from './streams.js';
import { workbench } from './workbench.js';

const at = (second: number, n = 1, usr = 'a') => ({ usr, n, ts: new Date(second * 1000).toISOString().slice(0, -1) });
const TUMBLED = "TABLE(TUMBLE(TABLE clicks, DESCRIPTOR(ts), INTERVAL '10' SECOND))";
const SUMS = `SELECT SECOND(window_end), SUM(n) FROM ${TUMBLED} GROUP BY window_start, window_end`;

async function clicks(partitions = 1, options = {}) {
  const kafka = cluster();
  await kafka.topics.create('clicks', { partitions });
  const bench =
    await workbench(`CREATE TABLE clicks (usr STRING, n INT, ts TIMESTAMP(3), pt AS PROCTIME(), WATERMARK FOR ts AS ts)
    ${kafka.with('clicks', { format: 'json', ...options })}; SET 'execution.checkpointing.interval' = '10ms'`);
  return { bench, send: (rows: object[], partition = 0) => kafka.send('clicks', rows, partition) };
}

test('a window waits for the slowest partition, unless that is idle', async () => {
  const { bench, send } = await clicks(2);
  await send([at(1), at(25)]);
  const patient = await watch(bench.session, SUMS);
  await bench.run("SET 'table.exec.source.idle-timeout' = '50ms'");
  await (await watch(bench.session, SUMS)).shows(['10|1']);
  await send([at(2, 10), at(12, 100)], 1);
  await patient.shows(['10|11']);
});

test('windows nest and rank, and give only inserts', async () => {
  const { bench, send } = await clicks(1, { 'scan.bounded.mode': 'latest-offset' });
  await send([at(1, 1, 'a'), at(2, 2, 'b'), at(11, 4, 'a'), at(3, 100, 'a'), at(25, 8, 'b')]);
  const perUser = `SELECT window_start, window_end, window_time, usr, SUM(n) AS n FROM ${TUMBLED} GROUP BY window_start, window_end, window_time, usr`;
  const top = (from: string) =>
    `SELECT usr, n FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY n DESC) AS rn FROM ${from}) WHERE rn = 1`;
  await bench.run(`CREATE VIEW tens AS SELECT window_time AS rt, n FROM (${perUser});
    CREATE TABLE twenties AS SELECT SUM(n) AS n FROM TABLE(TUMBLE(TABLE tens, DESCRIPTOR(rt), INTERVAL '20' SECOND)) GROUP BY window_start, window_end;
    CREATE TABLE best_users AS ${top(`(${perUser})`)}; CREATE TABLE best_rows AS ${top(TUMBLED)}`);
  expect(await bench.lines('SELECT * FROM twenties')).toEqual(['7', '8']);
  for (const table of ['best_users', 'best_rows']) {
    expect(await bench.lines(`SELECT * FROM ${table}`)).toEqual(['a|4', 'b|2', 'b|8']);
  }
  expect(await bench.lines(`SET 'execution.runtime-mode' = 'batch'; ${SUMS}`)).toEqual(['10|103', '20|4', '30|8']);
});

test('an open window and the watermark outlast a stop, and a closed window leaves no state', async () => {
  const { bench, send } = await clicks();
  await bench.run("CREATE TABLE sums (second_ BIGINT, n INT); SET 'pipeline.name' = 'w'");
  const start = async () => (await bench.run(`INSERT INTO sums ${SUMS}`)).job;
  await send([at(1), at(11, 2)]);
  const first = await start();
  await eventually(() => bench.lines('SELECT * FROM sums'), ['10|1']);
  await first.stop();
  await send([at(5, 100), at(12, 4), at(21)]);
  const second = await start();
  await eventually(() => bench.lines('SELECT * FROM sums'), ['10|1', '20|6']);
  expect(second.metrics.stateRows).toBe(1);
});

test('the clock goes on, closes windows of processing time, and expires state', async () => {
  const { bench, send } = await clicks();
  await bench.run("SET 'table.exec.state.ttl' = '50ms'");
  const windows = await watch(bench.session, "SELECT SUM(n) FROM clicks GROUP BY TUMBLE(pt, INTERVAL '0.05' SECOND)");
  const times = await watch(bench.session, 'SELECT NOW() FROM clicks');
  const counts = await watch(bench.session, 'SELECT usr, COUNT(*) FROM clicks GROUP BY usr');
  const firsts = await watch(
    bench.session,
    'SELECT n FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY usr ORDER BY pt) AS rn FROM clicks) WHERE rn = 1',
  );
  await send([at(0, 3)]);
  await windows.shows(['3']);
  await Promise.all([counts.shows(['a|1']), firsts.shows(['3'])]);
  await setTimeout(500);
  await send([at(0, 4)]);
  await windows.shows(['3', '4']);
  await eventually(counts.lines, ['+I|a|1', '+I|a|1']);
  await eventually(firsts.lines, ['+I|3', '+I|4']);
  await eventually(() => new Set(times.lines()).size, 2);
});

test('a LIMIT ends a query that has no end', async () => {
  const { bench, send } = await clicks();
  await send([at(3, 3), at(1, 1), at(2, 2)]);
  expect(await bench.rows('SELECT n FROM clicks LIMIT 2')).toEqual([
    ['+I', '3'],
    ['+I', '1'],
  ]);
});
