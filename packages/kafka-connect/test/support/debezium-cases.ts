// Plays a recorded Debezium case into tables, and compares them with the database's own rows.
import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { sorted } from '../../../core/test/support/warehouse.js';
import { AUTO, type newBench, unique } from './bench.js';

const FOLDER = new URL('../../../../testdata/kafka/debezium/', import.meta.url);

export const DEBEZIUM_CASES = readdirSync(FOLDER).filter((name) => !name.endsWith('.sql'));

const read = (path: string) => readFileSync(new URL(path, FOLDER), 'utf8');
const lines = (path: string) =>
  read(path)
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** With no schema in the messages, the table must say what they mean. */
const COLUMN_TYPES = [
  [/^integer\[/, 'list<int>'],
  [/^text\[/, 'list<string>'],
  [/^(integer|smallint)/, 'int'],
  [/^bigint/, 'long'],
  [/^numeric(\(.*\))/, 'decimal$1'],
  [/^real/, 'float'],
  [/^double.*/, 'double'],
  [/^timestamp with time.*/, 'timestamptz'],
  [/^(timestamp|time|date|boolean).*/, '$1'],
  [/^bytea/, 'binary'],
  [/.*/, 'string'],
] as const;

const columnType = (declared: string) => {
  const [pattern, type] = COLUMN_TYPES.find(([candidate]) => candidate.test(declared))!;
  return pattern.exec(declared)![0].replace(pattern, type);
};

/** In microseconds, from those or from ISO 8601. */
function intervalOf(text: string) {
  const [, days = 0, hours = 0, minutes = 0, seconds = 0] =
    /(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(-?[\d.]+)S)?$/.exec(text) ?? [];
  return text.startsWith('P')
    ? String(Math.round(((Number(days) * 24 + Number(hours)) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1e6))
    : text;
}

/** One spelling for our values and the database's. */
function spelt(value, declared: string) {
  if (value === null) return null;
  if (Array.isArray(value)) return value.map((item) => spelt(item, declared));
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  if (typeof value === 'boolean') return declared === 'boolean' ? String(value)[0] : String(Number(value));
  if (declared === 'interval') return intervalOf(String(value));
  if (declared === 'real') return Math.fround(Number(value));
  if (!/^(time|datetime)/.test(declared)) return String(value);
  return value
    .replace('T', ' ')
    .replace(/(Z|\+00)$/, '')
    .replace(/(\.\d*?)0*$/, '$1')
    .replace(/\.$/, '');
}

/** `stretch` is how many messages are sent before each run of the sink. */
export async function playDebeziumCase(bench: Awaited<ReturnType<typeof newBench>>, name: string, stretch = Infinity) {
  const { config, tables, unreachable } = JSON.parse(read(`${name}/case.json`));
  const hasSchemas = config['value.converter.schemas.enable'];
  const prefix = unique();
  for (const [table, { topic, partitions, key, columns }] of Object.entries(tables)) {
    await bench.topics.create(`${prefix}.${topic}`, { partitions });
    const typed = Object.entries(columns).map(([column, declared]) => [column, columnType(declared)]);
    if (hasSchemas === 'false') {
      await bench.catalog.createTable(`cdc.${table}`, { columns: Object.fromEntries(typed), primaryKey: key });
    }
  }

  const messages = lines(`${name}/records.jsonl`).map(({ topic, headers, ...record }) => ({
    ...record,
    topic: `${prefix}.${topic}`,
    headers: Object.entries(headers).flatMap(([key, values]) =>
      [values].flat().map((value) => ({ key, value: Buffer.from(value) })),
    ),
  }));
  while (messages.length > 0) {
    await bench.topics.send(messages.splice(0, stretch));
    await bench.sink({
      ...AUTO,
      'topics.regex': `${prefix}\\..*`,
      'arctic.tables': 'cdc.${table}',
      'arctic.tables.cdc-format': config.transforms ? 'debezium-flat' : 'debezium',
      'arctic.tables.time-units': 'us,clock3:ms,stamp3:ms',
      ...Object.fromEntries(
        ['key', 'value'].flatMap((side) => [
          [`${side}.converter`, 'JsonConverter'],
          [`${side}.converter.schemas.enable`, hasSchemas],
        ]),
      ),
    });
  }

  for (const [table, { key, columns }] of Object.entries(tables)) {
    const spell = (row) =>
      Object.fromEntries(Object.entries(columns).map(([column, declared]) => [column, spelt(row[column], declared)]));
    const faultOf = (row) =>
      unreachable.find(
        (fault) => fault.table === table && fault.key.join() === key.map((column) => row[column]).join(),
      );
    const expected = lines(`${name}/expected.jsonl`)
      .filter((line) => line.table === table)
      .map(({ row }) => spell({ ...row, ...faultOf(row)?.stream }));
    const actual = (await bench.rows(`cdc.${table}`)).map(spell).filter((row) => !faultOf(row) || faultOf(row).stream);
    expect(sorted(actual)).toEqual(sorted(expected));
    expect((await bench.catalog.loadTable(`cdc.${table}`)).primaryKey).toEqual(key);
  }
  expect(bench.warnings()).toEqual([]);
}
