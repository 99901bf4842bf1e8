import { readFileSync } from 'node:fs';
import { LogReader } from '@arctic-lake/log-store';
import { describe, expect, test } from 'vitest';
import { AUTO, eventually, failure, keyed, newBench, text, TOLERANT, unique } from './support/bench.js';

const SLOW = { 'arctic.control.commit.interval-ms': '1h' };
const numbered = (from: number, to: number) => Array.from({ length: to - from }, (_, n) => ({ n: from + n }));

async function benchWithTable(definition = {}, options = {}) {
  const bench = await newBench(options);
  const table = await bench.catalog.createTable('t', { columns: { n: 'int' }, ...definition });
  return { ...bench, table };
}

/** A worker that has read all of the topic and committed none, and that the group knows nothing of. */
async function stalledWorker(bench, config = {}) {
  const worker = await bench.start([bench.sinkConfig({ ...SLOW, ...config })], {
    config: { listeners: 'http://127.0.0.1:0' },
  });
  const count = (await bench.topics.describe(bench.topic)).partitions[0].end;
  await eventually(async () =>
    expect(await (await fetch(`${worker.url}/metrics`)).text()).toMatch(new RegExp(`record_send_total.* ${count}\n`)),
  );
  return worker;
}

describe('exactly once', () => {
  test('pitfall 1: a task that wakes after another has committed is refused', async () => {
    const bench = await benchWithTable();
    await bench.send(...numbered(0, 100));
    const stalled = await stalledWorker(bench);
    const writer = `connect-${bench.name}`;
    await bench.table.append(numbered(0, 150), { progress: { writer, from: {}, to: { [`${bench.topic}-0`]: '150' } } });
    await bench.send(...numbered(100, 160));
    await stalled.stop();
    expect(bench.warnings()).toEqual([expect.stringContaining('another process has written')]);
    expect(await bench.table.progress(writer)).toEqual({ [`${bench.topic}-0`]: '150' });
    await bench.sink();
    expect(await bench.rows()).toEqual(numbered(0, 160));
  });

  test("pitfall 2: the offsets outlast compaction, expiry and the loss of the group's", async () => {
    const bench = await benchWithTable({
      primaryKey: ['n'],
      properties: { 'snapshot.keep.duration': '0ms', 'change.data.ttl.minutes': '0', 'gc.grace-period': '0s' },
    });
    const append = { 'arctic.tables.upsert-mode-enabled': false };
    await bench.send(...numbered(0, 3));
    await bench.sink(append);
    await bench.table.upsert([{ n: 99 }]);
    await bench.table.optimize({ mode: 'full' });
    await bench.table.expire();
    await bench.topics.setGroupOffsets(`connect-${bench.name}`, [{ topic: bench.topic, partition: 0, offset: null }]);
    await bench.send({ n: 3 });
    await bench.sink(append);
    expect(await bench.rows()).toEqual([...numbered(0, 4), { n: 99 }]);
  });

  test.each([3, 9])('pitfall 3: a recreated topic with %i messages is an error', async (count) => {
    const bench = await benchWithTable();
    await bench.send(...numbered(0, 5));
    await bench.sink();
    await bench.topics.delete(bench.topic);
    await bench.topics.create(bench.topic);
    await bench.send(...numbered(0, count));
    await expect(bench.sink()).rejects.toMatchObject(failure('OFFSETS_LOST', /recreated.*REST API/));
  });

  test('messages that retention took before they were read are an error', async () => {
    const bench = await benchWithTable();
    await bench.send({ n: 0 });
    await bench.sink();
    await bench.send(...numbered(1, 5));
    await bench.topics.deleteBefore({ topic: bench.topic, partition: 0, offset: 3 });
    await expect(bench.sink()).rejects.toMatchObject({ code: 'OFFSETS_LOST' });
  });

  test("routed tables skip what they hold when the group's offset has trailed", async () => {
    const bench = await newBench();
    const config = { ...AUTO, 'arctic.tables.dynamic-enabled': true, 'arctic.tables.route-field': 'to' };
    await bench.send({ to: 'db.A' }, { to: 'db.b' }, { to: 'db.a' });
    await bench.sink(config);
    await bench.topics.setGroupOffsets(`connect-${bench.name}`, [{ topic: bench.topic, partition: 0, offset: 0 }]);
    await bench.send({ to: 'db.b' });
    await bench.sink(config);
    expect([(await bench.rows('db.a')).length, (await bench.rows('db.b')).length, await bench.groupOffsets()]).toEqual([
      2,
      2,
      [4],
    ]);
  });

  test('tasks and workers share the partitions, and an aborted transaction leaves nothing', async () => {
    const bench = await benchWithTable({}, { partitions: 5 });
    const producer = await bench.topics.transactionalProducer('id');
    await producer
      .transaction((send) => send([{ topic: bench.topic, value: '{"n":-1}' }]).then(() => Promise.reject(new Error())))
      .catch(() => {});
    await bench.send(...numbered(0, 50).map((row) => keyed(row.n, row)));
    await Promise.all([bench.sink({ 'tasks.max': 2 }), bench.sink({ 'tasks.max': 2 })]);
    expect(await bench.rows()).toEqual(numbered(0, 50));
  });
});

describe('pitfall 7: commits', () => {
  test('a lone record commits within the interval, and silence commits nothing', async () => {
    const bench = await benchWithTable();
    const worker = await bench.start([bench.sinkConfig({ 'arctic.control.commit.interval-ms': 30 })]);
    await bench.send({ n: 1 });
    await eventually(async () => expect(await bench.groupOffsets()).toEqual([1]));
    await worker.stop();
    expect(await bench.table.history()).toHaveLength(1);
  });

  test('they come early when memory says so, and the table is optimized as they do', async () => {
    const bench = await benchWithTable({
      primaryKey: ['n'],
      properties: { 'self-optimizing.minor.trigger.file-count': '4' },
    });
    await bench.start([bench.sinkConfig({ ...SLOW, 'arctic.control.commit.max-bytes': 50 })]);
    await bench.send(...numbered(0, 20));
    await eventually(async () =>
      expect((await bench.table.history()).map(({ operation }) => operation)).toContain('optimize'),
    );
    expect(await bench.rows()).toEqual(numbered(0, 20));
  });
});

describe('pitfall 6: bad records', () => {
  test('one stops the task, once all before it are committed', async () => {
    const bench = await benchWithTable();
    await bench.send({ n: 0 }, { n: 'abc' }, { n: 2 }, '{');
    const message = `offset 1 of topic ${bench.topic}, partition 0, is bad: the field 'n' is "abc", which does not fit int.`;
    await expect(bench.sink()).rejects.toMatchObject(failure('INVALID_VALUE', message));
    expect([await bench.rows(), await bench.groupOffsets()]).toEqual([[{ n: 0 }], [1]]);
  });

  test("dead letters have Kafka Connect's headers and the original bytes", async () => {
    const { config, input, records } = JSON.parse(
      readFileSync(new URL('../../../testdata/kafka/connect-rest.json', import.meta.url), 'utf8'),
    ).deadLetters;
    const bench = await newBench();
    const headersOf = (headers = {}) =>
      Object.entries(headers).map(([key, value]) => ({ key, value: Buffer.from(value) }));
    await bench.send(
      ...input.map(({ key, value, timestamp, headers }) =>
        keyed(key, value, { timestamp, headers: headersOf(headers) }),
      ),
    );
    const rest = { ...config };
    delete rest['errors.deadletterqueue.topic.name'];
    await bench.sink({ ...AUTO, ...rest, name: 'dirty' });
    expect(await bench.rows()).toEqual([{ id: 1n }, { id: 4n }]);
    const ownWords = (headers) =>
      Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, /exception|topic/.test(name) || value]));
    const shown = ({ key, value, timestamp, headers }) => ({
      key: key.toString(),
      value: value.toString(),
      timestamp,
      headers: ownWords(headers),
    });
    expect(
      (await bench.deadLetters()).map((letter) =>
        shown({ ...letter, key: text(letter.key), value: text(letter.value) }),
      ),
    ).toEqual(records.map(shown));
  });

  test('no offset moves while a dead letter cannot be stored', async () => {
    const bench = await benchWithTable();
    await bench.send({ n: 0 }, { n: 'x'.repeat(5000) });
    await expect(bench.sink({ ...TOLERANT, 'producer.override.max.request.size': 2000 })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
    await bench.sink(TOLERANT);
    expect([await bench.rows(), (await bench.deadLetters()).length]).toEqual([[{ n: 0 }], 1]);
  });

  test('with no dead-letter topic, each is logged', async () => {
    const bench = await benchWithTable();
    await bench.send('{');
    await bench.sink({
      'errors.tolerance': 'all',
      'errors.deadletterqueue.topic.name': '',
      'errors.log.include.messages': true,
    });
    expect(bench.logs.filter(({ level }) => level === 'error')).toMatchObject([
      { stage: 'VALUE_CONVERTER', value: '{', task: 0 },
    ]);
  });
});

describe('routing', () => {
  test('by regex, a record goes to each table that matches, and one that matches none is bad', async () => {
    const bench = await newBench();
    const regexes = { 'arctic.table.db.a.route-regex': 'a|both', 'iceberg.table.db.b.route-regex': 'b.*' };
    await bench.send(...['a', 'both', 'ab', null].map((to) => ({ meta: { to } })), 'no JSON');
    await bench.sink({
      ...AUTO,
      ...TOLERANT,
      ...regexes,
      'arctic.tables': 'db.a, db.b',
      'arctic.tables.route-field': 'meta.to',
    });
    expect([(await bench.rows('db.a')).length, (await bench.rows('db.b')).length]).toEqual([2, 1]);
    expect((await bench.deadLetters()).map(({ problem }) => problem)).toEqual(
      [/matches no table/, /null or missing/, /JSON/].map((part) => expect.stringMatching(part)),
    );
  });

  test('by name, no record leads out of the warehouse, to a missing table or past the limit', async () => {
    const bench = await benchWithTable({ columns: { to: 'string' } });
    const config = { ...TOLERANT, 'arctic.tables.dynamic-enabled': true, 'arctic.tables.route-field': 'to' };
    await bench.send({ to: '../../x' }, { to: 'missing' }, { to: 'T' });
    await expect(bench.sink({ ...config, 'arctic.tables.max-count': 1 })).rejects.toMatchObject(
      failure('LIMIT_EXCEEDED', 'max-count'),
    );
    await bench.sink(config);
    expect([await bench.rows(), (await bench.deadLetters()).length]).toEqual([[{ to: 'T' }], 2]);
  });

  test('by topic, the name is that after the transforms, and the offsets are those before', async () => {
    const bench = await newBench();
    await bench.send({ n: 1 });
    const router = {
      transforms: 'r',
      'transforms.r.type': 'RegexRouter',
      'transforms.r.regex': '.*',
      'transforms.r.replacement': 'shop.orders',
    };
    await bench.sink({ ...AUTO, ...router, 'arctic.tables': 'a.${topic},b.${table}' });
    expect(await bench.rows('a.shop_orders')).toEqual([{ n: 1n }]);
    expect(Object.keys(await (await bench.catalog.loadTable('b.orders')).progress(`connect-${bench.name}`))).toEqual([
      `${bench.topic}-0`,
    ]);
  });
});

describe('keyed tables', () => {
  test("are upserted, and a tombstone deletes by a bare key; a table with no key says that it doesn't", async () => {
    const bench = await benchWithTable({ columns: { id: 'string', n: 'int' }, primaryKey: ['id'] });
    await bench.catalog.createTable('all', { columns: { id: 'string', n: 'int' } });
    await bench.send(
      keyed('a', { id: 'a', n: 1 }),
      keyed('b', { id: 'b', n: 1 }),
      keyed('a', { id: 'a', n: 2 }),
      keyed('b', null),
      keyed('c', { n: 1 }),
      null,
    );
    await bench.sink({ ...TOLERANT, 'arctic.tables': 't,all', 'key.converter': 'StringConverter' });
    expect([await bench.rows(), (await bench.rows('all')).length]).toEqual([[{ id: 'a', n: 2 }], 4]);
    expect(await bench.deadLetters()).toMatchObject([{ offset: 4 }, { offset: 5 }]);
    expect(bench.warnings()).toContainEqual(expect.stringMatching(/Tombstones are ignored.*default\.all/));
  });

  test('follow their merge rules', async () => {
    const bench = await benchWithTable({
      columns: { id: 'int', a: 'int not null', b: 'int' },
      primaryKey: ['id'],
      properties: { 'merge-engine': 'partial-update' },
    });
    await bench.send({ id: 1, a: 1 }, { id: 1, b: 2 });
    await bench.sink();
    expect(await bench.rows()).toEqual([{ id: 1, a: 1, b: 2 }]);
  });
});

describe('a log store', () => {
  async function benchWithLog(properties = {}) {
    const bench = await newBench();
    const topic = unique('log');
    await bench.topics.create(topic, { partitions: 1 });
    const log = { 'log-store.enabled': 'true', 'log-store.address': bench.servers, 'log-store.topic': topic };
    const table = await bench.catalog.createTable('t', {
      columns: { id: 'int', v: 'string' },
      primaryKey: ['id'],
      properties: { ...log, ...properties },
    });
    async function logged() {
      const reader = new LogReader(bench.topics, {
        fields: table.fields,
        from: [{ topic, partition: 0, offset: 0 }],
        consistent: true,
      });
      return (await reader.poll()).map(({ kind, row }) => `${kind}${row.id}${row.v ?? ''}`).join(' ');
    }
    return { ...bench, table, logged };
  }

  test('gets rows before their commit, and takes back those that are never committed', async () => {
    const bench = await benchWithLog();
    await bench.send({ id: 1, v: 'a' });
    const stalled = await stalledWorker(bench);
    expect([await bench.logged(), await bench.rows()]).toEqual(['+I1a', []]);
    const writer = `connect-${bench.name}`;
    const from = await bench.table.progress(writer);
    await bench.table
      .withOptions({ 'arctic.emit.mode': 'file' })
      .append([], { progress: { writer, from, to: { [`${bench.topic}-0`]: '0' } } });
    await stalled.stop();
    await bench.sink();
    expect([await bench.logged(), await bench.rows()]).toEqual(['+I1a -D1a +I1a', [{ id: 1, v: 'a' }]]);
  });

  test.each([
    ['log', 0, '+I1a'],
    ['file', 1, ''],
  ])('under the emit mode %s, only that is written', async (mode, count, logged) => {
    const bench = await benchWithLog();
    await bench.send({ id: 1, v: 'a' });
    for (let run = 0; run < 2; run++) await bench.sink({ 'arctic.emit.mode': mode });
    expect([(await bench.rows()).length, await bench.logged()]).toEqual([count, logged]);
  });

  test('gets rows as merge rules and unchanged values leave them', async () => {
    const bench = await benchWithLog({ 'merge-engine': 'aggregation', 'fields.v.aggregate-function': 'listagg' });
    const toasted = await benchWithLog();
    for (const v of ['a', '__debezium_unavailable_value']) {
      await bench.send({ id: 1, v: v[0] });
      await bench.sink();
      await toasted.send({ op: 'c', after: { id: 1, v } }, { op: 'c', after: { id: 2, v: v[0] } });
      await toasted.sink({ 'arctic.tables.cdc-format': 'debezium' });
    }
    expect([await bench.logged(), await toasted.logged()]).toEqual(['+I1a -U1a +U1a,_', '+I1a +I2a -U2a +U2_']);
  });
});
