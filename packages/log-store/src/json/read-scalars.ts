// One JSON value as a value of a column's type. Nothing is guessed: what could mean two things is refused.
import { cast, convert, engineType, formatDecimal, quoteString, scalarFromBytes } from '@arctic-lake/core';
import type { Datum, ScalarFunction, Type, Workspace } from '@arctic-lake/core';
import type { Bindings, Bound } from './bindings.js';
import type { ConnectSchema } from './connect-schema.js';
import { isString, textOf } from './json-sql.js';
import {
  BITS,
  decimalScaleOf,
  type LogicalTime,
  logicalTimeOf,
  type TimeUnit,
  VARIABLE_DECIMAL,
} from './logical-types.js';

/** How a producer spells what JSON has no type for, where no schema says. */
export interface Spelling {
  /** A decimal that is a string. With `unknown`, one that could be both is refused. */
  readonly decimals: 'digits' | 'base64' | 'unknown';
  readonly bytes: 'base64' | 'latin1';
  /** The unit of a number in a time or timestamp column, by the column's dotted name. */
  timeUnitOf(path: string): TimeUnit | undefined;
  /** Whether a decimal with more places than its column is rounded half up, or else refused. */
  readonly roundsDecimals: boolean;
}

export interface ScalarPlace {
  readonly workspace: Workspace;
  readonly bindings: Bindings;
  readonly spelling: Spelling;
  readonly path: string;
  readonly schema: ConnectSchema | undefined;
}

export interface Scalar {
  /** NULL if the JSON does not fit. */
  readonly value: Bound;
  /** What the spelling leaves open, and the condition under which that is why the value does not fit. */
  readonly doubt?: { readonly about: 'decimal' | 'time'; readonly when: string };
}

const STRING: Type = { kind: 'string' };
const BINARY: Type = { kind: 'binary' };
const LONG: Type = { kind: 'long' };
const MICROS_PER_DAY = 86_400_000_000n;
const MICROS: Record<TimeUnit, bigint> = { days: MICROS_PER_DAY, s: 1_000_000n, ms: 1000n, us: 1n, ns: 1n };
/** The years 1 to 9999, in days. */
const [FIRST_DAY, END_DAY] = [-719_162n, 2_932_897n];
/** PostgreSQL's largest numeric. */
const [MAX_DECIMAL_BYTES, MAX_SCALE] = [2 ** 16, 2 ** 14];
const VARIABLE_DECIMAL_JSON = String.raw`\{"scale":(-?\d+),"value":"([^"]*)"\}`;

const DECIMAL_DIGITS: ScalarFunction = {
  name: 'arctic_decimal_digits',
  parameters: [BINARY, { kind: 'int' }],
  returns: STRING,
  call(given: Datum, givenScale: Datum) {
    const [bytes, scale] = [given as Uint8Array, givenScale as number];
    if (bytes.length === 0 || bytes.length > MAX_DECIMAL_BYTES || Math.abs(scale) > MAX_SCALE) return null;
    const unscaled = scalarFromBytes(bytes, { kind: 'decimal', precision: 38, scale: 0 }) as bigint;
    return scale >= 0 ? formatDecimal(unscaled, scale) : String(unscaled * 10n ** BigInt(-scale));
  },
};

const LITTLE_ENDIAN_DIGITS: ScalarFunction = {
  name: 'arctic_little_endian_digits',
  parameters: [BINARY],
  returns: STRING,
  call: (bytes: Datum) =>
    String(
      BigInt(
        `0x0${Buffer.from(bytes as Uint8Array)
          .reverse()
          .toString('hex')}`,
      ),
    ),
};

const LATIN1_BYTES: ScalarFunction = {
  name: 'arctic_latin1_bytes',
  parameters: [STRING],
  returns: BINARY,
  call: (text: Datum) => (/[\u0100-\uffff]/.test(text as string) ? null : Buffer.from(text as string, 'latin1')),
};

function call({ workspace }: ScalarPlace, definition: ScalarFunction, ...values: string[]): string {
  workspace.useFunction(definition);
  return `${definition.name}(${values.join(', ')})`;
}

function fromBase64(text: string): string {
  return `TRY(from_base64(${text}))`;
}

/** NULL where the conversion would lose anything. */
function exactly(value: string, from: Type, to: Type): string {
  const conversion = convert(value, from, to);
  if (!conversion) return cast('NULL', to);
  return conversion.misfit ? `CASE WHEN NOT ${conversion.misfit} THEN ${conversion.value} END` : conversion.value;
}

/** The text of a value, with an encoded number turned into its digits. */
function digitsOf(json: string, type: Type, place: ScalarPlace): { sql: string; doubt?: Scalar['doubt'] } {
  const { schema, spelling } = place;
  const text = textOf(json);
  if (schema?.name === BITS && type.kind !== 'string')
    return { sql: call(place, LITTLE_ENDIAN_DIGITS, fromBase64(text)) };
  const decoded = (scale: number): string => call(place, DECIMAL_DIGITS, fromBase64(text), String(scale));
  const scale = decimalScaleOf(schema);
  if (scale !== undefined)
    return { sql: `if(${isString(json)} AND NOT contains(${json}, '.'), ${decoded(scale)}, ${text})` };
  if (schema ? schema.name !== VARIABLE_DECIMAL : spelling.decimals === 'digits') return { sql: text };

  const part = (group: number): string => `regexp_extract(${json}, '${VARIABLE_DECIMAL_JSON}', ${group})`;
  const variable = `WHEN starts_with(${json}, '{') AND regexp_full_match(${json}, '${VARIABLE_DECIMAL_JSON}')
    THEN ${call(place, DECIMAL_DIGITS, fromBase64(part(2)), `TRY_CAST(${part(1)} AS INTEGER)`)}`;
  if (schema || type.kind !== 'decimal') return { sql: `CASE ${variable} ELSE ${text} END` };
  const isBase64 = `regexp_full_match(${json}, '"([A-Za-z0-9+/]{2}[A-Za-z0-9+/=]{2})+"')`;
  const isBoth = `${isBase64} AND regexp_full_match(${json}, '"\\+?\\d+([eE]\\+?\\d+)?"')`;
  const refusal = spelling.decimals === 'unknown' ? `WHEN ${isBoth} THEN NULL` : '';
  return {
    sql: `CASE ${variable} ${refusal} WHEN ${isBase64} THEN ${decoded(type.scale)} ELSE ${text} END`,
    doubt: refusal ? { about: 'decimal', when: isBoth } : undefined,
  };
}

function timeOfNumber(number: string, { kind, unit }: Required<LogicalTime>): string {
  const [first, end] = kind === 'time' ? [0n, MICROS_PER_DAY] : [FIRST_DAY * MICROS_PER_DAY, END_DAY * MICROS_PER_DAY];
  const whole = unit === 'ns' ? `(${number} // 1000 - CAST(${number} % 1000 < 0 AS INTEGER))` : number;
  const micros = `${whole} * ${MICROS[unit]}`;
  const time = kind === 'timestamptz' ? `make_timestamptz(${micros})` : cast(`make_timestamp(${micros})`, { kind });
  return `CASE WHEN ${whole} >= ${first / MICROS[unit]} AND ${whole} < ${end / MICROS[unit]} THEN ${time} END`;
}

function timeOfText(text: string, type: Type): string {
  const withoutNanos = String.raw`regexp_replace(${text}, '(\.\d{6})\d+', '\1')`;
  const tidied = type.kind === 'date' || type.kind === 'time' ? `rtrim(${withoutNanos}, 'Z')` : withoutNanos;
  return `coalesce(${exactly(text, STRING, type)}, ${exactly(tidied, STRING, type)})`;
}

function readTime(json: Bound, type: Type, place: ScalarPlace): Scalar {
  const { bindings, spelling, path } = place;
  const logical = logicalTimeOf(place.schema);
  const kind = logical?.kind ?? (type.kind as LogicalTime['kind']);
  const unit = logical?.unit ?? (kind === 'date' ? 'days' : spelling.timeUnitOf(path));
  const text = bindings.bind(`CASE WHEN ${isString(json.sql)} THEN ${textOf(json.sql)} END`, json);
  const number = bindings.bind(
    `CASE WHEN NOT ${isString(json.sql)} THEN ${exactly(cast(json.sql, STRING), STRING, LONG)} END`,
    json,
  );
  const inUnit = (given: TimeUnit): string => timeOfNumber(number.sql, { kind, unit: given });
  // A number too large for milliseconds leaves no doubt.
  const time = bindings.bind(
    unit ? inUnit(unit) : `CASE WHEN ${inUnit('ms')} IS NULL OR ${number.sql} = 0 THEN ${inUnit('us')} END`,
    number,
  );
  const [fromText, fromNumber] =
    type.kind === 'string'
      ? [text.sql, cast(time.sql, STRING)]
      : [timeOfText(text.sql, type), exactly(time.sql, { kind }, type)];
  return {
    value: bindings.bind(`if(${text.sql} IS NOT NULL, ${fromText}, ${fromNumber})`, time),
    doubt: unit ? undefined : { about: 'time', when: `${number.sql} IS NOT NULL` },
  };
}

export function readScalar(json: Bound, type: Type, place: ScalarPlace): Scalar {
  const { bindings, spelling, schema } = place;
  if (/^(date|time)/.test(type.kind) || (type.kind === 'string' && logicalTimeOf(schema))) {
    return readTime(json, type, place);
  }
  if (type.kind === 'binary' || type.kind === 'fixed') {
    const bytes =
      spelling.bytes === 'latin1' ? call(place, LATIN1_BYTES, textOf(json.sql)) : fromBase64(textOf(json.sql));
    return { value: bindings.bind(`CASE WHEN ${isString(json.sql)} THEN ${bytes} END`, json) };
  }
  const { sql, doubt } = digitsOf(json.sql, type, place);
  const text = bindings.bind(sql, json);
  if (type.kind === 'string') return { value: text };
  let value = exactly(text.sql, STRING, type);
  if (type.kind === 'boolean')
    value = `coalesce(${value}, CASE ${text.sql} WHEN '1' THEN true WHEN '0' THEN false END)`;
  if (type.kind === 'decimal' && spelling.roundsDecimals) {
    // The engine rounds half up, but looks at the wrong digit of a number with an exponent that is far below the scale.
    const isNumber = `regexp_full_match(${text.sql}, ${quoteString(String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?`)})`;
    const isTiny = `contains(lower(${text.sql}), 'e-') AND abs(TRY_CAST(${text.sql} AS DOUBLE)) < 1e-${type.scale + 1}`;
    value = `CASE WHEN ${isNumber} THEN TRY_CAST(if(${isTiny}, '0', ${text.sql}) AS ${engineType(type)}) END`;
  }
  return { value: bindings.bind(value, text), doubt };
}
