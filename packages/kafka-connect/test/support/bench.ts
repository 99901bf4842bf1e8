// A warehouse, a topic and a worker for one test.
import { openCatalog } from '@arctic-lake/catalog';
import { onTestFinished } from 'vitest';
import { rowsOf, temporaryFolder } from '../../../core/test/support/warehouse.js';
import { clientOf, readAll, text, unique } from '../../../log-store/test/support/topics-contract.js';
import { type LogEntry, startWorker, type WorkerOptions } from '../../src/index.js';

export { eventually, failure, text, unique } from '../../../log-store/test/support/topics-contract.js';

export const AUTO = { 'arctic.tables.auto-create-enabled': true, 'arctic.tables.evolve-schema-enabled': true };
export const TOLERANT = { 'errors.tolerance': 'all', 'errors.deadletterqueue.context.headers.enable': true };

const asBytes = (value) =>
  value === null || value === undefined || typeof value === 'string' || value instanceof Uint8Array
    ? (value ?? null)
    : JSON.stringify(value);

/** A message with a key or a partition. Anything else that is sent is a value. */
export class Keyed {
  constructor(
    readonly key: unknown,
    readonly value: unknown,
    readonly more: object = {},
  ) {}
}
export const keyed = (key: unknown, value: unknown, more = {}) => new Keyed(key, value, more);

export async function newBench({ servers = `memory://${unique()}`, partitions = 1, client = {} } = {}) {
  const warehouse = temporaryFolder();
  const catalog = await openCatalog(warehouse, { onWarning: () => {} });
  onTestFinished(() => catalog.close());
  const topics = clientOf(servers, client);
  const [name, topic, deadLetterTopic] = [unique('connector'), unique(), unique('dead')];
  await topics.create(topic, { partitions });
  const logs: LogEntry[] = [];
  const workerConfig = { 'bootstrap.servers': servers, 'fetch.max.wait.ms': 20, 'heartbeat.interval.ms': 100 };

  const sinkConfig = (config = {}) => ({
    name,
    'connector.class': 'ArcticSinkConnector',
    ...(!('topics.regex' in config) && { topics: topic }),
    ...(!('arctic.tables.dynamic-enabled' in config) && { 'arctic.tables': 't' }),
    ...('errors.tolerance' in config && { 'errors.deadletterqueue.topic.name': deadLetterTopic }),
    ...config,
  });
  async function start(connectors: object[], { config, ...options }: Partial<WorkerOptions> = {}) {
    const onLog = (entry) => logs.push(entry);
    const worker = await startWorker({
      config: { ...workerConfig, ...config },
      connectors,
      warehouse,
      onLog,
      ...options,
    });
    onTestFinished(() => worker.stop().catch(() => {}));
    return worker;
  }
  const run = async (connectors: object[], options = {}) =>
    (await start(connectors, { untilCaughtUp: true, ...options })).finished;

  return {
    ...{ servers, warehouse, catalog, topics, name, topic, logs, workerConfig, sinkConfig, start, run },
    send: (...values: unknown[]) =>
      topics.send(
        values.map((given) => {
          const { key, value, more } = given instanceof Keyed ? given : keyed(null, given);
          return { topic, key: asBytes(key), value: asBytes(value), ...more };
        }),
      ),
    /** Runs the sink until it has committed all that the topic holds. */
    sink: (config = {}, options = {}) => run([sinkConfig(config)], options),
    rows: async (table = 't') => rowsOf(await catalog.loadTable(table)),
    warnings: () => logs.filter(({ level }) => level === 'warn').map(({ message }) => message),
    groupOffsets: async () => (await topics.groupOffsets(`connect-${name}`)).map(({ offset }) => offset),
    async deadLetters() {
      const letters = (await topics.describe(deadLetterTopic)) ? await readAll(topics, deadLetterTopic) : [];
      return letters.map((letter) => {
        const headers = Object.fromEntries(letter.headers.map(({ key, value }) => [key, text(value)]));
        const [offset, problem] = ['offset', 'exception.message'].map((key) => headers[`__connect.errors.${key}`]);
        return { ...letter, headers, offset: Number(offset), problem };
      });
    },
  };
}
