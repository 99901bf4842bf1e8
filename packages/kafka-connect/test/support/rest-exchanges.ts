// Asks a worker what a real Kafka Connect was asked, and compares the status and the shape of each reply.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { eventually, type newBench } from './bench.js';

const { exchanges } = JSON.parse(
  readFileSync(new URL('../../../../testdata/kafka/connect-rest.json', import.meta.url), 'utf8'),
);

/** Their keys are the user's, or the connector's own. */
const FREE_FORM = ['config', 'partition', 'offset'];
/** Their values do not depend on who answers. */
const EXACT = [
  'state',
  'type',
  'error_code',
  'error_count',
  'status',
  'id',
  'task',
  'topics',
  'kafka_offset',
  'kafka_topic',
];

function expectShape(actual, recorded, path: string[]) {
  const [key, place] = [path.at(-1)!, path.join('.')];
  if (recorded === null || actual === null) return;
  expect([typeof actual, Array.isArray(actual)], place).toEqual([typeof recorded, Array.isArray(recorded)]);
  if (Array.isArray(recorded)) {
    // A connector's tasks start a moment after Kafka Connect has answered.
    if (recorded.length > 0) expect(actual.length, place).toBeGreaterThan(0);
    if (key === 'offsets' || key === 'topics') expect(actual.length, place).toBe(recorded.length);
    for (const item of recorded.length > 0 && key !== 'errors' ? actual.slice(0, 1) : []) {
      expectShape(item, recorded[0], [...path, key === 'topics' ? key : '0']);
    }
  } else if (typeof recorded === 'object') {
    if (FREE_FORM.includes(key) && !('kafka_topic' in recorded || 'kafka_offset' in recorded)) return;
    expect(Object.keys(actual).sort(), place).toEqual(Object.keys(recorded).sort());
    for (const name of Object.keys(recorded)) expectShape(actual[name], recorded[name], [...path, name]);
  } else if (EXACT.includes(key) && !/plugin config|validate/.test(path[0]) !== (key === 'error_count')) {
    expect(actual, place).toBe(recorded);
  }
}

export async function playExchanges(bench: Awaited<ReturnType<typeof newBench>>) {
  await bench.topics.send([1, 2, 3].map((id) => ({ topic: 'orders', value: `{"id":${id}}` })));
  await bench.topics.send(['{"row":{"id":1}}', '{not json'].map((value) => ({ topic: 'dirty', value })));
  await bench.catalog.createTable('source', { columns: { id: 'int' } });
  const { url } = await bench.start([], { config: { listeners: 'http://127.0.0.1:0' } });
  const ask = (method: string, path: string, body?: unknown, type = 'application/json') => {
    const text =
      typeof body === 'string'
        ? body
        : JSON.stringify(body)?.replace('"warehouse"', JSON.stringify(bench.warehouse)).replace('"2000"', '"20"');
    return fetch(url + path, { method, body: text, headers: { 'content-type': type } });
  };
  await eventually(async () => expect((await ask('GET', '/health')).status).toBe(200));

  for (const { name, method, path, request, contentType, status, body, location } of exchanges) {
    if (name === 'status, source') {
      await ask('PUT', '/connectors/src/config', {
        'connector.class': 'ArcticSourceConnector',
        'arctic.table': 'source',
      });
    }
    if (name === 'offsets patch, source') await ask('PUT', '/connectors/src/stop');
    const check = async () => {
      const reply = await ask(method, path, request, contentType);
      const text = await reply.text();
      expect([reply.status, text === ''], `${name}: ${text}`).toEqual([status, body === undefined]);
      if (body !== undefined) expectShape(JSON.parse(text), body, [name]);
      if (location) expect(reply.headers.get('location')).toBe(url + new URL(location).pathname);
    };
    await (method === 'GET' ? eventually(check) : check());
  }
}
