// Our converters and transforms beside Kafka's own, on the same records and configs.
import { fileURLToPath } from 'node:url';
import { ArcticError } from '@arctic-lake/core';
import { expect, test } from 'vitest';
import { parseJson } from '../packages/kafka-connect/src/converters/json-parser.js';
import { toJsonText } from '../packages/kafka-connect/src/converters/json-text.js';
import type { ConnectRecord, Data } from '../packages/kafka-connect/src/plugins/record.js';
import { converter, recordOf, transformation } from '../packages/kafka-connect/test/support/plugins.js';
import { classPathOf } from '../scripts/peers.js';
import { type Case, CASES } from './support/connect-plugins/cases.js';
import { usePeer } from './support/peer-process.js';

const here = (path: string) => fileURLToPath(new URL(`support/connect-plugins/${path}`, import.meta.url));
const ask = usePeer(() => [
  ...['java', '-XX:TieredStopAtLevel=1', '-Duser.timezone=UTC', '-Duser.language=en', '-Duser.country=US'],
  ...['-cp', classPathOf(here('pom.xml')), here('PluginsPeer.java')],
]);

/** Java's default is true, which would hide what a transform did to a null. */
const KEEP_NULLS = { 'replace.null.with.default': 'false' };

function requestOf(given: Case) {
  const { value, key = null, topic = 'shop.orders', timestamp = 1700000000123, asString = false } = given;
  const transforms = (given.transforms ?? []).map(([name, config = {}]) => ({
    name,
    type: `org.apache.kafka.connect.transforms.${name}`,
    config,
  }));
  const [read, write] = [given.read, given.write].map((config) => ({ ...KEEP_NULLS, ...config }));
  return { value, key, topic, timestamp, transforms, read, write, asString };
}

function runOurs({ value, key, topic, timestamp, transforms, read, write, asString }: ReturnType<typeof requestOf>) {
  const textOf = (bytes) => bytes && Buffer.from(bytes).toString();
  try {
    const reader = converter('Json', read);
    const dataOf = (text) => reader.toConnect('t', text === null ? null : Buffer.from(text)) as Data;
    const headers = [{ key: 'trace', value: Buffer.from('abc') }];
    let record: ConnectRecord | null = recordOf(dataOf(value), { key: dataOf(key), topic, timestamp, headers });
    for (const { name, config } of transforms) {
      record = transformation(name, config)(record);
      if (!record) return 'dropped';
    }
    const writer = converter(asString ? 'String' : 'Json', write);
    return {
      topic: record.topic,
      key: textOf(writer.fromConnect('t', record.key)),
      value: textOf(writer.fromConnect('t', record.value)),
      headers: record.headers.map((header) => [header.key, textOf(header.value)]),
    };
  } catch (error) {
    if (error instanceof ArcticError) return 'refused';
    throw error;
  }
}

/** Java's maps have no order, and it spells doubles otherwise. */
function comparable(result, asString: boolean) {
  if (typeof result === 'string' || asString) return result;
  return { ...result, key: result.key && parseJson(result.key), value: result.value && parseJson(result.value) };
}

const titled = CASES.map((each, index) => {
  const subject = each.transforms?.map((step) => JSON.stringify(step)).join() ?? each.value?.slice(-60);
  return [`${index}: ${subject}${each.differs ? ` (differs: ${each.differs[0]})` : ''}`, each] as const;
});

test.each(titled)('%s', async (_title, given) => {
  const request = requestOf(given);
  const [ours, java] = [runOurs(request), await ask(request)].map((result) => comparable(result, request.asString));
  if (given.differs) {
    expect(toJsonText({ value: ours })).toContain(given.differs[1]);
    expect(toJsonText({ value: java })).not.toContain(given.differs[1]);
  } else {
    expect(ours).toEqual(java);
    expect(ours === 'refused').toBe(given.refused ?? false);
  }
});
