/**
 * What a predicate implies about single columns. A condition may pass more rows than its predicate but never fewer,
 * so a part that cannot be expressed becomes ALWAYS: an AND then loses an operand, and an OR is lost whole.
 */
import type { Where } from '@arctic-lake/core';
import { equalitiesIn, type Constant, type Expr, type Operator, type Value } from './expression.js';
import type { Scan } from './plan.js';
import { INTEGER_BITS, isExact, isFloating, isInteger, type SqlType, type TypeOf } from './types.js';

type Comparison = Exclude<Operator, 'and' | 'or' | 'not'>;

interface Test {
  readonly kind: 'test';
  readonly column: number;
  readonly comparison: Comparison | 'isNotNull';
  readonly values: readonly Constant[];
}

export type Condition = Test | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] };

export const ALWAYS: Condition = { kind: 'and', parts: [] };

const MIRRORED: Partial<Record<Comparison, Comparison>> = { lt: 'gt', lte: 'gte', gt: 'lt', gte: 'lte' };

export function allOf(...conditions: Condition[]): Condition {
  const parts = conditions.flatMap((condition) => (condition.kind === 'and' ? condition.parts : [condition]));
  return parts.length === 0 ? ALWAYS : { kind: 'and', parts: [...new Set(parts)] };
}

function combine(kind: 'and' | 'or', parts: Condition[]): Condition {
  if (kind === 'and') return allOf(...parts);
  return parts.includes(ALWAYS) ? ALWAYS : { kind, parts };
}

/** What holds for every row on which `predicate` is true. */
export function impliedBy(predicate: Expr): Condition {
  if (predicate.kind === 'column') {
    const values: Constant[] = [{ kind: 'constant', value: true, type: predicate.type }];
    return { kind: 'test', column: predicate.id, comparison: 'eq', values };
  }
  if (predicate.kind !== 'computed' || !predicate.operator) return ALWAYS;
  const { operator, args } = predicate;
  if (operator === 'and' || operator === 'or') return combine(operator, args.map(impliedBy));
  if (operator === 'not') {
    const inner = args[0]!.kind === 'computed' && args[0]!.operator === 'isNull' ? impliedBy(args[0]!) : ALWAYS;
    return inner.kind === 'test' ? { ...inner, comparison: 'isNotNull' } : ALWAYS;
  }
  const mirrored = operator !== 'in' && args[0]!.kind === 'constant';
  const [column, ...values] = mirrored ? args.toReversed() : args;
  if (column?.kind !== 'column' || !values.every((value) => value.kind === 'constant')) return ALWAYS;
  return { kind: 'test', column: column.id, comparison: (mirrored && MIRRORED[operator]) || operator, values };
}

function mapTests(condition: Condition, change: (test: Test) => Condition): Condition {
  if (condition.kind === 'test') return change(condition);
  const parts = condition.parts.map((part) => mapTests(part, change));
  return combine(condition.kind, parts);
}

/** Moves each test to the column that `target` gives, and drops the others. */
export function moveTo(condition: Condition, target: (column: number) => number | undefined): Condition {
  return mapTests(condition, (test) => {
    const column = target(test.column);
    return column === undefined ? ALWAYS : column === test.column ? test : { ...test, column };
  });
}

/** Keeps the tests that no NULL passes, which therefore also hold below an outer join's padded side. */
export function rejectingNulls(condition: Condition): Condition {
  return mapTests(condition, (test) => (test.comparison === 'isNull' ? ALWAYS : test));
}

/** Adds to `condition` what the equalities between columns in `predicate` carry from one column to the other. */
export function acrossEqualities(condition: Condition, predicate: Expr): Condition {
  const carried = equalColumns(predicate).map(([a, b]) =>
    moveTo(condition, (column) => (column === a ? b : column === b ? a : undefined)),
  );
  return allOf(condition, ...carried);
}

function equalColumns(predicate: Expr): [number, number][] {
  return equalitiesIn(predicate).flatMap(([a, b]) =>
    a.kind === 'column' && b.kind === 'column' ? [[a.id, b.id]] : [],
  );
}

/** The highest whole number that a column can have under the condition, if there is one. */
export function upperBound(condition: Condition, column: number): bigint | undefined {
  const extreme = (bounds: readonly bigint[], sign: 1n | -1n): bigint | undefined =>
    bounds.toSorted((a, b) => Number((b - a) * sign))[0];
  if (condition.kind !== 'test') {
    const bounds = condition.parts.flatMap((part) => upperBound(part, column) ?? []);
    if (condition.kind === 'and') return extreme(bounds, -1n);
    return bounds.length === condition.parts.length ? extreme(bounds, 1n) : undefined;
  }
  const { comparison, values } = condition;
  if (condition.column !== column || !['lt', 'lte', 'eq', 'in'].includes(comparison)) return undefined;
  if (!values.every(({ type, value }) => isInteger(type) && value !== null)) return undefined;
  return extreme(
    values.map(({ value }) => BigInt(value as number) - (comparison === 'lt' ? 1n : 0n)),
    1n,
  );
}

/** What the condition says about the columns of `scan`, as a filter for its table. */
export function toFilter(condition: Condition, scan: Scan): Where | undefined {
  if (condition.kind !== 'test') {
    const parts = condition.parts.map((part) => toFilter(part, scan));
    const known = parts.filter((part) => part !== undefined);
    if (condition.kind === 'or') return known.length === parts.length ? { $or: known } : undefined;
    return known.length > 1 ? { $and: known } : known[0];
  }
  const found = scan.columns.find(({ column }) => column.id === condition.column);
  if (!found || ['$and', '$or', '$not'].includes(found.value)) return undefined;
  const { value: name, column } = found;
  const { comparison } = condition;
  const values = condition.values.map((value) => valueFor(column.type, value));
  if (values.includes(null) || !scan.table.canFilter(name, values, comparison in MIRRORED)) return undefined;
  if (comparison === 'isNull' || comparison === 'isNotNull') return { [name]: { isNull: comparison === 'isNull' } };
  const filter = { [name]: { [comparison]: comparison === 'in' ? values : values[0] } };
  // Dialects disagree on NaN, so the scan keeps it for the predicate to judge.
  const mayPassNaN = isFloating(column.type) && ['gt', 'gte', 'ne'].includes(comparison);
  return mayPassNaN ? { $or: [filter, { [name]: { isNaN: true } }] } : filter;
}

/** The constant as a value of a column's type, or null when that type cannot hold it exactly. */
function valueFor(type: SqlType, { value, type: given }: Constant): Value {
  if (value === null || (typeof value === 'number' && Number.isNaN(value))) return null;
  if (!isExact(type)) return isExact(given) ? null : value;
  const match = isExact(given) && /^(-?)0*(\d*?)(?:\.(\d*?)0*)?$/.exec(String(value));
  if (!match) return null;
  const [, sign = '', whole = '', fraction = ''] = match;
  if (isInteger(type)) {
    const integer = BigInt(sign + (whole || '0'));
    if (fraction !== '' || BigInt.asIntN(INTEGER_BITS[type.kind], integer) !== integer) return null;
    return type.kind === 'bigint' ? integer : Number(integer);
  }
  const { precision, scale } = type as TypeOf<'decimal'>;
  if (whole.length > precision - scale || fraction.length > scale) return null;
  return `${sign}${whole || 0}${fraction && '.'}${fraction}`;
}
