import { request } from 'node:http';
import { describe, expect, test } from 'vitest';
import { AUTO, eventually, failure, newBench } from './support/bench.js';
import { playExchanges } from './support/rest-exchanges.js';

const QUICK = { ...AUTO, 'arctic.control.commit.interval-ms': 10 };

async function serve(bench, config = {}, connectors = []) {
  const worker = await bench.start(connectors, { config: { listeners: 'http://127.0.0.1:0', ...config } });
  async function ask(method: string, path: string, body?: object, headers = {}) {
    const reply = await fetch(worker.url + path, {
      method,
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
    });
    const text = await reply.text();
    return { status: reply.status, body: /^[[{]/.test(text) ? JSON.parse(text) : text };
  }
  await eventually(async () => expect((await ask('GET', '/health')).status).toBe(200));
  return { ...worker, ask };
}

test('each recorded request gets the status and the shape that Kafka Connect gave', async () => {
  await playExchanges(await newBench());
});

test('connectors and their states outlast a restart, and reach only the workers of the same warehouse', async () => {
  const bench = await newBench();
  const first = await serve(bench);
  for (const name of ['kept', 'paused', 'deleted']) {
    await first.ask('PUT', `/connectors/${name}/config`, bench.sinkConfig({ ...QUICK, name }));
  }
  const second = await serve(bench);
  await first.ask('PUT', '/connectors/paused/pause');
  await first.ask('DELETE', '/connectors/deleted');
  const expected = [
    { name: 'kept', state: 'RUNNING' },
    { name: 'paused', state: 'PAUSED' },
  ];
  await eventually(() => expect(second.status()).toMatchObject(expected));
  await Promise.all([first.stop(), second.stop()]);
  expect((await serve(bench)).status()).toMatchObject(expected);
  expect((await serve(await newBench({ servers: bench.servers }))).status()).toEqual([]);
});

test("pitfall 3: changing the offsets moves the table's own too", async () => {
  const bench = await newBench();
  const path = `/connectors/${bench.name}`;
  await bench.send({ n: 1 }, { n: 2 });
  await bench.sink(AUTO);
  await bench.topics.delete(bench.topic);
  await bench.send({ n: 3 }, { n: 'bad' }, { n: 4 });
  const { ask, status } = await serve(bench, {}, [bench.sinkConfig(QUICK)]);
  async function mend(trace: string, method: string, body?: object) {
    await eventually(() => expect(status()[0].tasks[0].trace).toContain(trace));
    await ask('PUT', `${path}/stop`);
    expect((await ask(method, `${path}/offsets`, body)).status).toBe(200);
    await ask('PUT', `${path}/resume`);
  }
  await mend('recreated', 'DELETE');
  await mend('offset 1', 'PATCH', {
    offsets: [{ partition: { kafka_topic: bench.topic, kafka_partition: 0 }, offset: { kafka_offset: 2 } }],
  });
  await eventually(async () => expect((await bench.rows()).map(({ n }) => n)).toEqual([1n, 2n, 3n, 4n]));
  await eventually(async () => {
    const { body } = await ask('GET', '/metrics');
    for (const line of [
      /sink_record_lag\{.*partition="0"\} 0/,
      /table_rows_total\{.*table="default.t"\} 2/,
      /task_status\{.*"running"\} 1/,
    ]) {
      expect(body).toMatch(line);
    }
  });
});

test('no secret is in a reply, and one that comes back hidden is kept', async () => {
  const bench = await newBench();
  const { ask } = await serve(bench);
  const secrets = {
    'producer.override.ssl.key.password': 'sesame',
    'value.converter': 'Avro',
    'value.converter.schema.registry.url': 'http://me:sesame@127.0.0.1:1',
  };
  const replies = [
    await ask('POST', '/connectors', {
      name: 'c',
      config: bench.sinkConfig({ ...secrets, name: 'c' }),
      initial_state: 'STOPPED',
    }),
  ];
  replies.push(
    await ask('PUT', '/connectors/c/config', { ...replies[0].body.config, 'tasks.max': 2 }),
    await ask('GET', '/connectors?expand=info'),
  );
  replies.push(
    await ask('PUT', '/connector-plugins/ArcticSink/config/validate', { ...secrets, 'tasks.max': 'sesame'.length }),
  );
  expect(replies.map(({ status }) => status)).toEqual([201, 200, 200, 200]);
  expect(JSON.stringify([replies, bench.logs])).not.toContain('sesame');
  const [topic] = (await bench.topics.list()).filter((name) => name.endsWith('-configs'));
  const [batch] = await bench.topics.reader([{ topic, partition: 0, offset: 2 }]).poll();
  expect(
    Buffer.from(batch.bytes)
      .toString()
      .match(/sesame/g),
  ).toHaveLength(2);
});

describe('guards', () => {
  const statusWithHost = (url: string, host: string) =>
    new Promise((resolve) =>
      request(`${url}/connectors`, { headers: { host } }, (reply) => resolve(reply.resume().statusCode)).end(),
    );

  test('another origin, another host and too large a body are refused', async () => {
    const { ask, url } = await serve(await newBench(), { 'rest.max.body.bytes': 100 });
    expect((await ask('GET', '/connectors', undefined, { origin: 'http://other.test' })).status).toBe(403);
    expect([await statusWithHost(url, 'other.test'), await statusWithHost(url, 'localhost:1')]).toEqual([403, 200]);
    expect(await ask('POST', '/connectors', { name: 'x'.repeat(200) })).toMatchObject({
      status: 413,
      body: { message: expect.stringContaining('rest.max.body.bytes') },
    });
  });

  test('a token is needed for all but the health, and for any address but loopback', async () => {
    const bench = await newBench();
    const { ask } = await serve(bench, { 'rest.token': 'open sesame' });
    const statusFor = async (authorization) => (await ask('GET', '/connectors/', undefined, { authorization })).status;
    expect([await statusFor('Bearer wrong'), await statusFor('Bearer open sesame')]).toEqual([401, 200]);
    await expect(serve(bench, { listeners: 'http://0.0.0.0:0' })).rejects.toMatchObject(
      failure('INVALID_OPTION', 'rest.token'),
    );
  });
});
