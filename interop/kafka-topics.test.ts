// The Kafka client against a real broker.
import { createHook } from 'node:async_hooks';
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text as textOf } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { partitionOfKey } from '../packages/log-store/src/topics/partitioner.js';
import {
  clientOf,
  eventually,
  failure,
  heldBy,
  newTopic,
  readAll,
  readValues,
  sendValues,
  take,
  text,
  topicsContract,
  unique,
  valuesOf,
} from '../packages/log-store/test/support/topics-contract.js';
import { useKafka } from './support/kafka-hooks.js';
import { API, useKafkaProxy } from './support/kafka-proxy.js';
import { PASSWORD, startKafka, USER } from './support/kafka.js';

const run = promisify(execFile);
const proxy = useKafkaProxy(() => kafka.ports.PROXIED);
const kafka = useKafka(() => ({
  secure: true,
  proxyPort: proxy.port,
  settings: {
    'log.initial.task.delay.ms': '100',
    'log.retention.check.interval.ms': '300',
    'listener.name.sasl_ssl.scram-sha-256.connections.max.reauth.ms': '1500',
  },
}));
const client = (properties = {}, warnings: string[] = []) => clientOf(kafka.servers, properties, warnings);
const proxied = (properties = {}) => clientOf(`127.0.0.1:${proxy.port}`, properties);

topicsContract(() => kafka.servers);

describe('codecs', () => {
  const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'];
  const large = { 'max.message.bytes': '8000000' };

  test("what Java's producer wrote is read, and its keys are where ours would be", async () => {
    const [topics, prefix] = [client(), unique()];
    for (const codec of CODECS) await topics.create(prefix + codec, { partitions: 3, config: large });
    const source = fileURLToPath(new URL('support/kafka/Produce.java', import.meta.url));
    await run('java', ['-XX:TieredStopAtLevel=1', '-cp', kafka.classPath, source, kafka.servers, prefix]);
    for (const codec of CODECS) {
      const messages = await readAll(topics, prefix + codec);
      const keyed = messages.filter(({ key }) => key).sort((a, b) => b.timestamp - a.timestamp);
      expect(
        keyed.map((m) => [text(m.key), text(m.value), text(m.headers[0]!.value), m.timestamp, m.partition].join()),
      ).toEqual(
        Array.from({ length: 3000 }, (_, n) => [`é${n}`, `value ${n}`, n, 5000 - n, partitionOfKey(`é${n}`, 3)].join()),
      );
      expect(messages.filter(({ key }) => !key).map(({ value }) => value!.length)).toEqual([200_000, 6_000_000]);
    }
    const wary = client({ 'decompression.max.bytes': '1MB' });
    await expect(readAll(wary, `${prefix}zstd`)).rejects.toMatchObject(failure('LIMIT_EXCEEDED', 'decompression'));
  });

  test.each(CODECS)('the broker takes what we wrote with %s, and compresses it again', async (codec) => {
    const topics = client({ 'compression.type': codec, 'max.request.size': '8MB' });
    const topic = await newTopic(topics, 1, { ...large, 'compression.type': codec === 'lz4' ? 'snappy' : 'lz4' });
    const values = [...Array(3000).keys()].map(String).concat(randomBytes(150_000).toString('base64'), 'a'.repeat(6e6));
    await sendValues(topics.send, topic, ...values);
    expect((await readValues(topics, topic)).join() === values.join()).toBe(true);
  });
});

describe('security', () => {
  const file = (name: string) => join(kafka.folder, name);
  const oneLine = (name: string) => readFileSync(file(name), 'utf8').replaceAll('\n', ' ');
  const trust = () => ({ 'ssl.truststore.location': file('certificate.pem') });
  const login = (mechanism: string, password = PASSWORD) => ({
    'security.protocol': 'SASL_SSL',
    'sasl.mechanism': mechanism,
    'sasl.jaas.config': `LoginModule required username="${USER}" password="${password}";`,
  });
  const sasl = (properties: Record<string, string>, host = '127.0.0.1') =>
    clientOf(`${host}:${kafka.ports.SASL_SSL}`, properties);
  const mutual = (properties: Record<string, string>) =>
    clientOf(`127.0.0.1:${kafka.ports.SSL}`, { 'security.protocol': 'SSL', ...properties });
  const refused = (part: string | RegExp) => failure('SERVICE_REFUSED', part);

  test.each(['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'])('%s over TLS, and a wrong password', async (mechanism) => {
    const [topics, topic] = [sasl({ ...login(mechanism), ...trust() }), unique()];
    await sendValues(topics.send, topic, 'a');
    expect(await readValues(topics, topic)).toEqual(['a']);
    const wrong = sasl({ ...login(mechanism, 'hunter2'), ...trust() });
    const error = await wrong.list().catch((thrown) => thrown);
    expect(error).toMatchObject(refused('sasl.jaas.config'));
    expect(error.stack).not.toContain('hunter2');
    await expect(wrong.join('g', [topic]).assignment()).rejects.toMatchObject(refused('login'));
    await expect(take(wrong.reader([{ topic, partition: 0, offset: 0 }]), 1)).rejects.toMatchObject(refused('login'));
  });

  test('reading outlasts a login that expires', async () => {
    const topics = sasl({ ...login('SCRAM-SHA-256'), ...trust() });
    const topic = await newTopic(topics);
    const reading = take(topics.reader([{ topic, partition: 0, offset: 0 }]), 1);
    await sleep(1700);
    await sendValues(topics.send, topic, 'a');
    expect(valuesOf(await reading)).toEqual(['a']);
  });

  test('OAUTHBEARER with client credentials', async () => {
    const part = (claims: object) => Buffer.from(JSON.stringify(claims)).toString('base64url');
    const server = createServer(async (request, response) => {
      const lifetime = new URLSearchParams(await textOf(request)).get('scope') === 'stale' ? -600 : 600;
      const claims = { sub: USER, exp: Math.floor(Date.now() / 1000) + lifetime };
      response.statusCode = request.headers.authorization === `Basic ${btoa('app:s3cret')}` ? 200 : 401;
      response.end(JSON.stringify({ access_token: `${part({ alg: 'none' })}.${part(claims)}.`, expires_in: 600 }));
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => void server.close());
    const withOptions = (options: string) =>
      sasl({
        ...login('OAUTHBEARER'),
        ...trust(),
        'sasl.oauthbearer.token.endpoint.url': `http://127.0.0.1:${(server.address() as AddressInfo).port}/token`,
        'sasl.jaas.config': `OAuthBearerLoginModule required clientId="app" ${options};`,
      }).clusterId();
    expect(await withOptions('clientSecret="s3cret" extension_pool="a"')).toBe(kafka.clusterId);
    await expect(withOptions('clientSecret="wrong"')).rejects.toMatchObject(refused('status 401'));
    await expect(withOptions('clientSecret="s3cret" scope="stale"')).rejects.toMatchObject(refused('token'));
  });

  test('an unknown authority, another host name and the wrong protocol are refused', async () => {
    await expect(sasl(login('PLAIN')).list()).rejects.toMatchObject(refused('ssl.truststore.location'));
    const trusting = { ...login('PLAIN'), ...trust() };
    await expect(sasl(trusting, 'localhost').list()).rejects.toMatchObject(refused('ssl.endpoint.identification'));
    const anyHost = sasl({ ...trusting, 'ssl.endpoint.identification.algorithm': '' }, 'localhost');
    expect(await anyHost.clusterId()).toBe(kafka.clusterId);
    await expect(sasl({}).list()).rejects.toMatchObject(refused('security.protocol'));
    await expect(sasl({ 'security.protocol': 'SSL', ...trust() }).list()).rejects.toMatchObject(
      refused('needs a login'),
    );
    const needless = client({ ...login('PLAIN'), 'security.protocol': 'SASL_PLAINTEXT' });
    await expect(needless.list()).rejects.toMatchObject(refused('no login'));
  });

  test('mutual TLS, with stores in PEM, PKCS12 and JKS', async () => {
    const inFolder = (command: string, args: string) => run(command, args.split(' '), { cwd: kafka.folder });
    await inFolder('openssl', 'pkcs12 -export -in both.pem -out client.p12 -passout pass:changeit');
    await inFolder('openssl', 'pkcs8 -topk8 -in key.pem -out locked.pem -passout pass:changeit');
    await inFolder(
      'keytool',
      '-importcert -noprompt -file certificate.pem -keystore trust.jks -storetype JKS -storepass changeit',
    );
    for (const properties of [
      { ...trust(), 'ssl.keystore.location': file('both.pem'), 'ssl.enabled.protocols': 'TLSv1.2' },
      {
        'ssl.truststore.location': file('trust.jks'),
        'ssl.keystore.location': file('client.p12'),
        'ssl.keystore.password': 'changeit',
      },
      {
        'ssl.truststore.certificates': oneLine('certificate.pem'),
        'ssl.keystore.certificate.chain': oneLine('certificate.pem'),
        'ssl.keystore.key': oneLine('locked.pem'),
        'ssl.key.password': 'changeit',
      },
    ]) {
      expect(await mutual(properties).clusterId()).toBe(kafka.clusterId);
    }
    await expect(mutual(trust()).list()).rejects.toMatchObject(refused('ssl.keystore.location'));
  });
});

describe('faults', () => {
  const lose = (api: number, count: number) => void (proxy.onReply = (apiKey) => apiKey !== api || count-- <= 0);

  test('a lost reply repeats a plain send, and not one in a transaction', async () => {
    const topics = proxied();
    const topic = await newTopic(topics);
    lose(API.produce, 1);
    await sendValues(topics.send, topic, 'a');
    const producer = await topics.transactionalProducer(unique('id'));
    await producer.transaction(async (send) => {
      lose(API.produce, 2);
      expect(await sendValues(send, topic, 'b')).toEqual([{ topic, partition: 0, offset: 3 }]);
      lose(API.endTransaction, 1);
    });
    expect(await readValues(topics, topic)).toEqual(['a', 'a', 'b']);
  });

  test('when every reply to a send is lost, the producer is spent and no later message is dropped', async () => {
    const [topics, id] = [client(), unique('id')];
    const topic = await newTopic(topics);
    const producer = await proxied({ 'request.timeout.ms': '700' }).transactionalProducer(id);
    lose(API.produce, Infinity);
    const unknown = failure('COMMIT_STATE_UNKNOWN', id);
    await expect(producer.transaction((send) => sendValues(send, topic, 'b'))).rejects.toMatchObject(unknown);
    lose(API.produce, 0);
    await expect(producer.transaction((send) => sendValues(send, topic, 'c'))).rejects.toMatchObject(unknown);
    await (await topics.transactionalProducer(id)).transaction((send) => sendValues(send, topic, 'c'));
    expect(await readValues(topics, topic)).toEqual(['c']);
  });

  test('a batch whose length is garbled gives an error, and is not fetched for ever', async () => {
    const topics = proxied();
    const topic = await newTopic(topics);
    await sendValues(topics.send, topic, 'marker');
    // The batch's header and the record's first six bytes lie before the value.
    proxy.onReply = (apiKey, frame) => void (apiKey === API.fetch && frame[frame.indexOf('marker') - 67 + 9]!++);
    await expect(readAll(topics, topic)).rejects.toMatchObject(failure('BROKEN_FILE', 'its length'));
  });

  test.each([
    [4, 4, 3],
    [8, 11, 7],
    [10, 12, 8],
  ])('an older broker: Metadata %i, Fetch %i, Produce %i', async (metadata, fetch, produce) => {
    proxy.limitVersions({ [API.metadata]: metadata, [API.fetch]: fetch, [API.produce]: produce });
    const topics = proxied();
    const topic = await newTopic(topics, 2);
    await sendValues(topics.send, topic, 'a', 'b');
    expect(await readValues(topics, topic)).toEqual(['a', 'b']);
    expect((await topics.describe(topic))!.id === undefined).toBe(metadata < 10);
  });

  test('retention that passes a reader is reported', async () => {
    const topics = client();
    const topic = await newTopic(topics, 1, { 'retention.ms': '1000' });
    await topics.send([{ topic, value: 'old', timestamp: 1 }]);
    await eventually(async () => expect((await topics.describe(topic))!.partitions).toEqual([{ start: 1, end: 1 }]));
    const reader = topics.reader([{ topic, partition: 0, offset: 0 }]);
    await expect(take(reader, 1)).rejects.toMatchObject(failure('OFFSETS_LOST', 'before 1'));
  });

  test('a member whose program is busy past the session timeout stays, and a blocked process joins again', async () => {
    const topics = client({ 'session.timeout.ms': '1500' });
    const topic = await newTopic(topics);
    const member = topics.join(unique('group'), [topic]);
    const first = await member.assignment();
    await sleep(2500);
    expect(await first.commit([{ topic, partition: 0, offset: 1 }])).toBe(true);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2500);
    expect(await first.commit([{ topic, partition: 0, offset: 2 }])).toBe(false);
    expect([first.revoked.aborted, await heldBy(member)]).toEqual([true, [`${topic}-0`]]);
  });

  test('a member that is refused fails, and does not start again without end', async () => {
    const member = client({ 'session.timeout.ms': '10' }).join(unique('group'), ['t']);
    await expect(member.assignment()).rejects.toMatchObject(failure('SERVICE_REFUSED', 'session.timeout.ms'));
    await expect(client().create(unique(), { config: { nonsense: '1' } })).rejects.toThrow('nonsense');
  });

  test('a reader stops fetching while nobody polls, and serves every partition in turn', async () => {
    const topics = proxied({ 'fetch.max.bytes': '20KB', 'batch.size': '10KB' });
    const topic = await newTopic(topics, 3);
    await topics.send(Array.from({ length: 600 }, () => ({ topic, value: 'a'.repeat(1000) })));
    let fetches = 0;
    proxy.onReply = (apiKey) => void (fetches += Number(apiKey === API.fetch));
    const reader = topics.reader([0, 1, 2].map((partition) => ({ topic, partition, offset: 0 })));
    const early = await take(reader, 100);
    const before = fetches;
    await sleep(300);
    expect(fetches - before).toBeLessThan(4);
    expect(new Set(early.map(({ partition }) => partition)).size).toBe(3);
    expect(await take(reader, 600 - early.length)).toHaveLength(600 - early.length);
  });

  test('an idle client seldom wakes, and a closed one leaves no connection', async () => {
    const topics = proxied({ 'fetch.max.wait.ms': '500', 'heartbeat.interval.ms': '3s', 'metadata.max.age.ms': '10s' });
    const topic = await newTopic(topics);
    await sendValues(topics.send, topic, 'a');
    await topics.join(unique('group'), [topic]).assignment();
    await take(topics.reader([{ topic, partition: 0, offset: 0 }]), 1);
    let timers = 0;
    const hook = createHook({ init: (_, type) => void (timers += Number(/Timeout|Immediate/.test(type))) }).enable();
    await sleep(700);
    hook.disable();
    expect(timers).toBeLessThan(10);
    await topics.close();
    await eventually(() => expect(proxy.clients.size).toBe(0));
  });

  test('a reader, a send and a member wait out a restart of the broker, with a warning', async () => {
    const warnings: string[] = [];
    const [topics, group] = [client({}, warnings), unique('group')];
    const topic = await newTopic(topics);
    const member = topics.join(group, [topic]);
    const reader = topics.reader([{ topic, partition: 0, offset: 0 }]);
    await Promise.all([sendValues(topics.send, topic, 'a'), take(reader, 1), member.assignment()]);
    await kafka.kill();
    const sending = sendValues(topics.send, topic, 'b');
    await expect(topics.describe(topic, AbortSignal.timeout(1500))).rejects.toThrow('timeout');
    await eventually(() => expect(warnings).toEqual([expect.stringContaining(kafka.servers)]));
    await kafka.restart();
    await sending;
    expect(valuesOf(await take(reader, 1))).toEqual(['b']);
    const position = { topic, partition: 0, offset: 2 };
    await eventually(async () => expect(await (await member.assignment()).commit([position])).toBe(true));
    expect(await topics.groupOffsets(group)).toEqual([position]);
    expect(warnings.length).toBeLessThan(4);
  });

  test("with two brokers, an idle or dead one does not delay the other's messages, and a new leader is found", async () => {
    const second = await startKafka({ joins: kafka });
    onTestFinished(() => second.stop());
    const topics = clientOf(`${second.servers},${kafka.servers}`, { 'fetch.max.wait.ms': '3000' });
    const [single, replicated] = [await newTopic(topics, 2), unique()];
    await topics.create(replicated, { partitions: 2, replicationFactor: 2 });
    const readerOf = (topic: string) => topics.reader([0, 1].map((partition) => ({ topic, partition, offset: 0 })));
    const [ofSingle, ofReplicated] = [readerOf(single), readerOf(replicated)];
    const started = Date.now();
    for (const partition of [0, 1, 0, 1]) {
      await Promise.all([take(ofSingle, 1), topics.send([{ topic: single, partition, value: 'a' }])]);
      await Promise.all([take(ofReplicated, 1), topics.send([{ topic: replicated, partition, value: 'a' }])]);
    }
    expect(Date.now() - started).toBeLessThan(9000);

    await second.kill();
    for (const partition of [0, 1]) {
      client()
        .send([{ topic: single, partition, value: 'b' }])
        .catch(() => {});
    }
    expect(valuesOf(await take(ofSingle, 1))).toEqual(['b']);
    await topics.send([0, 1].map((partition) => ({ topic: replicated, partition, value: 'b' })));
    expect(valuesOf(await take(ofReplicated, 2))).toEqual(['b', 'b']);
  });
});
