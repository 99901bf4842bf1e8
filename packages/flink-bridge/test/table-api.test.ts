import { setImmediate } from 'node:timers/promises';
import { $, call, DataTypes, lit, Schema, Slide, TableEnvironment, Tumble } from '@arctic-lake/flink-bridge';
import { expect, onTestFinished, test } from 'vitest';
import { line } from './streams.js';
import { workbench } from './workbench.js';

async function environment() {
  const bench = await workbench(`CREATE TABLE orders (id INT PRIMARY KEY NOT ENFORCED, cust STRING, qty INT);
    INSERT INTO orders VALUES (1, 'ann', 5), (2, 'ann', 5), (3, 'bob', 7), (4, NULL, NULL);
    CREATE TABLE totals (cust STRING PRIMARY KEY NOT ENFORCED, total INT)`);
  const env = await TableEnvironment.create({ catalog: bench.catalog });
  onTestFinished(() => env.close());
  const lines = async (table) =>
    (await (await table.execute()).collect().toArray()).map((row) => line(Object.values(row)));
  return { bench, env, lines };
}

async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const found: Item[] = [];
  for await (const item of items) found.push(item);
  return found;
}

test('fluent operations mean what their SQL does', async () => {
  const { bench, env, lines } = await environment();
  const orders = env.from('default.orders');
  const totals = orders
    .where($('cust').isNotNull().and($('qty').in(-1, 6).not()))
    .groupBy($('cust'))
    .select($('cust'), $('qty').sum().distinct().times(2).as('total'));
  expect(await totals.executeInsert('totals')).toMatchObject({ rowsWritten: 2 });
  expect(await bench.lines('SELECT * FROM totals')).toEqual(['ann|10', 'bob|14']);
  const joined = orders
    .dropColumns($('qty'))
    .leftOuterJoin(totals.renameColumns($('cust').as('c')), $('cust').isEqual($('c')));
  expect(
    await lines(
      joined.addOrReplaceColumns($('c').upperCase().concat("'").as('c')).orderBy($('id').desc()).offset(1).fetch(2),
    ),
  ).toEqual(["3|bob|BOB'|14", "2|ann|ANN'|10"]);
  const names = orders.select($('cust'));
  expect(await lines(names.unionAll(names).minus(env.sqlQuery("SELECT 'ann';")).as('who').orderBy($('who')))).toEqual([
    'NULL',
    'bob',
  ]);
  expect(
    await orders
      .join(totals.as('c'))
      .where($('cust').isEqual($('c')))
      .select($('total'))
      .getResolvedSchema(),
  ).toEqual([{ name: 'total', type: 'INT' }]);
  await expect(orders.dropColumns($('qtty')).execute()).rejects.toThrow("Did you mean 'qty'");
  await env
    .createStatementSet()
    .addInsert('totals', totals.limit(0), true)
    .addInsertSql("INSERT INTO totals VALUES ('cho', 1);")
    .execute();
  expect(await bench.lines('SELECT * FROM totals')).toEqual(['cho|1']);
});

test("a user's function gets and gives exact values, NULL too", async () => {
  const { env, lines } = await environment();
  let calls = 0;
  env.createTemporarySystemFunction('label', {
    parameters: ['STRING', 'BIGINT'],
    returns: 'STRING',
    eval: (s, n) => `${s}:${typeof n}`,
  });
  env.createTemporarySystemFunction('tick', {
    parameters: [],
    returns: DataTypes.INT(),
    isDeterministic: false,
    eval: () => ++calls,
  });
  env.createTemporarySystemFunction('broken', { parameters: ['INT'], returns: 'INT', eval: () => 'x' });
  const orders = env.from('orders');
  expect(
    await lines(
      orders
        .where($('id').isGreater(2))
        .orderBy($('id'))
        .select(call('label', $('cust'), $('qty'))),
    ),
  ).toEqual(expect.arrayContaining(['bob:bigint', 'null:object']));
  expect(await lines(env.sqlQuery('SELECT COUNT(DISTINCT tick()) FROM orders'))).toEqual(['4']);
  await expect(lines(orders.select(call('broken', $('id'))))).rejects.toThrow('The result of broken');
  await expect(lines(orders.select(call('label', 1, 2)))).rejects.toThrow('label takes (STRING, BIGINT)');
});

test('changelogs go in and come out', async () => {
  const { env } = await environment();
  const schema = Schema.newBuilder().column('id', DataTypes.INT()).column('n', 'INT').primaryKey('id').build();
  const upserts = [
    { kind: '+U', row: { id: 1, n: 1 } },
    { kind: '+U', row: { id: 1, n: 2 } },
    { kind: '-D', row: { id: 1 } },
  ] as const;
  const table = env.fromChangelogStream(upserts, schema, 'upsert');
  expect((await all(env.toChangelogStream(table))).map(({ kind, row }) => kind + row.n)).toEqual([
    '+I1',
    '-U1',
    '+U2',
    '-D2',
  ]);
  await expect(all(env.toDataStream(table))).rejects.toThrow('Use toChangelogStream');
  await expect(all(env.toChangelogStream(env.fromDataStream([{ id: 'x' }], 'id INT')))).rejects.toThrow("'id'");
});

test('group windows close with the watermark', async () => {
  const { env, lines } = await environment();
  const rows = [1, 2, 61].map((second) => ({ ts: new Date(second * 1000) }));
  await env.createTemporaryView('clicks', env.fromDataStream(rows, 'ts TIMESTAMP(3), WATERMARK FOR ts AS ts'));
  const counts = (window) =>
    env
      .from('clicks')
      .window(window.on($('ts')).as('w'))
      .groupBy($('w'))
      .select(call('MINUTE', $('w').end()), $('*').count());
  expect(await lines(counts(Tumble.over(lit(1).minutes())))).toEqual(['1|2', '2|1']);
  expect(await lines(counts(Slide.over(lit(2).minutes()).every(lit(60_000).millis())))).toEqual(['1|2', '2|3', '3|1']);
});

test('an INSERT with no end gives its job, and closing commits it', async () => {
  const { bench, env } = await environment();
  const stream = "orders /*+ OPTIONS('streaming' = 'true') */";
  const result = await env.executeSql(
    `INSERT INTO totals SELECT cust, SUM(qty) FROM ${stream} WHERE id < 4 GROUP BY cust`,
  );
  await expect.poll(() => result.getJobClient()!.metrics.stateRows).toBe(4);
  for await (const row of (await env.executeSql(`SELECT id FROM ${stream} WHERE id = 3`)).collect()) {
    expect(row).toEqual({ _row_kind: '+I', id: 3 });
    break;
  }
  await env.close();
  expect(result.getJobClient()!.status).toBe('FINISHED');
  expect(await bench.lines('SELECT * FROM totals')).toEqual(['ann|10', 'bob|7']);
});

test('a job that is stopped commits every row that it took from the program', async () => {
  const { bench, env } = await environment();
  let taken = 0;
  async function* rows() {
    for (; taken < 300; await setImmediate()) yield { cust: `c${taken++}`, total: 1 };
    await job.stop();
  }
  const job = (await env.fromDataStream(rows(), 'cust STRING, total INT').executeInsert('totals')).getJobClient()!;
  await job.await();
  expect(await bench.lines('SELECT COUNT(*) FROM totals')).toEqual(['300']);
});
