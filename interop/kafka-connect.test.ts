import { expect, test } from 'vitest';
import { newBench } from '../packages/kafka-connect/test/support/bench.js';
import { DEBEZIUM_CASES, playDebeziumCase } from '../packages/kafka-connect/test/support/debezium-cases.js';
import { playExchanges } from '../packages/kafka-connect/test/support/rest-exchanges.js';
import { useKafka } from './support/kafka-hooks.js';

const kafka = useKafka();
const onKafka = () => newBench({ servers: kafka.servers });

test.each(DEBEZIUM_CASES)('the recorded topics of %s end as the database did', async (name) => {
  await playDebeziumCase(await onKafka(), name);
});

test('each recorded request gets the status and the shape that Kafka Connect gave', async () => {
  await playExchanges(await onKafka());
});

test('pitfall 3: a topic that was recreated and has grown past the stored offset is an error', async () => {
  const bench = await onKafka();
  await bench.catalog.createTable('t', { columns: { n: 'int' } });
  await bench.send({ n: 1 });
  await bench.sink();
  await bench.topics.delete(bench.topic);
  await bench.topics.create(bench.topic);
  await bench.send({ n: 2 }, { n: 3 });
  await expect(bench.sink()).rejects.toMatchObject({ code: 'OFFSETS_LOST' });
});

test('pitfall 5: a flush that outlasts the session loses no partition, and no message comes twice', async () => {
  const bench = await newBench({ servers: kafka.servers, client: { 'compression.type': 'zstd' } });
  await bench.send('1', '2');
  const seen = [];
  const task = {
    put: (records) => void seen.push(...records.map(({ offset }) => offset)),
    flush: () => new Promise((done) => setTimeout(done, 3500)),
  };
  const plugins = [{ kind: 'sink', className: 'Slow', options: {}, create: () => () => task }];
  const config = {
    name: bench.name,
    'connector.class': 'Slow',
    topics: bench.topic,
    'consumer.override.session.timeout.ms': 1500,
  };
  await bench.run([config], { plugins });
  expect([seen, await bench.groupOffsets()]).toEqual([[0, 1], [2]]);
});
