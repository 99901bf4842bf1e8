type Config = Record<string, string>;

export interface Case {
  value: string | null;
  key?: string;
  topic?: string;
  timestamp?: number;
  transforms?: [name: string, config?: Config][];
  read?: Config;
  write?: Config;
  /** Writes with StringConverter. */
  asString?: boolean;
  /** Both sides must refuse it. */
  refused?: boolean;
  /** Where we differ on purpose: why, and a part of our result that Java's lacks. */
  differs?: [reason: string, ours: string];
}

const DATA = 'org.apache.kafka.connect.data';
const decimal = (scale: number) => ({
  type: 'bytes',
  name: `${DATA}.Decimal`,
  version: 1,
  parameters: { scale: `${scale}` },
});
const date = { type: 'int32', name: `${DATA}.Date`, version: 1 };
const time = { type: 'int32', name: `${DATA}.Time`, version: 1 };
const timestamp = { type: 'int64', name: `${DATA}.Timestamp`, version: 1 };
const typed = (type: string | object) => (typeof type === 'string' ? { type } : type);
const optional = (type: string | object, more = {}) => ({ ...typed(type), optional: true, ...more });
const struct = (fields: Record<string, string | object>, more = {}) => ({
  type: 'struct',
  fields: Object.entries(fields).map(([field, type]) => ({ ...typed(type), field })),
  ...more,
});
const message = (schema: string | object | null, payload: string) =>
  `{"schema":${JSON.stringify(schema && typed(schema))},"payload":${payload}}`;
const plain = (payload: string) => message(null, payload);

const ROW = message(
  struct(
    {
      id: 'int64',
      small: 'int8',
      name: 'string',
      ratio: 'float',
      score: 'double',
      ok: 'boolean',
      blob: 'bytes',
      price: decimal(2),
      day: date,
      clock: time,
      at: timestamp,
      note: optional('string'),
      tags: { type: 'array', items: { type: 'string' } },
      address: optional(struct({ city: 'string', geo: optional(struct({ 'lat.n': 'double' })) })),
    },
    { name: 'shop.Row', version: 2, doc: 'A row', optional: true },
  ),
  `{"id":9007199254740993,"small":-7,"name":"Zoë \\"🦊\\"\\n","ratio":0.1,"score":12345678.5,"ok":true,"blob":"AQL/",
   "price":"z8c=","day":19000,"clock":45296789,"at":1700000000123,"note":null,"tags":["a","b\\"c"],
   "address":{"city":"Oslo","geo":{"lat.n":59.9}}}`,
);
const PLAIN_ROW = plain(
  '{"id":9007199254740993,"n":7,"name":"Ada","score":2.0,"ok":true,"note":null,"tags":[1,"b"],"address":{"city":"Oslo","geo":{"lat.n":59.9}}}',
);
const DEFAULTED = message(
  struct({ tier: optional('string', { default: 'basic' }), points: optional('int32', { default: 10 }) }),
  '{"tier":null,"points":null}',
);
const MAPS = message(
  struct({
    byName: { type: 'map', keys: { type: 'string' }, values: optional('int32') },
    byId: { type: 'map', keys: { type: 'int32' }, values: decimal(1) },
  }),
  '{"byName":{"__proto__":null},"byId":[[1,"Dw=="]]}',
);

const KEEP = { 'replace.null.with.default': 'false' };
const REPLACE = { 'replace.null.with.default': 'true' };
const V2 = { 'field.syntax.version': 'V2' };

const on = (value: string | null, name: string, config?: Config, more: Partial<Case> = {}): Case => ({
  value,
  transforms: [[name, config]],
  ...more,
});
const onBoth = (name: string, config?: Config, more?: Partial<Case>) =>
  [ROW, PLAIN_ROW].map((value) => on(value, name, config, more));
const differs = (reason: string, ours = 'refused'): Partial<Case> => ({ differs: [reason, ours] });
const refused = { refused: true };
const cast = (type: string | object | null, payload: string, spec: string, more?: Partial<Case>) =>
  on(message(type, payload), 'Cast$Value', { spec }, more);
const convert = (type: string | object | null, payload: string, target: string, config = {}, more?: Partial<Case>) =>
  on(message(type, payload), 'TimestampConverter$Value', { 'target.type': target, ...config }, more);
const route = (topic: string, regex: string, replacement: string, more?: Partial<Case>) =>
  on(null, 'RegexRouter', { regex, replacement }, { topic, ...more });

const WRAPS = 'Java silently changes the value';

export const CASES: Case[] = [
  ...[ROW, PLAIN_ROW, MAPS, DEFAULTED, null, plain('null'), plain('[1e3,-0.5,{}]')].map((value) => ({ value })),
  { value: message(optional('string'), 'null') },
  { value: message(optional('string'), 'null'), write: { 'schemas.enable': 'false' } },
  { value: '{"payload": 1, "schema": {"type": "int16"}}' },
  { value: ROW, write: { 'decimal.format': 'NUMERIC', 'schemas.enable': 'false' } },
  { value: message(decimal(2), '12.50') },
  { value: message(decimal(-2), '"DA=="') },
  { value: message(optional(decimal(2), { default: 'AQ==' }), '"fwAAAAAAAAAAAAAAAAAAAQ=="') },
  { value: message(struct({ a: 'int32' }), '{"a":1,"extra":2}') },
  { value: DEFAULTED, read: REPLACE },
  { value: DEFAULTED, write: REPLACE },
  { value: '{"a":1}', read: { 'schemas.enable': 'false' } },
  { value: '{"a":1}', read: { 'schema.content': JSON.stringify(struct({ a: 'int16' })) } },
  ...['{"a":1}', '{', message('int32', 'null'), message('int128', '1'), message('bytes', '"*"')].map((value) => ({
    value,
    refused: true,
  })),
  { value: message('int8', '300'), ...differs(WRAPS) },
  { value: message('int64', '1.5'), ...differs(WRAPS) },
  { value: message('int32', '"12"'), ...differs(WRAPS) },
  { value: message('double', '"NaN"'), ...differs(WRAPS, 'NaN') },
  { value: plain('18446744073709551617'), ...differs(WRAPS, '18446744073709551617') },
  { value: plain('0.12345678901234567890123'), ...differs(WRAPS, '0.12345678901234567890123') },
  { value: '', read: { 'schemas.enable': 'false' }, ...differs('Java takes an empty message for a tombstone') },
  { value: message(struct({ id: 'int32', a: optional('string'), b: 'double' }), '{"id":1,"b":2}'), asString: true },
  { value: plain('[1,{"a":1.0E10},null,"x"]'), asString: true },

  ...onBoth('Cast$Value', { spec: 'id:string, score:int32,ok:int8,note:int64,absent:string' }),
  on(ROW, 'Cast$Value', {
    spec: 'ratio:float64,score:string,blob:string,price:string,day:string,clock:string,at:string',
  }),
  on(ROW, 'Cast$Value', { spec: 'ratio:string,price:float64,day:int64,at:float32,small:boolean' }),
  on(DEFAULTED, 'Cast$Value', { spec: 'points:string', ...KEEP }),
  on(DEFAULTED, 'Cast$Value', { spec: 'points:float64', ...REPLACE }),
  { ...on(null, 'Cast$Key', { spec: 'int64' }), key: message('string', '"+12"') },
  cast(null, '-2.9', 'int16'),
  cast(null, '0.1', 'float32'),
  cast(null, '0.5', 'boolean'),
  cast(null, '" 1.5e3f "', 'float64'),
  cast('string', '"TRUE"', 'boolean'),
  cast('string', '"1.5"', 'int32', refused),
  cast('bytes', '"AQ=="', 'int32', refused),
  cast(null, '[1]', 'string', refused),
  cast(null, '1', 'int128', refused),
  cast('int32', '300', 'int8', differs(WRAPS)),
  cast('double', '1e300', 'float32', differs(WRAPS)),
  cast('string', '"yes"', 'boolean', differs(WRAPS)),
  on(
    message(struct({ at: timestamp }), '{"at":-1}'),
    'Cast$Value',
    { spec: 'at:string' },
    differs('Java drops the date', '1969-12-31T'),
  ),

  ...onBoth('ExtractField$Value', { field: 'address' }),
  ...onBoth('ExtractField$Value', { field: 'address.geo', ...V2 }),
  on(PLAIN_ROW, 'ExtractField$Value', { field: 'address.geo.`lat.n`', ...V2 }),
  on(plain('{"a`.b":{"c`":1}}'), 'ExtractField$Value', { field: '`a\\`.b`.c`', ...V2 }),
  on(PLAIN_ROW, 'ExtractField$Value', { field: 'constructor' }),
  on(ROW, 'ExtractField$Value', { field: 'absent' }, refused),
  on(PLAIN_ROW, 'ExtractField$Value', { field: '`open', ...V2 }, refused),
  on(DEFAULTED, 'ExtractField$Value', { field: 'tier', ...REPLACE }),
  on(ROW, 'ExtractField$Value', { field: 'address.city', ...V2 }, differs('Its parent may be null', '"optional":true')),
  ...onBoth('Flatten$Value', { delimiter: '_' }),
  on(message(struct({ a: optional(struct({ b: 'int32' })) }), '{"a":null}'), 'Flatten$Value'),
  on(MAPS, 'Flatten$Value', {}, refused),
  on(plain('{"a.b":1,"a":{"b":2}}'), 'Flatten$Value', {}, differs('Java loses a field')),
  ...onBoth('HoistField$Value', { field: '__proto__' }),
  on(null, 'HoistField$Value', { field: 'a' }),
  ...onBoth('InsertField$Value', {
    'topic.field': 't!',
    'partition.field': 'p?',
    'offset.field': 'o',
    'timestamp.field': 'ts',
    'static.field': 's',
    'static.value': '12',
  }),
  on(ROW, 'InsertField$Value', { 'topic.field': 'id' }, refused),
  on(DEFAULTED, 'InsertField$Value', { 'topic.field': 't' }, differs('A null stays null', '"tier":null')),
  ...onBoth('ReplaceField$Value', { exclude: 'name', renames: 'id:key,ok:name' }),
  ...onBoth('ReplaceField$Value', { include: 'id,name,absent', exclude: 'name' }),
  on(PLAIN_ROW, 'ReplaceField$Value', { renames: 'id:name' }, differs('Java loses a field')),
  ...onBoth('MaskField$Value', { fields: 'id,name,score,ok,note,tags,absent' }),
  on(ROW, 'MaskField$Value', { fields: 'day,clock,at,ratio' }),
  ...onBoth('MaskField$Value', { fields: 'id,name,score', replacement: '7' }),
  on(ROW, 'MaskField$Value', { fields: 'address' }, refused),
  on(ROW, 'MaskField$Value', { fields: 'ok', replacement: 'true' }, refused),
  on(null, 'MaskField$Value', { fields: 'id' }, differs('A tombstone passes', '"value":null')),
  ...onBoth('ValueToKey', { fields: 'id,address' }),
  ...onBoth('ValueToKey', { fields: 'id,address.geo', ...V2 }),
  on(PLAIN_ROW, 'ValueToKey', { fields: 'address.geo.`lat.n`', ...V2 }),
  on(DEFAULTED, 'ValueToKey', { fields: 'tier', ...REPLACE }),
  on(null, 'ValueToKey', { fields: 'id' }, refused),
  on(ROW, 'SetSchemaMetadata$Value', { 'schema.name': 'new.Name', 'schema.version': '7' }),
  on(PLAIN_ROW, 'SetSchemaMetadata$Value', { 'schema.name': 'x' }, refused),

  ...onBoth('HeaderFrom$Value', { fields: 'id,name,score,note,tags', headers: 'a,b,c,d,a', operation: 'move' }),
  on(ROW, 'HeaderFrom$Value', {
    fields: 'ratio,blob,price,day,clock,at,address',
    headers: 'a,b,c,d,e,f,g',
    operation: 'copy',
  }),
  on(MAPS, 'HeaderFrom$Value', { fields: 'byName,byId', headers: 'a,b', operation: 'copy' }),
  on(null, 'InsertHeader', { header: 'app', 'value.literal': 'billing 2' }),
  on(null, 'InsertHeader', { header: 'app', 'value.literal': '007' }, differs(WRAPS, '007')),
  on(null, 'DropHeaders', { headers: 'trace,other' }),
  on(ROW, 'Filter'),

  route('db.public.orders', '(\\w+)\\.(?<space>\\w+)\\.(.*)', '${space}_$3$10\\$'),
  route('orders', 'order', 'x'),
  route('orders', '(.*?)', 'x$1'),
  route('ORDERS', '(?i)o(x)?rders|y', '$0-$1'),
  route('orders', '(.*)', '$2', refused),
  ...[0, 1703980800000, 1709251199999, 1735689600001].map((when) =>
    on(
      null,
      'TimestampRouter',
      { 'timestamp.format': "G yy yyyy YYYY M MMM MMMM w W D dd F E EEEE u a H k K h mm ss S SSS z Z XXX 'o''c'" },
      { timestamp: when },
    ),
  ),
  on(null, 'TimestampRouter'),
  on(null, 'TimestampRouter', { 'timestamp.format': 'q' }, refused),

  ...['unix', 'Date', 'Time', 'Timestamp'].map((target) => convert(timestamp, '-1700000000123', target)),
  ...['seconds', 'microseconds', 'nanoseconds'].flatMap((unit) => [
    convert('int64', '-1700000123', 'Timestamp', { 'unix.precision': unit }),
    convert(timestamp, '-1700000000123', 'unix', { 'unix.precision': unit }),
  ]),
  convert(date, '19000', 'string', { format: 'dd MMM yyyy' }),
  convert('string', '"2024-02-29T23:59:58.5+05:30"', 'Timestamp', { format: "yyyy-MM-dd'T'HH:mm:ss.SSSXXX" }),
  convert(null, '"1/Feb/2024 12:05 AM and more"', 'unix', { format: 'd/MMM/yyyy hh:mm a' }),
  on(ROW, 'TimestampConverter$Value', { field: 'at', 'target.type': 'string', format: 'yyyyMMdd' }),
  {
    value: plain('{"at":"20240229"}'),
    transforms: [
      ['TimestampConverter$Value', { field: 'at', 'target.type': 'Timestamp', format: 'yyyyMMdd' }],
      ['TimestampConverter$Value', { field: 'at', 'target.type': 'string', format: 'd.M.yy' }],
    ],
  },
  convert('int32', '1', 'Timestamp', {}, refused),
  convert('string', '"x"', 'Date', { format: 'yyyy' }, refused),
  convert('string', '"2024-13-01"', 'Date', { format: 'yyyy-MM-dd' }, differs(WRAPS)),
  convert(null, '"1970 01.123456"', 'unix', { format: 'yyyy ss.SSSSSS' }, differs('Java adds two minutes', '1123')),
];
