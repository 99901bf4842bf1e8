import { setTimeout as sleep } from 'node:timers/promises';
import { flinkDialect } from '@arctic-lake/flink-bridge';
import { openTopics } from '@arctic-lake/log-store';
import { Session } from '@arctic-lake/sql';
import { expect, onTestFinished, test } from 'vitest';
import { newTerminal } from '../packages/cli/test/support/terminal.js';
import { seededRandom } from '../packages/core/test/support/arbitraries.js';
import { line, watch } from '../packages/flink-bridge/test/streams.js';
import { textRows } from '../packages/flink-bridge/test/workbench.js';
import { useKafka } from './support/kafka-hooks.js';

const kafka = useKafka();
const KILLS = 6;

test('jobs that are killed again and again leave their tables, their logs and their topic exact', async () => {
  const { below } = seededRandom(6);
  const topics = openTopics({ 'bootstrap.servers': kafka.servers });
  onTestFinished(() => topics.close());
  for (const topic of ['events', 'relayed', 'copy-log', 'sums-log']) await topics.create(topic, { partitions: 3 });
  const onKafka = (topic: string) =>
    `'connector' = 'kafka', 'topic' = '${topic}', 'properties.bootstrap.servers' = '${kafka.servers}', 'format' = 'json', 'scan.startup.mode' = 'earliest-offset'`;
  const logged = (topic: string) =>
    `'log-store.enable' = 'true', 'log-store.address' = '${kafka.servers}', 'log-store.topic' = '${topic}'`;
  const terminal = newTerminal();
  await terminal.succeed(
    'sql',
    '-e',
    `
    CREATE TABLE events (id INT, grp INT) WITH (${onKafka('events')});
    CREATE TABLE relayed (id INT) WITH (${onKafka('relayed')}, 'sink.delivery-guarantee' = 'exactly-once');
    CREATE TABLE copy (id INT) WITH (${logged('copy-log')});
    CREATE TABLE sums (grp INT PRIMARY KEY NOT ENFORCED, n BIGINT, total INT) WITH (${logged('sums-log')})`,
  );
  const both = "/*+ OPTIONS('arctic.emit.mode' = 'log,file') */";
  const script = `SET 'pipeline.name' = 'killed'; SET 'execution.checkpointing.interval' = '400ms'; EXECUTE STATEMENT SET BEGIN
    INSERT INTO copy ${both} SELECT id FROM events; INSERT INTO relayed SELECT id FROM events;
    INSERT INTO sums ${both} SELECT grp, COUNT(*), SUM(id) FROM events GROUP BY grp; END; SELECT 'started'`;

  const session = new Session({ catalog: terminal.catalog, dialect: flinkDialect });
  const fromLog =
    "/*+ OPTIONS('arctic.read.mode' = 'log', 'scan.startup.mode' = 'earliest', 'log-store.consistency-guarantee.enabled' = 'true') */";
  const [copyLog, sumsLog] = [
    await watch(session, `SELECT * FROM copy ${fromLog}`),
    await watch(session, `SELECT * FROM sums ${fromLog}`),
  ];
  const relayed = await watch(session, 'SELECT * FROM relayed');
  let handedOver: Awaited<ReturnType<typeof watch>> | undefined;

  const events: { id: number; grp: number }[] = [];
  for (let run = 0; run <= KILLS; run++) {
    const { child, printed, ended } = terminal.start(['sql', '--format', 'csv', '-e', script]);
    await printed('started');
    if (run === KILLS / 2) {
      handedOver = await watch(session, "SELECT * FROM copy /*+ OPTIONS('arctic.read.mode' = 'file,log') */");
    }
    for (const end = Date.now() + 300 + below(1200); Date.now() < end; await sleep(15)) {
      const fresh = Array.from({ length: 5 }, (_, n) => ({ id: events.length + n, grp: below(20) }));
      events.push(...fresh);
      await topics.send(
        fresh.map((event) => ({ topic: 'events', key: String(event.id), value: JSON.stringify(event) })),
      );
    }
    if (run === KILLS) break;
    child.kill('SIGKILL');
    expect((await ended).stderr).toBe('');
  }

  const ids = events.map(({ id }) => String(id)).sort();
  const sums = [...new Set(events.map(({ grp }) => grp))]
    .map((key) => events.filter(({ grp }) => grp === key))
    .map((group) => line([group[0]!.grp, group.length, group.reduce((sum, { id }) => sum + id, 0)]))
    .sort();
  for (const [table, expected] of Object.entries({ copy: ids, sums })) {
    const stored = async () => (await textRows(await session.execute(`SELECT * FROM ${table}`))).map(line).sort();
    await expect.poll(stored, { timeout: 60_000, interval: 200 }).toEqual(expected);
  }
  for (const reader of [copyLog, handedOver!, relayed]) await reader.shows(ids);
  await sumsLog.shows(sums);
  expect(
    copyLog.lines().filter((text) => text.startsWith('-D')).length,
    'Some kill must have left rows to take back.',
  ).toBeGreaterThan(0);
});
