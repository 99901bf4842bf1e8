// Conversions for storing a value. The engine's own casts round, cut and guess, so each comes with a test for loss.
import { childrenOf, type Field, isFloating, isPrimitive, type PrimitiveType, type Type } from '../schema/types.js';
import { cast, engineType, mapNested, structField, structLike } from './sql-text.js';

export interface Conversion {
  readonly value: string;
  /** True for a value that the target cannot hold, and never NULL. Absent if all fit. */
  readonly misfit?: string;
}

const NUMBER = String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?`;
const DAY = String.raw`\d{4}-\d\d-\d\d`;
const CLOCK = String.raw`([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6}0*)?)?`;

const PATTERNS: Partial<Record<Type['kind'], string>> = {
  boolean: '(?i)true|false',
  date: DAY,
  time: CLOCK,
  timestamp: `${DAY}([T ]${CLOCK}(Z|[+-]00(:?00)?)?)?`,
  timestamptz: String.raw`${DAY}([T ]${CLOCK}(Z|[+-]\d\d(:?\d\d)?)?)?`,
  uuid: '(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}',
};

const isExact = ({ kind }: Type): boolean => kind === 'int' || kind === 'long' || kind === 'decimal';
const isInstant = ({ kind }: Type): boolean => kind === 'date' || kind === 'timestamp' || kind === 'timestamptz';
const isBytes = ({ kind }: Type): boolean => kind === 'binary' || kind === 'fixed';
const tryCast = (expression: string, type: Type): string => `TRY_CAST(${expression} AS ${engineType(type)})`;

function checked(source: string, value: string, fits: string): Conversion {
  return { value, misfit: `(${source} IS NOT NULL AND NOT coalesce(${value} IS NOT NULL AND ${fits}, false))` };
}

function fromText(text: string, to: PrimitiveType): Conversion | undefined {
  const matches = (pattern: string): string => `regexp_full_match(${text}, '${pattern}')`;
  const value = tryCast(text, to);
  if (isExact(to)) {
    const scale = to.kind === 'decimal' ? to.scale : 0;
    const digits = String.raw`regexp_replace(${text}, '[eE].*|\D', '', 'g')`;
    const fraction = String.raw`length(regexp_extract(${text}, '\.(\d*)', 1))`;
    const exponent = `coalesce(TRY_CAST(regexp_extract(${text}, '[eE](.*)', 1) AS INTEGER), 0)`;
    const neededScale = `${fraction} - ${exponent} - length(${digits}) + length(rtrim(${digits}, '0'))`;
    const losesNoDigit = `${matches(NUMBER)} AND (${neededScale} <= ${scale} OR rtrim(${digits}, '0') = '')`;
    return checked(
      text,
      value,
      `CASE WHEN ${matches(String.raw`[+-]?\d+(\.\d{0,${scale}})?`)} THEN true ELSE ${losesNoDigit} END`,
    );
  }
  if (isFloating(to)) {
    return checked(
      text,
      value,
      `CASE WHEN isfinite(${value}) THEN ${matches(NUMBER)} ELSE ${matches('(?i)[+-]?(inf|infinity|nan)')} END`,
    );
  }
  const pattern = PATTERNS[to.kind];
  if (pattern === undefined) return undefined;
  // The engine takes an offset only after seconds.
  const withSeconds = String.raw`regexp_replace(${text}, '^(.{11}\d\d:\d\d)([Z+-])', '\1:00\2')`;
  return checked(
    text,
    to.kind.startsWith('timestamp') ? `coalesce(${value}, ${tryCast(withSeconds, to)})` : value,
    matches(pattern),
  );
}

function convertPrimitive(source: string, from: PrimitiveType, to: PrimitiveType): Conversion | undefined {
  if (engineType(from) === engineType(to) || (isBytes(from) && isBytes(to))) return { value: cast(source, to) };
  if (from.kind === 'string') return fromText(source, to);
  if (from.kind === 'uuid' && to.kind === 'string') return { value: cast(source, to) };
  const value = tryCast(source, to);
  const roundTrip = checked(source, value, `${tryCast(value, from)} = ${source}`);
  if (isFloating(to) && (isFloating(from) || from.kind === 'decimal')) return checked(source, value, 'true');
  // A double such as 0.1 means its shortest digits.
  if (isFloating(from) && to.kind === 'decimal') return fromText(cast(source, { kind: 'string' }), to);
  const isNumber = (type: Type): boolean => isExact(type) || isFloating(type);
  return (isNumber(from) && isNumber(to)) || (isInstant(from) && isInstant(to)) ? roundTrip : undefined;
}

function anyOf(conditions: readonly (string | undefined)[]): string | undefined {
  const present = conditions.filter((condition) => condition !== undefined);
  return present.length > 0 ? `(${present.join(' OR ')})` : undefined;
}

function convertField(source: string, from: Type, to: Field, depth: number): Conversion | undefined {
  const conversion = convert(source, from, to.type, depth);
  return (
    conversion && { ...conversion, misfit: anyOf([conversion.misfit, to.required ? `${source} IS NULL` : undefined]) }
  );
}

function convertStruct(
  source: string,
  from: readonly Field[],
  to: readonly Field[],
  depth: number,
): Conversion | undefined {
  if (from.some(({ name }) => !to.some((field) => field.name === name))) return undefined;
  const parts = to.map((field) => {
    const index = from.findIndex(({ name }) => name === field.name);
    const child = index < 0 ? cast('NULL', field.type) : structField(source, index);
    return convertField(child, from[index]?.type ?? field.type, field, depth);
  });
  if (parts.includes(undefined)) return undefined;
  const misfit = anyOf(parts.map((part) => part!.misfit));
  return {
    value: structLike(
      source,
      to.map((field, n) => [field.name, parts[n]!.value]),
    ),
    misfit: misfit && `(${source} IS NOT NULL AND ${misfit})`,
  };
}

function convertCollection(
  source: string,
  from: Type,
  to: Type & { kind: 'list' | 'map' },
  depth: number,
): Conversion | undefined {
  const item = `item${depth}`;
  const parts = childrenOf(to).map((field, n) => {
    const child = to.kind === 'list' ? item : structField(item, n);
    // The engine has already seen to it that no map has a NULL key.
    const target = to.kind === 'map' && n === 0 ? { ...field, required: false } : field;
    return convertField(child, childrenOf(from)[n]!.type, target, depth + 1);
  });
  if (parts.includes(undefined)) return undefined;
  const misfit = anyOf(parts.map((part) => part!.misfit));
  const items = to.kind === 'list' ? source : `map_entries(${source})`;
  return {
    value: mapNested(source, to.kind, depth, (_, n) => parts[n]!.value),
    misfit: misfit && `coalesce(len(list_filter(${items}, lambda ${item}: ${misfit})) > 0, false)`,
  };
}

/** `undefined` if values of the one type cannot be stored as the other. Struct fields are matched by name. */
export function convert(source: string, from: Type, to: Type, depth = 0): Conversion | undefined {
  if (isPrimitive(from) && isPrimitive(to)) return convertPrimitive(source, from, to);
  if (isPrimitive(to) || from.kind !== to.kind) return undefined;
  const conversion =
    to.kind === 'struct'
      ? convertStruct(source, childrenOf(from), to.fields, depth)
      : convertCollection(source, from, to, depth);
  return conversion && engineType(from) === engineType(to) ? { ...conversion, value: cast(source, to) } : conversion;
}
