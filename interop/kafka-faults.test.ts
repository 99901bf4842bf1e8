import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { LogReader } from '@arctic-lake/log-store';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ARCTIC } from '../packages/cli/test/support/terminal.js';
import { seededRandom } from '../packages/core/test/support/arbitraries.js';
import { temporaryFolder } from '../packages/core/test/support/warehouse.js';
import { keyed, newBench, unique } from '../packages/kafka-connect/test/support/bench.js';
import { readAll, text } from '../packages/log-store/test/support/topics-contract.js';
import { useKafka } from './support/kafka-hooks.js';

const kafka = useKafka();
const SESSION_MS = 2000;
const patiently = (check: () => Promise<void>) => vi.waitFor(check, { timeout: 120_000, interval: 200 });

/** `arctic connect` as a process, which can be started again. */
function workerProcess(warehouse: string, connectors: object[]) {
  const folder = temporaryFolder();
  const config = {
    'bootstrap.servers': kafka.servers,
    listeners: '',
    'session.timeout.ms': SESSION_MS,
    'consumer.heartbeat.interval.ms': 200,
    'request.timeout.ms': 5000,
  };
  const files = [config, ...connectors].map(
    (content, n) => (writeFileSync(join(folder, `${n}.json`), JSON.stringify(content)), join(folder, `${n}.json`)),
  );
  const start = () => {
    const child = spawn(ARCTIC, ['connect', '-w', warehouse, ...files], { stdio: ['ignore', 'ignore', 'pipe'] });
    child.stderr.on('data', (lines) => (worker.log += lines));
    onTestFinished(() => void child.kill('SIGKILL'));
    return child;
  };
  const worker = {
    log: '',
    child: start(),
    async end(signal: NodeJS.Signals) {
      worker.child.kill(signal);
      return (await once(worker.child, 'close'))[0];
    },
    async crash() {
      await worker.end('SIGKILL');
      worker.child = start();
    },
    async freeze() {
      worker.child.kill('SIGSTOP');
      await sleep(SESSION_MS * 2);
      worker.child.kill('SIGCONT');
    },
  };
  return worker;
}

test('two workers keep every table exact through kills, freezes and a restart of the broker', async () => {
  const bench = await newBench({ servers: kafka.servers, partitions: 4 });
  const { catalog, topics } = bench;
  const [changeTopic, logTopic] = [unique('changes'), unique('log')];
  await topics.create(logTopic, { partitions: 2 });
  const log = { 'log-store.enabled': 'true', 'log-store.address': kafka.servers, 'log-store.topic': logTopic };
  const appended = await catalog.createTable('t', { columns: { n: 'int' }, properties: log });
  const keyedColumns = { columns: { id: 'int', version: 'int' }, primaryKey: ['id'] };
  const source = await catalog.createTable('source', keyedColumns);
  await catalog.createTable('copy', keyedColumns);
  const quick = { 'arctic.control.commit.interval-ms': 300 };
  const connectors = [
    bench.sinkConfig({ ...quick, 'tasks.max': 2 }),
    {
      name: 'out',
      'connector.class': 'ArcticSourceConnector',
      'arctic.table': 'source',
      topic: changeTopic,
      'arctic.format': 'debezium',
      'max.batch.size': 7,
      'monitor-interval': 200,
      'topic.creation.default.partitions': 3,
    },
    bench.sinkConfig({
      ...quick,
      name: 'in',
      topics: changeTopic,
      'arctic.tables': 'copy',
      'arctic.tables.cdc-format': 'debezium',
      'consumer.override.metadata.max.age.ms': 500,
    }),
  ];
  const workers = [0, 1].map(() => workerProcess(bench.warehouse, connectors));

  const random = seededRandom(5);
  let [sent, version, isFeeding] = [0, 0, true];
  async function feed() {
    while (isFeeding) {
      const messages = Array.from({ length: 20 }, () => keyed(sent, { n: sent++ }));
      await bench.send(...messages);
      const ids = Array.from({ length: 30 }, () => random.below(200));
      await (++version % 4 === 0
        ? source.delete(ids.map((id) => ({ id })))
        : source.upsert(ids.map((id) => ({ id, version }))));
      await sleep(300);
    }
  }
  const feeding = feed();
  const progressed = async () => {
    const before = await appended.scan().count();
    await patiently(async () => expect(await appended.scan().count()).toBeGreaterThan(before));
    await sleep(random.below(500));
  };
  for (const [fault, n] of [
    ['crash', 0],
    ['freeze', 1],
    ['crash', 1],
    ['freeze', 0],
    ['broker'],
    ['crash', 0],
    ['freeze', 1],
    ['crash', 1],
  ] as const) {
    await progressed();
    await (fault === 'broker' ? kafka.restart() : workers[n][fault]());
  }
  await progressed();
  isFeeding = false;
  await feeding;

  // A send whose reply the broker's crash took may be in the topic twice, so the topic is the measure.
  const numbers = (await readAll(topics, bench.topic))
    .map(({ value }) => JSON.parse(text(value)).n)
    .sort((a, b) => a - b);
  expect(new Set(numbers).size).toBe(sent);
  await patiently(async () => {
    expect((await bench.rows()).map(({ n }) => n)).toEqual(numbers);
    expect(await bench.rows('copy')).toEqual(await bench.rows('source'));
  });
  for (const worker of workers) expect(await worker.end('SIGTERM'), worker.log).toBe(0);
  expect((await bench.rows()).map(({ n }) => n)).toEqual(numbers);

  // Each event must follow from the one before it, so none is missing or repeated.
  const rows = new Map();
  for (const { value } of (await readAll(topics, changeTopic)).filter((message) => message.value)) {
    const { before, after } = JSON.parse(text(value));
    const { id } = after ?? before;
    expect(before).toEqual(rows.get(id) ?? null);
    rows.set(id, after);
  }
  expect([...rows.values()].filter(Boolean)).toHaveLength((await bench.rows('source')).length);

  const ends = (await topics.describe(logTopic)).partitions;
  const reader = new LogReader(topics, {
    fields: appended.fields,
    from: ends.map((_, partition) => ({ topic: logTopic, partition, offset: 0 })),
    consistent: true,
  });
  const counts = new Map();
  while (reader.positions.some(({ offset, partition }) => offset < ends[partition].end)) {
    for (const { kind, row } of await reader.poll()) {
      counts.set(row.n, (counts.get(row.n) ?? 0) + (kind === '+I' ? 1 : -1));
    }
  }
  expect([...counts].flatMap(([n, count]) => Array(count).fill(n)).sort((a, b) => a - b)).toEqual(numbers);
});
