import { invalid, types, type Expr, type SqlType, type TypeOf } from '@arctic-lake/sql';
import { nameOf } from './type-names.js';

export const MAX_PRECISION = 38;

const INTEGER_DIGITS = { tinyint: 3, smallint: 5, int: 10, bigint: 19 };

/** The decimal that holds every value of an exact type. */
export function asDecimal(type: SqlType): TypeOf<'decimal'> {
  return types.isInteger(type) ? types.decimal(INTEGER_DIGITS[type.kind], 0) : (type as TypeOf<'decimal'>);
}

export function wholeDigits(type: SqlType): number {
  const { precision, scale } = asDecimal(type);
  return precision - scale;
}

export function commonType(all: readonly SqlType[]): SqlType | undefined {
  let common: SqlType | undefined = all[0];
  for (const type of all) common &&= widen(common, type);
  return common;
}

export function requireCommonType(values: readonly Expr[], name: string): SqlType {
  const all = values.map((value) => value.type);
  const names = (): string => [...new Set(all.map(nameOf))].slice(0, 4).join(' and ');
  return commonType(all) ?? invalid(`${name} mixes ${names()}. Use CAST to give them one type.`);
}

function widen(a: SqlType, b: SqlType): SqlType | undefined {
  const type = a.kind === 'null' ? b : b.kind === 'null' ? a : widenKinds(a, b);
  return type && types.withNullable(type, a.nullable || b.nullable);
}

function widenKinds(a: SqlType, b: SqlType): SqlType | undefined {
  if (types.isNumeric(a) && types.isNumeric(b)) return widenNumbers(a, b);
  if ((types.isString(a) && types.isString(b)) || (types.isBinary(a) && types.isBinary(b))) {
    if (a.kind === b.kind && a.length === b.length) return a;
    return { ...a, kind: types.isString(a) ? 'varchar' : 'varbinary', length: Math.max(a.length, b.length) };
  }
  if ((types.isTimestamp(a) && types.isTimestamp(b)) || (a.kind === 'time' && b.kind === 'time')) {
    return { ...a, kind: a.kind === b.kind ? a.kind : 'timestamp_ltz', precision: Math.max(a.precision, b.precision) };
  }
  const [left, right] = [types.childTypes(a), types.childTypes(b)];
  if (a.kind !== b.kind || left.length !== right.length) return undefined;
  const children = left.map((child, index) => widen(child, right[index]!));
  return children.every((child) => child !== undefined) ? types.withChildTypes(a, children) : undefined;
}

function widenNumbers(a: SqlType, b: SqlType): SqlType {
  if (types.isInteger(a) && types.isInteger(b)) return types.INTEGER_BITS[a.kind] >= types.INTEGER_BITS[b.kind] ? a : b;
  if (types.isFloating(a) || types.isFloating(b)) {
    const needsDouble = [a, b].some((type) => type.kind === 'double' || type.kind === 'decimal');
    return needsDouble ? types.DOUBLE : { kind: 'float', nullable: true };
  }
  const whole = Math.max(wholeDigits(a), wholeDigits(b));
  const scale = Math.min(Math.max(asDecimal(a).scale, asDecimal(b).scale), MAX_PRECISION - whole);
  return types.decimal(whole + scale, scale);
}
