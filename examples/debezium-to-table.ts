// Debezium's change events become a table. With no argument the topic is in memory, and this program fills it.
// To read a real one: npx tsx examples/debezium-to-table.ts localhost:9092 shop.public.customers
import { openCatalog } from '@arctic-lake/catalog';
import { startWorker } from '@arctic-lake/kafka-connect';
import { openTopics } from '@arctic-lake/log-store';

const [servers = 'memory://example', topic = 'shop.public.customers'] = process.argv.slice(2);
const catalog = await openCatalog('./warehouse');
const table = `example.${topic.split('.').at(-1)}`;

if (servers.startsWith('memory://')) {
  const events = [
    { op: 'r', after: { id: 1, name: 'Ada', bio: 'A long text.' } },
    { op: 'c', after: { id: 2, name: 'Bob', bio: null } },
    // PostgreSQL does not send a large value that has not changed, and this row has gained a column.
    { op: 'u', after: { id: 1, name: 'Ada L.', bio: '__debezium_unavailable_value', city: 'London' } },
    { op: 'd', before: { id: 2 } },
  ];
  const topics = openTopics({ 'bootstrap.servers': servers });
  await topics.send(
    events.map((event) => ({
      topic,
      key: JSON.stringify({ id: (event.after ?? event.before).id }),
      value: JSON.stringify(event),
    })),
  );
  await topics.close();
  // The table would know that it holds another topic of this name.
  await catalog.dropTable(table, { ifExists: true });
}

const worker = await startWorker({
  config: { 'bootstrap.servers': servers, 'log.level': 'warn' },
  connectors: [
    {
      name: 'example',
      'connector.class': 'ArcticSinkConnector',
      topics: topic,
      'arctic.tables': 'example.${table}',
      'arctic.tables.cdc-format': 'debezium',
      'arctic.tables.auto-create-enabled': true,
      'arctic.tables.evolve-schema-enabled': true,
    },
  ],
  untilCaughtUp: true,
});
await worker.finished;

console.log(await (await catalog.loadTable(table)).scan().toArray());
await catalog.close();
