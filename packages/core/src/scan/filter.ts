import { checkArray, checkRecord, isRecord } from '../arguments.js';
import { quoteDatum } from '../engine/sql-text.js';
import { ArcticError, didYouMean } from '../errors.js';
import type { Scalar } from '../schema/datum.js';
import type { Columns, ValueInput } from '../schema/row-types.js';
import { type Field, isFloating, isPrimitive, requireField } from '../schema/types.js';
import { toDatumAt } from '../schema/values.js';

/** Tests on one column, all of which must hold. As in SQL, NULL passes none but `isNull`; NaN is in no order. */
export interface Condition<Value = unknown> {
  readonly eq?: Value;
  readonly ne?: Value;
  readonly lt?: Value;
  readonly lte?: Value;
  readonly gt?: Value;
  readonly gte?: Value;
  readonly in?: readonly Value[];
  readonly isNull?: boolean;
  readonly isNaN?: boolean;
}

/** Which rows to take. A bare value is short for `{ eq: value }`, and `null` for `{ isNull: true }`. */
export type Where<C = Columns> = (string extends keyof C
  ? Readonly<Record<string, unknown>>
  : { readonly [Name in keyof C]?: ValueInput<C[Name]> | Condition<ValueInput<C[Name]>> | null }) & {
  readonly $and?: readonly Where<C>[];
  readonly $or?: readonly Where<C>[];
  readonly $not?: Where<C>;
};

const NEGATIONS = {
  in: 'notIn',
  notIn: 'in',
  lt: 'gte',
  lte: 'gt',
  gt: 'lte',
  gte: 'lt',
  isNull: 'notNull',
  notNull: 'isNull',
  isNaN: 'notNaN',
  notNaN: 'isNaN',
} as const;

const ORDERINGS = { lt: '<', lte: '<=', gt: '>', gte: '>=' } as const;
const TESTS = ['eq', 'ne', 'lt', 'lte', 'gt', 'gte', 'in', 'isNull', 'isNaN'];

export interface Predicate {
  readonly op: keyof typeof NEGATIONS;
  readonly field: Field;
  readonly values: readonly Scalar[];
}

/** A `Where` that is bound to fields, and has no NOT left. */
export type Filter = Predicate | { readonly op: 'and' | 'or'; readonly operands: readonly Filter[] };

export const ALL_ROWS: Filter = { op: 'and', operands: [] };

export function bindFilter(where: Where | undefined, fields: readonly Field[], table: string): Filter {
  function bind(part: Where): Filter {
    checkRecord(part, 'A filter');
    return { op: 'and', operands: Object.entries(part).map(([name, test]) => bindEntry(name, test)) };
  }
  function bindEntry(name: string, test: unknown): Filter {
    // An absent value must not come to mean "every row", least of all in a delete.
    if (test === undefined) {
      throw new ArcticError('INVALID_ARGUMENT', `'${name}' is undefined in the filter. Leave it out.`);
    }
    if (name === '$not') return negate(bind(test as Where));
    if (name !== '$and' && name !== '$or') return bindCondition(requireField(fields, name, table), test);
    checkArray(test, name);
    return { op: name === '$or' ? 'or' : 'and', operands: (test as Where[]).map(bind) };
  }
  return where === undefined ? ALL_ROWS : bind(where);
}

function bindCondition(field: Field, test: unknown): Filter {
  const entries = Object.entries(isRecord(test) ? test : test === null ? { isNull: true } : { eq: test });
  const refuse = (problem: string): never => {
    throw new ArcticError('INVALID_ARGUMENT', `The filter on '${field.name}' ${problem}`);
  };
  const scalar = (value: unknown): Scalar => {
    if (value === null || value === undefined) refuse(`compares with ${value}. To find NULL, use { isNull: true }.`);
    return toDatumAt('The filter', value, field) as Scalar;
  };
  if (entries.length === 0) refuse('has no test.');

  const operands = entries.map(([name, value]): Filter => {
    if (!TESTS.includes(name)) refuse(`has the unknown test '${name}'.${didYouMean(name, TESTS)}`);
    if (name !== 'isNull' && !isPrimitive(field.type)) {
      refuse(`compares a ${field.type.kind}, which takes only isNull.`);
    }
    if (name === 'isNull' || name === 'isNaN') {
      if (typeof value !== 'boolean') refuse(`must give true or false for ${name}.`);
      if (name === 'isNaN' && !isFloating(field.type)) refuse('tests for NaN, which only float and double hold.');
      return { op: value ? name : NEGATIONS[name], field, values: [] };
    }
    if (name === 'in') {
      return { op: 'in', field, values: Array.isArray(value) ? value.map(scalar) : refuse("must give 'in' an array.") };
    }
    const op = name === 'eq' ? 'in' : name === 'ne' ? 'notIn' : (name as keyof typeof ORDERINGS);
    const values = [scalar(value)];
    if (op in ORDERINGS && Number.isNaN(values[0])) refuse('orders by NaN. Use isNaN.');
    return { op, field, values };
  });
  return { op: 'and', operands };
}

function negate(filter: Filter): Filter {
  if ('operands' in filter) return { op: filter.op === 'and' ? 'or' : 'and', operands: filter.operands.map(negate) };
  const opposite = { ...filter, op: NEGATIONS[filter.op] };
  const passesNaN = filter.op in ORDERINGS && isFloating(filter.field.type);
  return passesNaN ? { op: 'or', operands: [opposite, { ...filter, op: 'isNaN' }] } : opposite;
}

export function fieldsOfFilter(filter: Filter): Field[] {
  return 'operands' in filter ? filter.operands.flatMap(fieldsOfFilter) : [filter.field];
}

export function filterSql(filter: Filter, columnOf: (field: Field) => string): string {
  if ('operands' in filter) {
    const operands = filter.operands.map((operand) => filterSql(operand, columnOf));
    return operands.length === 0 ? String(filter.op === 'and') : `(${operands.join(` ${filter.op.toUpperCase()} `)})`;
  }
  const column = columnOf(filter.field);
  const values = filter.values.map((value) => quoteDatum(value, filter.field.type));
  switch (filter.op) {
    case 'in':
      return values.length === 0 ? 'false' : `${column} IN (${values.join(', ')})`;
    case 'notIn':
      return values.length === 0 ? 'true' : `${column} NOT IN (${values.join(', ')})`;
    case 'isNull':
      return `${column} IS NULL`;
    case 'notNull':
      return `${column} IS NOT NULL`;
    case 'isNaN':
      return `isnan(${column})`;
    case 'notNaN':
      return `NOT isnan(${column})`;
    default: {
      const comparison = `${column} ${ORDERINGS[filter.op]} ${values[0]}`;
      // The engine orders NaN above everything.
      return isFloating(filter.field.type) ? `(${comparison} AND NOT isnan(${column}))` : comparison;
    }
  }
}
