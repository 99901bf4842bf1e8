import { describe, expect, test, vi } from 'vitest';
import { cluster, eventually } from './streams.js';
import { hint, workbench } from './workbench.js';

const BOUNDED = { 'scan.bounded.mode': 'latest-offset' };

describe('kafka', () => {
  const COLUMNS = 'id BIGINT, s STRING, d DECIMAL(30, 10), ts TIMESTAMP(3), xs ARRAY<INT>';
  const ROWS = `VALUES (9007199254740993, 'a,"b"\n😀', 12345678901234567890.0123456789, TIMESTAMP '2026-01-31 12:00:00.5', ARRAY[1, 2]), (2, '', NULL, NULL, ARRAY[3])`;

  test.each(['json', 'csv', 'debezium-json', 'canal-json'])('%s keeps every value', async (format) => {
    const kafka = cluster();
    const bench =
      await workbench(`CREATE TABLE k (${COLUMNS}) ${kafka.with('t', { format, ...BOUNDED })}; CREATE TABLE a (${COLUMNS});
      INSERT INTO k ${ROWS}; INSERT INTO a ${ROWS}`);
    expect(await bench.lines('SELECT * FROM k')).toEqual(await bench.lines('SELECT * FROM a'));
  });

  test('has keys and metadata', async () => {
    const kafka = cluster();
    const options = {
      format: 'json',
      'key.format': 'raw',
      'key.fields': 'k',
      'value.fields-include': 'EXCEPT_KEY',
      ...BOUNDED,
    };
    const bench =
      await workbench(`CREATE TABLE k (k STRING, n INT, ts TIMESTAMP_LTZ(3) METADATA FROM 'timestamp', headers MAP<STRING, BYTES> METADATA,
      \`offset\` BIGINT METADATA VIRTUAL, topic STRING METADATA VIRTUAL) ${kafka.with('t', options)};
      INSERT INTO k VALUES ('x', 1, TO_TIMESTAMP_LTZ(1500, 3), MAP['h', X'41'])`);
    expect(await kafka.read('t')).toEqual(['x {"n":1}']);
    expect(await bench.lines('SELECT * FROM k')).toEqual(['x|1|1970-01-01 00:00:01.500|{h=A}|0|t']);
  });

  test('applies Canal events, and Debezium events that come twice or lack their earlier row', async () => {
    const kafka = cluster();
    const row = (id: number, v?: string) => ({ id, v });
    await kafka.send('canal', [
      {
        type: 'INSERT',
        data: [
          { id: '1', v: 'a' },
          { id: '2', v: 'b' },
        ],
      },
      { type: 'UPDATE', data: [{ id: '1', v: 'c' }], old: [{ v: 'a' }] },
      { type: 'CREATE', isDdl: true },
      { type: 'DELETE', data: [{ id: '2', v: 'b' }] },
    ]);
    const events = [
      { op: 'r', after: row(1, 'a') },
      { op: 'c', after: row(2, 'b') },
      { op: 'u', after: row(1, 'c') },
      { op: 'd', before: row(2) },
    ];
    await kafka.send('dbz', [...events.flatMap((payload) => [{ payload }, { payload }]), null]);
    const debezium = kafka.with('dbz', { format: 'debezium-json', 'debezium-json.schema-include': 'true', ...BOUNDED });
    const bench =
      await workbench(`CREATE TABLE c (id INT, v STRING) ${kafka.with('canal', { format: 'canal-json', ...BOUNDED })};
      CREATE TABLE d (id INT PRIMARY KEY NOT ENFORCED, v STRING) ${debezium}; CREATE TABLE no_key (id INT, v STRING) ${debezium};
      CREATE TABLE a (id INT PRIMARY KEY NOT ENFORCED, v STRING); INSERT INTO a VALUES (2, 'older'); INSERT INTO a SELECT * FROM d`);
    for (const table of ['c', 'd', 'a']) expect(await bench.lines(`SELECT * FROM ${table}`)).toEqual(['1|c']);
    expect((await bench.failure('SELECT * FROM no_key')).message).toMatch(
      /offset 4 of topic dbz.*REPLICA IDENTITY FULL/,
    );
  });

  test('upsert-kafka takes updates as upserts and tombstones, and gives them back', async () => {
    const kafka = cluster();
    const bench = await workbench(`CREATE TABLE u (id INT PRIMARY KEY NOT ENFORCED, n INT)
      ${kafka.with('u', { connector: 'upsert-kafka', 'key.format': 'json', 'value.format': 'csv', ...BOUNDED })}`);
    const changes = [
      ['+I', 1, 1],
      ['-U', 1, 1],
      ['+U', 1, 2],
      ['+I', 2, 5],
      ['-D', 2, 5],
    ].map(([kind, id, n]) => ({ kind, row: { id, n } }));
    const input = bench.session.createInput({
      schema: 'id INT PRIMARY KEY, n INT',
      updates: 'retractions',
      isBounded: true,
      changes: () => changes,
    });
    await bench.run(`INSERT INTO u SELECT * FROM ${input}`);
    expect(await kafka.read('u')).toEqual(['{"id":1} 1,1', '{"id":1} 1,2', '{"id":2} 2,5', '{"id":2} NULL']);
    expect(await bench.lines('SELECT COUNT(*), SUM(n) FROM u')).toEqual(['1|2']);
  });

  test('a bad message stops the query with its place, unless errors are ignored', async () => {
    const kafka = cluster();
    await kafka.send('t', ['{"n":1}', '{"n":"x"}', '{"n":', '{"n":2}']);
    const bench = await workbench(`CREATE TABLE k (n INT) ${kafka.with('t', { format: 'json', ...BOUNDED })}`);
    const from = (offset: number) =>
      hint({
        'scan.startup.mode': 'specific-offsets',
        'scan.startup.specific-offsets': `partition:0,offset:${offset}`,
      });
    expect((await bench.failure(`SELECT * FROM k ${from(2)}`)).message).toContain(
      'offset 2 of topic t, partition 0, is bad: its value',
    );
    const toTwo = hint({
      'scan.bounded.mode': 'specific-offsets',
      'scan.bounded.specific-offsets': 'partition:0,offset:2',
    });
    expect((await bench.failure(`SELECT * FROM k ${toTwo}`)).message).toContain("in the field 'n', 'x' is not");
    expect(await bench.lines(`SELECT * FROM k ${hint({ 'json.ignore-parse-errors': true })}`)).toEqual([
      '1',
      '2',
      'NULL',
    ]);
  });

  test('a named job writes each message once, and reads each once, whenever it is cut off', async () => {
    const kafka = cluster();
    await kafka.send('in', ['1', '2']);
    const bench =
      await workbench(`CREATE TABLE source (n INT) ${kafka.with('in', { format: 'csv', 'properties.group.id': 'g' })};
      CREATE TABLE sink (n INT) ${kafka.with('out', { format: 'csv', 'sink.delivery-guarantee': 'exactly-once', ...BOUNDED })}; SET 'pipeline.name' = 'p'`);
    const start = async (interval: string) =>
      (
        await bench.run(
          `SET 'execution.checkpointing.interval' = '${interval}'; INSERT INTO sink SELECT DISTINCT n FROM source`,
        )
      ).job;
    const first = await start('10ms');
    await eventually(() => bench.lines('SELECT * FROM sink'), ['1', '2']);
    await first.stop();
    await kafka.send('in', ['2', '3']);
    const second = await start('5min');
    await eventually(
      () => bench.lines(`SELECT * FROM sink ${hint({ 'properties.isolation.level': 'read_uncommitted' })}`),
      ['1', '2', '3'],
    );
    await second.cancel();
    await start('10ms');
    await eventually(async () => (await kafka.topics.groupOffsets('g'))[0]?.offset, 4);
    expect(await bench.lines('SELECT * FROM sink')).toEqual(['1', '2', '3']);
  });

  test('a job refuses what would make it repeat, lose or reorder messages', async () => {
    const kafka = cluster();
    await kafka.send('in', ['1']);
    const bench = await workbench(`CREATE TABLE source (n INT) ${kafka.with('in', { format: 'csv', ...BOUNDED })};
    CREATE TABLE sink (n INT) ${kafka.with('out', { format: 'debezium-json' })}; SET 'pipeline.name' = 'p'; INSERT INTO sink SELECT * FROM source`);
    await kafka.send('other', ['2']);
    const exact = `INSERT INTO sink ${hint({ 'sink.delivery-guarantee': 'exactly-once' })} SELECT * FROM source`;
    const refusals = {
      [exact]: 'another delivery guarantee',
      [`INSERT INTO sink SELECT * FROM source ${hint({ topic: 'other' })}`]: 'no longer names',
      'INSERT INTO sink SELECT * FROM source WHERE n IN (SELECT 1)': 'cannot be streamed',
      [`INSERT INTO sink ${hint({ 'sink.partitioner': 'round-robin' })} VALUES (1)`]: 'out of order',
      [`RESET 'pipeline.name'; SET 'execution.checkpointing.interval' = '10min'; ${exact}`]:
        'would abort a transaction',
    };
    for (const [script, message] of Object.entries(refusals)) {
      expect((await bench.failure(script)).message).toContain(message);
    }
    expect(await kafka.read('out')).toHaveLength(1);
  });

  test('shows no password', async () => {
    const options = { format: 'json', 'properties.sasl.jaas.config': 'hunter2' };
    const [text] = await (
      await workbench()
    ).lines(`CREATE TEMPORARY TABLE k (n INT) ${cluster().with('t', options)}; SHOW CREATE TABLE k`);
    expect(text).toContain("'properties.sasl.jaas.config' = '******'");
  });

  test.each([
    ['n INT', { formt: 'json' }, "Did you mean 'format'"],
    ['n INT', { format: 'json', 'csv.field-delimiter': ';' }, 'does not apply'],
    ['n INT PRIMARY KEY', { format: 'json' }, 'upsert-kafka'],
    ['n INT', { connector: 'upsert-kafka', format: 'json' }, 'needs a PRIMARY KEY'],
    ["n INT METADATA FROM 'ofset' VIRTUAL", { format: 'json' }, "Did you mean 'offset'"],
  ])('refuses (%s) with %o', async (columns, options, message) => {
    expect(
      (await (await workbench()).failure(`CREATE TABLE k (${columns}) ${cluster().with('t', options)}`)).message,
    ).toContain(message);
  });
});

test('datagen makes sequences and random values of every type, and print shows them', async () => {
  const bench =
    await workbench(`CREATE TABLE g (id INT, n TINYINT, b BIGINT, d DECIMAL(5, 2), f DOUBLE, s VARCHAR(40), y BYTES, ts TIMESTAMP(3), z TIMESTAMP_LTZ(3),
    dt DATE, t TIME, ok BOOLEAN, m MAP<BOOLEAN, INT>, r ROW<xs ARRAY<INT>>) WITH ('connector' = 'datagen', 'rows-per-second' = '100000',
    'fields.id.kind' = 'sequence', 'fields.id.start' = '1', 'fields.id.end' = '200', 'fields.n.min' = '-1', 'fields.n.max' = '1', 'fields.r.xs.length' = '2');
    CREATE TABLE void WITH ('connector' = 'blackhole') LIKE g (EXCLUDING OPTIONS);
    CREATE TABLE shown (n BIGINT, s STRING) WITH ('connector' = 'print', 'print-identifier' = 'p')`);
  expect(await bench.run('INSERT INTO void SELECT * FROM g')).toMatchObject({ rowsWritten: 200 });
  expect(
    await bench.lines(
      'SELECT SUM(id), MIN(n), MAX(n), COUNT(DISTINCT s), MIN(CHAR_LENGTH(s)), MAX(CARDINALITY(r.xs)) FROM g',
    ),
  ).toEqual(['20100|-1|1|200|40|2']);
  expect(await bench.lines('SELECT id FROM g WHERE id < 3 ORDER BY id DESC')).toEqual(['2', '1']);
  expect((await bench.failure(`SELECT * FROM g ${hint({ 'fields.nn.max': 1 })}`)).message).toContain(
    "Did you mean 'fields.n.max'",
  );

  const write = vi.spyOn(process.stdout, 'write').mockImplementation((_, done) => (done(), true));
  await bench.run('INSERT INTO shown SELECT COUNT(*), CAST(NULL AS STRING) FROM g');
  const printed = write.mock.calls.map(([text]) => text);
  write.mockRestore();
  expect(printed).toEqual(['p> +I[200, null]\n']);
});
