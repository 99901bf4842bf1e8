// SUM and AVG check only an aggregate's result, so that DuckDB adds up the rows at its own speed.
import {
  computed,
  decimalConstant,
  divide,
  doubleToDecimal,
  type Expr,
  fit,
  type FunctionCall,
  hosted,
  type IntegerType,
  MAX_PRECISION,
  nullable,
  powerOfTen,
  type SqlType,
  type TypeOf,
  types,
  wrapSql,
} from '@arctic-lake/sql/internal';
import { cast } from '../../casts/cast.js';
import { boundedDecimal } from '../../common-type.js';
import { failure, orNull } from '../collections/lists.js';
import { sumDecimals } from '../operators/narrow-sums.js';
import { aggregate, COUNT } from './define-aggregate.js';

const { BIGINT, DOUBLE } = types;
/** Up to this many digits, Spark computes the average of decimals as a double. */
const DOUBLE_DIGITS = 15;
/** It would take a trillion values of this many digits to overflow a sum. */
const SAFE_DIGITS = 26;

function decimalSum(value: Expr, type: TypeOf<'decimal'>, call: FunctionCall): Expr {
  const largest = `CAST('${'9'.repeat(type.precision - type.scale)}.${'9'.repeat(type.scale)}' AS DECIMAL(38, ${type.scale}))`;
  // DuckDB does not notice a total of 39 digits.
  const emit = (total: string): string =>
    type.precision < MAX_PRECISION
      ? `TRY_CAST(${total} AS ${types.engineName(type)})`
      : `CASE WHEN ${total} BETWEEN -${largest} AND ${largest} THEN CAST(${total} AS ${types.engineName(type)}) END`;
  const sum = (part: Expr, total: SqlType): Expr => call.aggregate('sum', [part], total);
  return nullable(computed(type, [call.isDistinct ? sum(value, type) : sumDecimals(value, sum)], emit));
}

/** DuckDB fails on a total beyond 128 bits, so the values that could lead there are added in JavaScript. */
function carefulSum(value: Expr, type: TypeOf<'decimal'>, call: FunctionCall): Expr {
  const limit = decimalConstant(powerOfTen(SAFE_DIGITS), type);
  const having = (sign: string): { where: Expr } => ({
    where: computed(types.BOOLEAN, [value, limit], (x, most) => `(abs(${x}) ${sign} ${most})`),
  });
  const small = call.aggregate('sum', [value], type, having('<'));
  const large = call.aggregate('list', [value], types.arrayOf(value.type), having('>='));
  const start = computed(type, [small], (sql) => `CAST(coalesce(${sql}, 0) AS ${types.engineName(type)})`);
  const total = hosted('decimal_total', type, [start, large], (first: bigint, rest: bigint[]) =>
    fit({ unscaled: rest.reduce((a, b) => a + b, first), scale: type.scale }, type),
  );
  return orNull(
    type,
    [small, large, total],
    (few, list, all) => `if(${list} IS NULL, CAST(${few} AS ${types.engineName(type)}), ${all})`,
  );
}

function intervalSum(value: Expr, call: FunctionCall): Expr {
  const type = types.optional(value.type);
  const held = type.kind === 'interval-months' ? 'INTEGER' : 'BIGINT';
  const overflow = call.name.startsWith('TRY_')
    ? 'NULL'
    : failure(`The total for ${call.name} is too long an interval.`);
  return computed(type, [call.aggregate('sum', [value], type)], (total) => {
    return `CASE WHEN TRY_CAST(${total} AS ${held}) IS NOT NULL THEN CAST(${total} AS BIGINT) WHEN ${total} IS NOT NULL THEN ${overflow} END`;
  });
}

function sum(value: Expr, call: FunctionCall): Expr {
  const { type } = value;
  if (type.kind === 'decimal') {
    const add = call.name.startsWith('TRY_') && type.precision > SAFE_DIGITS ? carefulSum : decimalSum;
    return add(value, boundedDecimal(type.precision + 10, type.scale), call);
  }
  if (types.isInterval(type)) return intervalSum(value, call);
  if (!types.isInteger(type)) return call.aggregate('sum', [cast(value, DOUBLE, call.environment)], DOUBLE);
  // DuckDB sums integers in 128 bits.
  const total = call.aggregate('sum', [value], BIGINT);
  if (call.name === 'TRY_SUM') return nullable(computed(BIGINT, [total], (sql) => `TRY_CAST(${sql} AS BIGINT)`));
  return computed(BIGINT, [total], (sql) => wrapSql(sql, BIGINT as IntegerType));
}

function decimalAverage(total: Expr, count: Expr, { precision, scale }: TypeOf<'decimal'>): Expr {
  const type = boundedDecimal(precision + 4, scale + 4);
  const byDouble = (unscaled: bigint, n: bigint): bigint | null =>
    fit(doubleToDecimal(Number(unscaled) / Number(n) / 10 ** scale), type);
  const exactly = (unscaled: bigint, n: bigint): bigint | null =>
    fit({ unscaled: divide(unscaled * powerOfTen(type.scale - scale), n), scale: type.scale }, type);
  return nullable(hosted('spark_average', type, [total, count], type.precision <= DOUBLE_DIGITS ? byDouble : exactly));
}

/** What an average or a percentile of intervals is, whichever fields they have. */
export function fullInterval({ kind }: TypeOf<'interval-months' | 'interval-micros'>): SqlType {
  return { kind, units: kind === 'interval-months' ? ['YEAR', 'MONTH'] : ['DAY', 'SECOND'], nullable: true };
}

export function average(given: Expr, call: FunctionCall): Expr {
  const isExact = types.isExact(given.type) || types.isInterval(given.type);
  const value = isExact ? given : cast(given, DOUBLE, call.environment);
  const { type } = value;
  const count = call.aggregate('count', [value], COUNT);
  if (type.kind === 'decimal') return decimalAverage(sum(value, call), count, type);
  if (types.isInterval(type)) {
    const args = [sum(value, call), count];
    return hosted('spark_average', fullInterval(type), args, (total: bigint, n: bigint) => divide(total, n));
  }
  return computed(DOUBLE, [call.aggregate('sum', [value], DOUBLE), count], (a, n) => `(CAST(${a} AS DOUBLE) / ${n})`);
}

export const sums = [
  aggregate('SUM, TRY_SUM', 'number|interval|timestamp', ([value], call) => sum(value, call)),
  aggregate('AVG, MEAN, TRY_AVG', 'number|interval|timestamp', ([value], call) => average(value, call)),
];
