import { gzipSync } from 'node:zlib';
import { withWorkspace } from '@arctic-lake/core/internal';
import { describe, expect, test } from 'vitest';
import { newTerminal } from './support/terminal.js';

const lines = (...texts: string[]) => `${texts.join('\n')}\n`;

test('creates a keyed table with the last row of each key, and then upserts into it', async () => {
  const { run, rows, catalog } = newTerminal({
    'old.csv': lines('order_id,status,note', '1,new,a', '2,new,b', '1,paid,c'),
    'new.csv': lines('Status,Order ID', 'sent,2', 'new,3'),
  });
  expect(await run('import', 'old.csv', 'shop.t', '--key', 'order_id')).toEqual({
    code: 0,
    stdout: 'Created shop.t with 2 rows.\n',
    stderr: 'warning: old.csv repeats keys. The last of each was kept, and 1 row dropped.\n',
  });
  expect((await catalog.loadTable('shop.t')).properties['write.upsert.enabled']).toBe('true');
  expect(await run('import', 'new.csv', 'shop.t')).toEqual({
    code: 0,
    stdout: 'Upserted 2 rows into shop.t.\n',
    stderr: 'warning: new.csv lacks note. Its rows get NULL there.\n',
  });
  expect(await run('import', 'new.csv', 'shop.t', '--key', 'status')).toMatchObject({ code: 2 });
  expect(await rows('shop.t')).toEqual([
    { order_id: 1n, status: 'paid', note: 'c' },
    { order_id: 2n, status: 'sent', note: null },
    { order_id: 3n, status: 'new', note: null },
  ]);
});

test('infers from the whole of a CSV file the types that lose nothing', async () => {
  // The type, a value that fills the column, its last value, and that one as it is read back.
  const columns = [
    ['long', '1', '9007199254740993', 9007199254740993n],
    ['string', '1', '007', '007'],
    ['string', '1', '+4712345678', '+4712345678'],
    ['decimal(38,0)', '1', '99999999999999999999', '99999999999999999999'],
    ['string', '1', '9'.repeat(39), '9'.repeat(39)],
    ['decimal(18,3)', '-1.28', '0.001', '0.001'],
    ['decimal(38,2)', '1', '12345678901234567.89', '12345678901234567.89'],
    ['long', '1', ' 2 ', 2n],
    ['decimal(38,1)', '999999999999999999.5', '1E+2', '100.0'],
    ['double', '0.1', '1.5e-300', 1.5e-300],
    ['boolean', 'TRUE', 'false', false],
    ['date', '2024-02-29', '2024/3/1', '2024-03-01'],
    ['string', '2024-02-29', '2023-02-29', '2023-02-29'],
    ['timestamp', '2024-01-01', '2024-11-13 14:38:32.229224', '2024-11-13T14:38:32.229224'],
    ['timestamptz', '2024-01-01T00:00Z', '2024-01-01T08:00:00+08:00', '2024-01-01T00:00:00.000000Z'],
    ['string', '2024-01-01 00:00:00', '2024-01-01 00:00:00.123456789', '2024-01-01 00:00:00.123456789'],
    ['string', '', '""', ''],
    ['string', 'a', ' 5" nail ', ' 5" nail '],
  ];
  const names = columns.map((_, n) => `c${n}`);
  const line = (part: number) => columns.map((column) => column[part]).join();
  const text = `id,${names}\n${`0,${line(1)}\n`.repeat(3000)}1,${line(2)}`;
  const { run, types, rows } = newTerminal({ 'a.csv': text });
  const { stderr } = await run('import', 'a.csv', 't', '--key', 'id', '--text', 'id');
  expect(stderr).toContain("warning: Line 3002 of a.csv, column 'c12': '2023-02-29' makes the whole column a string.");
  expect(Object.values(await types('t'))).toEqual(['string', ...columns.map(([type]) => type)]);
  expect(Object.values((await rows('t'))[1])).toEqual(['1', ...columns.map((column) => column[3])]);
});

describe('a file as people save it', () => {
  const clean = lines('id,name,price,day', '1,"Zoë €, ""Z""\nJr",1234.50,2024-02-01', '2,,0.99,2024-12-25');
  const expected = [
    { id: 1n, name: 'Zoë €, "Z"\nJr', price: '1234.50', day: '2024-02-01' },
    { id: 2n, name: null, price: '0.99', day: '2024-12-25' },
  ];
  const excel = [
    'Report',
    'sep=;',
    'id;name;price;day;',
    '1;"Zoë €, ""Z""\nJr";1.234,50;1.2.2024;',
    ';;;;',
    '2;NA;0,99;25.12.2024;',
  ];
  const german = ['--encoding', 'windows-1252', '--skip-lines', '1', '--decimal-separator', ',', '--date-order', 'dmy'];

  test.each([
    [
      'with a mark, blank rows and mixed line ends, gzipped',
      gzipSync(`\ufeff\n${clean.replace('day\n', 'day\r\n \r')},,,\n`),
      [],
    ],
    ['in UTF-16 with tabs', Buffer.from(`\ufeff${clean.replace(/,(?! )/g, '\t')}`, 'utf16le').swap16(), []],
    [
      'with spaces and no header',
      clean.slice(clean.indexOf('1')).replace(/,(?! )/g, ', '),
      ['--header', 'id,name,price,day', '--trim'],
    ],
    [
      'from a German spreadsheet',
      Buffer.from(excel.join('\r\n').replace('€', '\x80'), 'latin1'),
      [...german, '--null', 'NA'],
    ],
    [
      'as an indented JSON array',
      JSON.stringify(expected, (_, v) => (typeof v === 'bigint' ? Number(v) : v), 2).replace(/"([\d.]+)"/g, '$1'),
      [],
    ],
  ])('%s', async (_, content, flags) => {
    const { succeed, rows } = newTerminal({ data: content });
    await succeed('import', 'data', 't', ...flags);
    expect(await rows('t')).toEqual(expected);
  });
});

test('keeps the numbers and the nesting of JSON', async () => {
  const { succeed, run, types, rows } = newTerminal({
    'a.jsonl': lines(
      '{"id":9007199254740992,"zip":"123","at":{"x":12345678901234567.89},"mixed":{"n":1.10},"a/b":[]}',
      '{"id":9007199254740993,"at":{"y":"}\\"1"},"mixed":7,"a/b":[{"ok":true},null]}',
    ),
    'more.jsonl': lines('{"id":1}', '{"id":2,"at":{"z":1}}'),
  });
  await succeed('import', 'a.jsonl', 't', '--key', 'id');
  expect(await types('t')).toMatchObject({ zip: 'string', at: 'struct<x:decimal(38,2),y:string>' });
  expect((await run('import', 'more.jsonl', 't')).stderr).toContain(
    "Line 2 of more.jsonl, column 'at': it has no field 'z'",
  );
  expect(await rows('t')).toEqual([
    { id: 2n ** 53n, zip: '123', at: { x: '12345678901234567.89', y: null }, mixed: '{"n":1.10}', 'a/b': [] },
    { id: 2n ** 53n + 1n, zip: null, at: { x: null, y: '}"1' }, mixed: '7', 'a/b': [{ ok: true }, null] },
  ]);
});

test('takes the types of a Parquet file, and cuts nanoseconds only when told to', async () => {
  const { succeed, run, rows, folder } = newTerminal();
  const values = `18446744073709551615::UBIGINT AS big, [{'a b': 1::TINYINT}] AS items, MAP {'k': 1.50} AS prices,
    '2024-01-01 00:00:00.123456789'::TIMESTAMP_NS AS ts`;
  await withWorkspace((workspace) => workspace.run(`COPY (SELECT ${values}) TO '${folder}/data[1]' (FORMAT parquet)`));
  expect((await run('import', 'data[1]', 't')).stderr).toMatch(/Row 1 of data\[1\], column 'ts'.*microseconds/);
  await succeed('import', 'data[1]', 't', '--truncate-nanos');
  expect(await rows('t')).toEqual([
    {
      big: '18446744073709551615',
      items: [{ 'a b': 1 }],
      prices: new Map([['k', '1.50']]),
      ts: '2024-01-01T00:00:00.123456',
    },
  ]);
});

test.each([
  ['a.csv', 'id,v\n1,"two\nlines"\n\n,b\n', /Line 5 of a.csv, column 'id': NULL is not allowed/],
  ['a.csv', Buffer.from('id,v\n1,Zoë\n', 'latin1'), /Line 2 of a.csv is not UTF-8.*--encoding/],
  ['a.csv', 'id;v\n1;2\n2;1,5\n', /Line 3 of a.csv, column 'v': '1,5'.*--decimal-separator/],
  ['a.csv', 'id, v\n1, a\n', /space after each delimiter.*--trim/],
  ['a.csv', 'id;v\n1;1.234\n', /'1.234'.*--decimal-separator/],
  ['a.csv', 'id,v\n1,01/02/2024\n', /Line 2 .*--date-order/],
  ['a.csv', 'Report\nid;v\n1;a\n', /Line 1 .*--skip-lines/],
  ['a.csv', 'id,v\n1,a\n\n2,b,c\n', /Line 4 of a.csv has more fields/],
  ['a.csv', 'id,v\n1,"a\n2,b\n', /Line 2 of a.csv opens a quote that is never closed/],
  ['a.csv.gz', gzipSync('id,v\n1,a\n').subarray(0, -6), /broken gzip/],
  ['a.json', '[{"id":1},\n{"id":2}', /Line 2 .*cut short/],
  ['a.jsonl', '{"id":1}\n{"id":02}\n', /Line 2 of a.jsonl .*not valid JSON/],
  ['a.jsonl', `{"id":${'['.repeat(300)}${']'.repeat(300)}}`, /more than 200 levels.*--max-depth/],
  ['a.jsonl', '{"id":1,"at":{"x":1,"x":2}}', /Line 1 .*one name two values/],
  ['a.parquet', 'id,v\n1,a\n', /a.parquet cannot be read as Parquet/],
])('refuses a bad %s and leaves no table (%#)', async (name, content, message) => {
  const { run, catalog } = newTerminal({ [name]: content });
  const result = await run('import', name, 'shop.t', '--key', 'id');
  expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) });
  expect(await catalog.listDatabases()).toEqual(['default']);
});

test('commits nothing if a value would be rounded', async () => {
  const { run, catalog, rows } = newTerminal({ 'a.csv': lines('price', '1.50', '1.505') });
  await catalog.createTable('t', { columns: { price: 'decimal(9,2)' } });
  expect((await run('import', 'a.csv', 't')).stderr).toContain("Line 3 of a.csv, column 'price': '1.505' does not fit");
  expect(await rows('t')).toEqual([]);
});

test.each(['csv', 'jsonl'])('each column of a wide %s file gets its own type, and its own blame', async (format) => {
  const kinds = [
    ['long', 7, 7n],
    ['string', 'a', 'a'],
    ['decimal(18,1)', 1.5, '1.5'],
  ];
  const recordOf = (part: number) =>
    Object.fromEntries(Array.from({ length: 260 }, (_, n) => [`c${n}`, kinds[n % 3][part]]));
  const fileOf = (record: object) =>
    format === 'csv' ? lines(Object.keys(record).join(), Object.values(record).join()) : JSON.stringify(record);
  const { run, types, rows } = newTerminal({
    [`good.${format}`]: fileOf(recordOf(1)),
    [`bad.${format}`]: fileOf({ ...recordOf(1), c258: 1.5 }),
  });
  await run('import', `good.${format}`, 't');
  expect(await types('t')).toEqual(recordOf(0));
  expect((await run('import', `bad.${format}`, 't')).stderr).toContain("column 'c258': '1.5' does not fit long");
  expect(await rows('t')).toEqual([recordOf(2)]);
});
