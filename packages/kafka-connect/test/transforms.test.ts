// interop/connect-plugins.test.ts compares Kafka's transforms with the real ones in more detail.
import { describe, expect, test } from 'vitest';
import { parseJson } from '../src/converters/json-parser.js';
import { schemaFromJson } from '../src/converters/json-schema.js';
import { toJsonText } from '../src/converters/json-text.js';
import { jsonReader } from '../src/converters/json-values.js';
import type { ConnectRecord, Data } from '../src/plugins/record.js';
import { failure, predicate, recordOf, transformation } from './support/plugins.js';

const struct = (fields: Record<string, string | object>, more = {}) => ({
  type: 'struct',
  fields: Object.entries(fields).map(([field, type]) => ({ ...(typeof type === 'string' ? { type } : type), field })),
  ...more,
});

/** The same JSON with and without its schema. It is frozen, since a transform must not change its input. */
function bothForms(json: object, text: string): [Data, Data] {
  const schema = schemaFromJson(parseJson(JSON.stringify(json)));
  return [{ schema, value: Object.freeze(jsonReader(schema, false)(parseJson(text))) }, plain(text)];
}

const plain = (text: string): Data => ({ value: Object.freeze(parseJson(text)) });
const jsonOf = (record: ConnectRecord | null) => record && JSON.parse(toJsonText(record.value));
const headersOf = (record: ConnectRecord | null) => record!.headers.map(({ key, value }) => `${key}=${value}`);
const TOMBSTONE = recordOf({ value: null });

describe('transforms of a row', () => {
  const tier = { type: 'string', optional: true, default: 'basic' };
  const row = { id: 300, tier: null, at: '2024-02-29', geo: { lat: 1.5 } };
  const forms = bothForms(
    struct({ id: 'int64', tier, at: 'string', geo: struct({ lat: 'double' }) }),
    JSON.stringify(row),
  );
  const { geo, ...withoutGeo } = row;

  test.each([
    ['Cast$Value', { spec: 'id:string' }, { ...row, id: '300' }],
    ['ExtractField$Value', { field: 'geo.lat', 'field.syntax.version': 'V2' }, 1.5],
    ['Flatten$Value', {}, { ...withoutGeo, 'geo.lat': 1.5 }],
    ['HeaderFrom$Value', { fields: 'geo', headers: 'h', operation: 'move' }, withoutGeo],
    ['InsertField$Value', { 'partition.field': 'p', 'offset.field': 'o!' }, { ...row, p: 3, o: 42 }],
    ['MaskField$Value', { fields: 'id,tier,at' }, { ...row, id: 0, at: '' }],
    ['ReplaceField$Value', { whitelist: 'id,geo', renames: 'geo:place' }, { id: 300, place: geo }],
    [
      'TimestampConverter$Value',
      { field: 'at', format: 'yyyy-MM-dd', 'target.type': 'unix' },
      { ...row, at: 1709164800000 },
    ],
    ['CopyValue', { 'source.field': 'id', 'target.field': '__proto__' }, { ...row, ['__proto__']: 300 }],
    [
      'KafkaMetadataTransform',
      { field_name: 'k' },
      { ...row, k_topic: 'shop.orders', k_partition: 3, k_offset: 42, k_timestamp: 1000 },
    ],
    [
      'KafkaMetadataTransform',
      { nested: 'true', external_field: 'zone,eu' },
      { ...row, _kafka_metadata: { topic: 'shop.orders', partition: 3, offset: 42, timestamp: 1000, zone: 'eu' } },
    ],
  ])('%s %j, with and without a schema', (name, config, expected) => {
    const apply = transformation(name, config);
    for (const data of forms) {
      expect(toJsonText(apply(recordOf(data))!.value)).toBe(JSON.stringify(expected));
      expect(apply(recordOf(data))!.value.schema).toBe(apply(recordOf(data))!.value.schema);
    }
    expect(apply(TOMBSTONE)).toEqual(TOMBSTONE);
  });

  test('a null takes its default only when asked', () => {
    const apply = transformation('ValueToKey', { fields: 'tier', 'replace.null.with.default': 'true' });
    expect(apply(recordOf(forms[0]))).toMatchObject({
      key: { value: { tier: 'basic' } },
      value: { value: { tier: null } },
    });
  });

  test('a time with no schema is ISO text in JSON', () => {
    const texts = ['Date', 'Time', 'Timestamp'].map((type) =>
      jsonOf(transformation('TimestampConverter$Value', { 'target.type': type })(recordOf(plain('-1')))),
    );
    expect(texts).toEqual(['1969-12-31', '23:59:59.999', '1969-12-31T23:59:59.999Z']);
  });

  test.each([
    ['Cast$Value', { spec: 'id:int8' }, "'id' is out of range for an int8"],
    ['Cast$Value', { spec: 'at:boolean' }, "'at' cannot be read as boolean"],
    ['MaskField$Value', { fields: 'id', replacement: 'x' }, "'id' with its 'replacement'"],
    ['ReplaceField$Value', { renames: 'at:id' }, "'id' would be there twice"],
    ['TimestampConverter$Value', { field: 'at', format: 'yyyy-dd-MM', 'target.type': 'Date' }, "'at' is no time"],
    ['TimestampConverter$Value', { field: 'at', 'target.type': 'Date' }, "needs a 'format'"],
    ['DebeziumTransform', {}, "'op'"],
    ['JsonToMapTransform', {}, 'StringConverter'],
  ])('%s %j refuses the record', (name, config, problem) => {
    for (const data of forms) {
      expect(() => transformation(name, config)(recordOf(data))).toThrow(failure('INVALID_VALUE', problem));
    }
  });
});

test.each([
  ['Cast$Key', {}, 'spec'],
  ['Cast$Key', { spec: 'int8,a:int8' }, 'spec'],
  ['ExtractField$Key', { field: '`a', 'field.syntax.version': 'V2' }, 'field'],
  ['HeaderFrom$Key', { fields: 'a,b', headers: 'a', operation: 'copy' }, 'headers'],
  ['InsertField$Key', { 'topic.field': 't', 'static.value': 'x' }, 'static.value'],
  ['InsertField$Key', { 'static.field': 's' }, 'static.value'],
  ['RegexRouter', { regex: '(', replacement: '' }, 'regex'],
  ['RegexRouter', { regex: '(a)', replacement: '$2' }, 'replacement'],
  ['ReplaceField$Key', { renames: 'a' }, 'renames'],
  ['SetSchemaMetadata$Key', {}, 'schema.name'],
  ['TimestampConverter$Key', { 'target.type': 'string' }, 'format'],
  ['TimestampRouter', { 'timestamp.format': "'open" }, 'timestamp.format'],
  ['KafkaMetadataTransform', { external_field: 'zone' }, 'external_field'],
  ['ExtractNewRecordState', { 'drop.fields.header.name': 'h' }, 'drop.fields.*'],
  ['ExtractNewRecordState', { 'drop.tombstones': 'true', 'delete.tombstone.handling.mode': 'drop' }, 'drop.tombstones'],
])('%s refuses the config %j', (name, config, key) => {
  expect(() => transformation(name, config)).toThrow(failure('INVALID_OPTION', `'${key}'`));
});

test('routers, headers and predicates', () => {
  const routed = transformation('RegexRouter', { regex: '(?<db>\\w+)\\.(.*)', replacement: '$2_${db}' })(TOMBSTONE)!;
  expect(transformation('TimestampRouter')(routed)!.topic).toBe('orders_shop-19700101');
  const marked = transformation('InsertHeader', { header: 'h', 'value.literal': '007' })(TOMBSTONE)!;
  expect(headersOf(marked)).toEqual(['h=007']);
  const unmarked = transformation('DropHeaders', { headers: 'h' })(marked)!;
  expect([marked, unmarked].map(predicate('HasHeaderKey', { name: 'h' }))).toEqual([true, false]);
  expect([TOMBSTONE, recordOf(plain('0'))].map(predicate('RecordIsTombstone'))).toEqual([true, false]);
  const topics = ['a', 'ab', 'ab', 'abc', 'a\n'].map((topic) => ({ ...TOMBSTONE, topic }));
  expect(topics.map(predicate('TopicNameMatches', { pattern: 'a|ab' }))).toEqual([true, true, true, false, false]);
});

describe.each([0, 1])('change events (form %i)', (form) => {
  const image = struct({ id: 'int32' }, { optional: true, name: 'shop.Value' });
  const source = struct({ db: 'string', schema: 'string', table: 'string', ts_ms: 'int64' });
  const envelope = struct(
    { before: image, after: image, source, op: 'string', ts_ms: 'int64' },
    { name: 'shop.Envelope' },
  );
  const event = (op: string, before: object | null, after: object | null) => {
    const json = { before, after, source: { db: 'shop', schema: 'public', table: 'orders', ts_ms: 5 }, op, ts_ms: 6 };
    const key = bothForms(struct({ id: 'int32' }), '{"id":1}')[form]!;
    return recordOf(bothForms(envelope, JSON.stringify(json))[form]!, { key });
  };
  const [update, deletion, truncate] = [
    event('u', null, { id: 1 }),
    event('d', { id: 1 }, null),
    event('t', null, null),
  ];
  const [kept, gone] = ['false', 'true'].map((__deleted) => ({ id: 1, __deleted }));

  test.each([
    [{}, [{ id: 1 }, null, 'dropped']],
    [{ 'delete.tombstone.handling.mode': 'drop' }, [{ id: 1 }, 'dropped', 'dropped']],
    [{ 'delete.tombstone.handling.mode': 'rewrite' }, [kept, gone, 'dropped']],
    [{ 'delete.tombstone.handling.mode': 'rewrite-with-tombstone' }, [kept, gone, null]],
    [{ 'drop.tombstones': 'false' }, [{ id: 1 }, 'dropped', null]],
    [{ 'delete.handling.mode': 'rewrite' }, [kept, gone, 'dropped']],
  ])('ExtractNewRecordState %j', (config, expected) => {
    const results = [update, deletion, TOMBSTONE, truncate].map(transformation('ExtractNewRecordState', config));
    expect(results.map((result) => (result ? jsonOf(result) : 'dropped'))).toEqual([...expected, 'dropped']);
  });

  test('ExtractNewRecordState adds metadata, and passes other records', () => {
    const apply = transformation('ExtractNewRecordState', {
      'add.fields': 'op,table:from,ts_ms,source.ts_ms,absent',
      'add.headers': 'op,db',
    });
    expect(jsonOf(apply(update))).toEqual({ id: 1, __op: 'u', __from: 'orders', __ts_ms: 6, __source_ts_ms: 5 });
    expect(headersOf(apply(deletion))).toEqual(['__op=d', '__db=shop']);
    const heartbeat = recordOf(bothForms(struct({ ts_ms: 'int64' }), '{"ts_ms":1}')[form]!);
    expect(apply(heartbeat)).toBe(heartbeat);
  });

  test('DebeziumTransform', () => {
    const apply = transformation('DebeziumTransform', { 'cdc.target.pattern': 'lake.{db}_{table}' });
    const cdc = { ts: 6, offset: 42, source: 'public.orders', target: 'lake.public_orders', key: { id: 1 } };
    expect([update, deletion].map(apply).map(jsonOf)).toEqual(
      ['U', 'D'].map((op) => ({ id: 1, _cdc: { op, ...cdc } })),
    );
    expect(apply(update)!.value.schema).toBe(apply(update)!.value.schema);
    expect(() => apply(truncate)).toThrow(failure('INVALID_VALUE', "operation 't'"));
  });
});

test('ExtractNewRecordState routes by a field', () => {
  const record = recordOf(plain('{"op":"c","source":{},"after":{"to":"eu"}}'));
  expect(transformation('ExtractNewRecordState', { 'route.by.field': 'to' })(record)!.topic).toBe('eu');
});

test('DmsTransform', () => {
  const metadata = '"metadata":{"operation":"update","timestamp":"T","schema-name":"s","table-name":"t"}';
  const records = [`{"data":{"id":1},${metadata}}`, `{"control":{},${metadata}}`].map((text) => recordOf(plain(text)));
  expect(records.map(transformation('DmsTransform')).map(jsonOf)).toEqual([
    { id: 1, _cdc: { op: 'U', ts: 'T', source: 's.t' } },
    null,
  ]);
});

test('JsonToMapTransform', () => {
  const text =
    '{"i":1,"l":3000000000,"big":18446744073709551616,"none":null,"empty":[],"m":{"a":{"b":1}},"mixed":[1,"a",null],"grid":[[1.5],[2.5]]}';
  const apply = transformation('JsonToMapTransform');
  const { schema, value } = apply(recordOf({ value: text }))!.value;
  expect(value).toEqual({
    ...{ i: 1, l: 3000000000n, big: '18446744073709551616', m: new Map([['a', '{"b":1}']]) },
    ...{ mixed: ['1', 'a', 'null'], grid: [[1.5], [2.5]] },
  });
  expect(schema).toMatchObject({
    fields: ['int32', 'int64', 'bytes', 'map', 'array', 'array'].map((type) => ({ type })),
  });
  expect(apply(recordOf({ value: text }))!.value.schema).toBe(schema);
  const whole = transformation('JsonToMapTransform', { 'json.root': 'true' })(recordOf({ value: '{"a":[1],"b":"c"}' }));
  expect(jsonOf(whole)).toEqual({ payload: { a: '[1]', b: 'c' } });
});
