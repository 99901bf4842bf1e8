/** Single values as CSV, JSON and the names of folders spell them. */
import { computed, type Expr } from '../../plan/expression.js';
import {
  engineName,
  isBinary,
  isFloating,
  isInteger,
  isString,
  isTimestamp,
  STRING,
  type SqlType,
} from '../../plan/types.js';

const NUMBER = '[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?';
const DATE = '\\d{4}-\\d\\d?-\\d\\d?';
const TIME = '([01]?\\d|2[0-3]):\\d\\d(:\\d\\d(\\.\\d{1,6}0*)?)?';

/** DuckDB's casts accept far more, and would round 4.7 into an INT or drop the offset of a time. */
const FORMS: Partial<Record<SqlType['kind'], readonly [pattern: string, description: string]>> = {
  boolean: ['(?i)true|false', 'true or false'],
  date: [DATE, 'a date such as 2024-01-31'],
  time: [TIME, 'a time such as 13:45:00'],
  timestamp: [`${DATE}([ T]${TIME})?`, 'a timestamp such as 2024-01-31 13:45:00.123, with no zone'],
  timestamp_ltz: [
    `${DATE}[ T]${TIME}(Z|[+-]\\d\\d(:?\\d\\d)?)`,
    'a timestamp with its zone, such as 2024-01-31 13:45:00Z',
  ],
};

function formOf(type: SqlType): readonly [pattern: string, description: string] {
  if (isInteger(type)) return ['[+-]?\\d+(\\.0*)?', `a whole number that fits ${type.kind.toUpperCase()}`];
  if (type.kind === 'decimal') {
    return [NUMBER, `a number with at most ${type.precision - type.scale} digits before the point`];
  }
  if (isFloating(type)) return [`${NUMBER}|NaN|[+-]?Infinity`, 'a number'];
  return FORMS[type.kind] ?? ['', 'Base64'];
}

/** Gives the SQL that stands for a value that cannot be read. `expected` completes "is not …". */
export type Refuse = (text: string, expected: string) => string;

export function parseSql(text: string, type: SqlType, refuse: Refuse): string {
  if (isString(type)) return text;
  const [pattern, description] = formOf(type);
  const narrow = type.kind === 'tinyint' || type.kind === 'smallint' ? type.kind : engineName(type);
  const value = isBinary(type)
    ? `TRY(from_base64(${text}))`
    : `CASE WHEN regexp_full_match(${text}, '\\s*(${pattern})\\s*') THEN CAST(TRY_CAST(${type.kind === 'boolean' ? `trim(${text})` : text} AS ${narrow}) AS ${engineName(type)}) END`;
  return `coalesce(${value}, CASE WHEN trim(${text}) <> '' THEN ${refuse(text, description)} END)`;
}

export function formatValue(value: Expr, timeSeparator = ' '): Expr {
  const { type } = value;
  return computed(STRING, [value], (sql) => {
    if (isBinary(type)) return `to_base64(${sql})`;
    if (isTimestamp(type)) {
      const text = `replace(CAST(make_timestamp(epoch_us(${sql})) AS VARCHAR), ' ', '${timeSeparator}')`;
      return type.kind === 'timestamp' ? text : `(${text} || 'Z')`;
    }
    const text = `CAST(${sql} AS VARCHAR)`;
    if (isFloating(type)) return `CASE WHEN isnan(${sql}) THEN 'NaN' ELSE replace(${text}, 'inf', 'Infinity') END`;
    return type.kind === 'decimal' && type.precision === type.scale ? `replace(${text}, '.', '0.')` : text;
  });
}
