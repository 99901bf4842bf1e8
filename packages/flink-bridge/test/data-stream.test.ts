// The Java examples of Arctic's manual for Flink, in TypeScript.
import { join } from 'node:path';
import {
  ARCTIC_LOG_CONSISTENCY_GUARANTEE_ENABLE,
  ArcticTableLoader,
  ArcticUtils,
  DataTypes,
  FlinkSink,
  FlinkSource,
  InternalCatalogBuilder,
  LogKafkaConsumer,
  StreamExecutionEnvironment,
  TableIdentifier,
  TableSchema,
  type RowData,
} from '@arctic-lake/flink-bridge';
import { expect, test, vi } from 'vitest';
import { cluster, eventually } from './streams.js';
import { workbench } from './workbench.js';

const FLINK_SCHEMA = TableSchema.builder()
  .field('id', DataTypes.INT())
  .field('name', DataTypes.STRING())
  .field('op_time', DataTypes.TIMESTAMP_WITH_LOCAL_TIME_ZONE())
  .build();

const change = (kind: RowData['kind'], id: number, name?: string): RowData => ({ kind, row: { id, name } });

async function site(key = '', properties = '') {
  const bench = await workbench(
    `CREATE DATABASE db; CREATE TABLE db.t (id INT ${key}, name STRING, op_time TIMESTAMP_LTZ) WITH (${properties})`,
  );
  const loaderOf = (table: string) =>
    ArcticTableLoader.of(
      TableIdentifier.of('catalog_name', 'db', table),
      InternalCatalogBuilder.builder().metastoreUrl(join(bench.folder, 'warehouse')),
    );
  const env = StreamExecutionEnvironment.createLocalEnvironment();
  const seen: string[] = [];
  return {
    bench,
    env,
    loaderOf,
    tableLoader: loaderOf('t'),
    seen,
    note: ({ kind, row }: RowData) => seen.push(kind + String(row.name)),
  };
}

test('overwrites, and reads as a batch', async () => {
  const { bench, env, tableLoader } = await site();
  await bench.run("INSERT INTO db.t (id, name) VALUES (1, 'old')");
  FlinkSink.forRowData(env.fromElements(change('+I', 2, 'new')))
    .tableLoader(tableLoader)
    .overwrite(true)
    .flinkSchema(FLINK_SCHEMA)
    .build();
  await env.execute('Test Arctic Overwrite');

  const write = vi.spyOn(process.stdout, 'write').mockImplementation((_, done) => (done(), true));
  FlinkSource.forRowData()
    .env(env)
    .tableLoader(tableLoader)
    .properties(new Map([['streaming', 'false']]))
    .build()
    .print();
  await env.execute('Test Arctic Batch Read');
  const printed = write.mock.calls.map(([text]) => text);
  write.mockRestore();
  expect(printed).toEqual(['+I[2, new, null]\n']);
  await expect(env.execute()).rejects.toThrow('has no sink');
});

test('reads the files as a stream, into another table', async () => {
  const { bench, env, loaderOf, tableLoader, seen, note } = await site('PRIMARY KEY NOT ENFORCED');
  await bench.run("CREATE TABLE db.copy LIKE db.t; INSERT INTO db.t (id, name) VALUES (1, 'a'), (2, 'b')");
  const stream = FlinkSource.forRowData()
    .env(env)
    .tableLoader(tableLoader)
    .properties({ streaming: 'true', 'monitor-interval': '10ms' })
    .build();
  const upper = stream.map(
    (item) => (note(item), { ...item, row: { ...item.row, name: String(item.row.name).toUpperCase() } }),
  );
  FlinkSink.forRowData(upper).tableLoader(loaderOf('copy')).build();
  const job = env.enableCheckpointing(10).executeAsync('Test Arctic Stream Read');
  await eventually(() => seen.length, 2);
  await bench.run("UPDATE db.t SET name = 'c' WHERE id = 1; DELETE FROM db.t WHERE id = 2");
  await eventually(() => bench.lines('SELECT name FROM db.copy'), ['C']);
  await job.stop();
  expect(seen.slice(2)).toEqual(['-Ua', '+Uc', '-Db']);
});

test('appends to the log and the files, and reads the log', async () => {
  const kafka = cluster();
  await kafka.topics.create('topic_name');
  const properties = `'log-store.enable' = 'true', 'log-store.address' = '${kafka.address}', 'log-store.topic' = 'topic_name', 'arctic.emit.mode' = 'file'`;
  const { bench, env, tableLoader, seen, note } = await site('PRIMARY KEY NOT ENFORCED', properties);
  const table = await ArcticUtils.loadArcticTable(tableLoader);
  table.properties().set('arctic.emit.mode', 'log,file');
  const input = env.fromElements(change('+I', 1, 'a'), change('+I', 2, 'b'), change('-D', 1));
  FlinkSink.forRowData(input).table(table).tableLoader(tableLoader).flinkSchema(FLINK_SCHEMA).build();
  await env.execute('Test Arctic Append');
  expect(await bench.lines('SELECT name FROM db.t')).toEqual(['b']);

  const client = { 'group.id': 'g', 'properties.bootstrap.servers': kafka.address };
  const consumer = new LogKafkaConsumer(['topic_name'], client, table.schema(), {
    [ARCTIC_LOG_CONSISTENCY_GUARANTEE_ENABLE]: true,
  });
  consumer.setStartFromEarliest();
  env.addSource(consumer).addSink(note);
  const job = env.executeAsync('Test Arctic Stream Read');
  await eventually(() => seen, ['+Ia', '+Ib', '-Dnull']);
  await job.stop();
});
