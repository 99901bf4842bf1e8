// Spark names a result that has no alias by printing its expression.
import {
  type Call,
  type Expression,
  type IntervalLiteral,
  type Lambda,
  type Literal,
  type Name,
  type ResolvedName,
  type SortItem,
  type TypeName,
  types,
  type WindowSpec,
} from '@arctic-lake/sql/internal';
import { cast } from './casts/cast.js';
import { literal } from './literals.js';
import { formatType, resolveType } from './type-names.js';

type Resolve = (name: Name) => ResolvedName;

const INFIX = new Set('+ - * / % & | ^ = == <=> < <= > >= AND OR IN DIV'.split(' '));
const DATE_FUNCTIONS = /^((TO_|CURRENT_|MAKE_)?DATE|DATE_(ADD|SUB)|ADD_MONTHS|(LAST|NEXT)_DAY|TRUNC)$/;
const TIMESTAMP_FUNCTIONS = /^(?!(TO_)?UNIX_).*TIMESTAMP(_[A-Z]+|ADD)?$|^DATE_TRUNC$|^NOW$/;
const CAST_FUNCTIONS = /^(BOOLEAN|TINYINT|SMALLINT|INT|BIGINT|FLOAT|DOUBLE|DECIMAL|DATE|TIMESTAMP|BINARY|STRING)$/;
const IN_CAPITALS =
  /^(ACOSH?|ASINH?|ATAN[2H]?|CBRT|CEIL|COSH?|COT|CSC|DEGREES|E|EXP|EXPM1|FLOOR|HYPOT|LOG(10|1P|2)?|PI|POWER|RADIANS|(DENSE_|PERCENT_)?RANK|RLIKE|SEC|SIGNUM|SINH?|SQRT|TANH?)$/;

const VARIABLE = 'namedlambdavariable()';
const IDENTITY = `lambdafunction(${VARIABLE}, ${VARIABLE})`;
const UTC = { timeZone: 'UTC', now: 0, database: '' };
const TIME_PATTERN = 'yyyy-MM-dd HH:mm:ss';

/** The arguments that Spark fills in, by their places. */
const DEFAULTS: Readonly<Record<string, readonly string[]>> = {
  ROUND: ['', '0'],
  BROUND: ['', '0'],
  SUBSTR: ['', '', '2147483647'],
  SUBSTRING: ['', '', '2147483647'],
  SPLIT: ['', '', '-1'],
  LPAD: ['', '', ' '],
  RPAD: ['', '', ' '],
  LOCATE: ['', '', '1'],
  POSITION: ['', '', '1'],
  OVERLAY: ['', '', '', '-1'],
  REPLACE: ['', '', ''],
  REGEXP_EXTRACT: ['', '', '1'],
  REGEXP_EXTRACT_ALL: ['', '', '1'],
  REGEXP_REPLACE: ['', '', '', '1'],
  SORT_ARRAY: ['', 'true'],
  MONTHS_BETWEEN: ['', '', 'true'],
  FROM_UNIXTIME: ['', TIME_PATTERN],
  UNIX_TIMESTAMP: ['current_timestamp()', TIME_PATTERN],
  AGGREGATE: ['', '', '', IDENTITY],
  REDUCE: ['', '', '', IDENTITY],
  MASK: ['', 'X', 'x', 'n', 'NULL'],
  LAG: ['', '1', 'NULL'],
  LEAD: ['', '1', 'NULL'],
  PERCENTILE: ['', '', '1'],
  PERCENTILE_APPROX: ['', '', '10000'],
  APPROX_PERCENTILE: ['', '', '10000'],
};

function valueText(node: Literal | IntervalLiteral): string {
  const text = cast(literal(node, UTC), types.STRING, UTC);
  return text.kind === 'constant' ? String(text.value) : node.text;
}

function literalText(node: Literal): string {
  const { form, text } = node;
  if (form === 'number') return valueText(node);
  if (form === 'null') return 'NULL';
  if (form === 'boolean') return text.toLowerCase();
  if (form === 'binary') return `X'${text.toUpperCase()}'`;
  return form === 'string' ? text : `${form.toUpperCase().replace('_LTZ', '')} '${text}'`;
}

class Printer {
  constructor(private readonly resolve: Resolve) {}

  text(node: Expression): string {
    switch (node.kind) {
      case 'literal':
        return literalText(node);
      case 'interval':
        return valueText(node);
      case 'name':
        return this.resolve(node).path.join('.');
      case 'field':
        return `${this.text(node.value)}.${node.name}`;
      case 'named':
        return `${this.text(node.value)} AS ${node.name}`;
      case 'resolved':
        return node.name;
      case 'cast':
        return this.cast(node.value, node.type, node.orNull);
      case 'star':
        return '*';
      case 'lambda':
        return this.lambda(node);
      case 'subquery':
        return node.value
          ? `(${this.text(node.value)} IN (listquery()))`
          : node.use === 'exists'
            ? 'exists()'
            : 'scalarsubquery()';
      case 'call':
        return (
          this.call(node) +
          (node.filter ? ` FILTER (WHERE ${this.text(node.filter)})` : '') +
          (node.over ? this.over(node, node.over) : '')
        );
    }
  }

  private lambda({ parameters, body }: Lambda): string {
    const inner = new Printer((name) =>
      parameters.includes(name.parts[0]!) ? { path: [VARIABLE, ...name.parts.slice(1)] } : this.resolve(name),
    );
    return `lambdafunction(${[inner.text(body), ...parameters.map(() => VARIABLE)].join(', ')})`;
  }

  private cast(value: Expression, type: TypeName, orNull: boolean): string {
    if (type.children.length > 0) return this.text(value);
    return `${orNull ? 'TRY_CAST' : 'CAST'}(${this.text(value)} AS ${formatType(resolveType(type))})`;
  }

  private call({ name, args, distinct }: Call): string {
    const texts = args.map((arg) => this.text(arg));
    const [first, second, third] = texts;
    if (CAST_FUNCTIONS.test(name)) return first!;
    if ((name === '+' || name === '-') && args.length === 2) {
      const [left, right] = args as [Expression, Expression];
      if (this.isInterval(right) && !this.isInterval(left)) return `${first} ${name} ${second}`;
      if (this.isDate(left) && !this.isDate(right)) return `date_${name === '+' ? 'add' : 'sub'}(${first}, ${second})`;
    }
    if (INFIX.has(name)) return this.infix(name, texts);
    switch (name) {
      case '~':
        return `~${first}`;
      case '!=':
      case '<>':
        return `(NOT (${first} = ${second}))`;
      case 'IS DISTINCT FROM':
        return `(NOT (${first} <=> ${second}))`;
      case 'IS NULL':
      case 'ISNULL':
      case 'IS UNKNOWN':
        return `(${first} IS NULL)`;
      case 'ISNOTNULL':
        return `(${first} IS NOT NULL)`;
      case 'IS TRUE':
      case 'IS FALSE':
        return `(${first} <=> ${name.slice(3).toLowerCase()})`;
      case 'NOT':
        return args[0]!.kind === 'call' && args[0].name === 'IS NULL'
          ? first!.replace(/ NULL\)$/, ' NOT NULL)')
          : `(NOT ${first})`;
      case 'BETWEEN':
        return `((${first} >= ${second}) AND (${first} <= ${third}))`;
      case 'LIKE':
        return `${first} LIKE ${second}`;
      case '||':
        return `concat(${first}, ${second})`;
      case '[]':
        return `${first}[${second}]`;
      case 'IF':
        return `(IF(${texts.join(', ')}))`;
      case 'EXTRACT':
        return `extract(${first} FROM ${second})`;
      case 'CASE':
        return this.caseText(args, texts);
      case 'TRIM':
        return second === ' '
          ? `${{ LEADING: 'l', TRAILING: 'r' }[first!] ?? ''}trim(${third})`
          : `TRIM(${first} ${second} FROM ${third})`;
      default: {
        const given =
          name === 'COUNT' && first === '*' ? ['1'] : [...texts, ...(DEFAULTS[name]?.slice(texts.length) ?? [])];
        const hasScale = /^(CEIL|FLOOR)$/.test(name) && args.length === 2;
        const shown = IN_CAPITALS.test(name) && !hasScale ? name : name === 'ROW' ? 'struct' : name.toLowerCase();
        return `${shown}(${distinct ? 'DISTINCT ' : ''}${given.join(', ')})`;
      }
    }
  }

  private isDate(node: Expression): boolean {
    if (node.kind === 'name') return this.resolve(node).columnType?.kind === 'date';
    if (node.kind === 'cast') return node.type.name === 'DATE';
    return node.kind === 'literal' ? node.form === 'date' : node.kind === 'call' && DATE_FUNCTIONS.test(node.name);
  }

  private isTimestamp(node: Expression): boolean {
    if (node.kind === 'name') return this.resolve(node).columnType?.kind.startsWith('timestamp') ?? false;
    if (node.kind === 'cast') return node.type.name.startsWith('TIMESTAMP');
    if (node.kind === 'literal') return node.form.startsWith('timestamp');
    return node.kind === 'call' && TIMESTAMP_FUNCTIONS.test(node.name);
  }

  /** A literal, or what lies between a timestamp and another time. */
  private isInterval(node: Expression): boolean {
    if (node.kind !== 'call' || node.name !== '-' || node.args.length !== 2) return node.kind === 'interval';
    return node.args.some((arg) => this.isTimestamp(arg)) && !this.isInterval(node.args[1]!);
  }

  private infix(name: string, [first, ...rest]: string[]): string {
    if (name === 'IN') return `(${first} IN (${rest.join(', ')}))`;
    if (rest.length === 0) return `(${name} ${first})`;
    const sign = name === 'DIV' ? 'div' : name.replace('==', '=');
    return rest.reduce((left, right) => `(${left} ${sign} ${right})`, first!);
  }

  private caseText(args: readonly Expression[], texts: string[]): string {
    const last = args.at(-1)!;
    const branches = texts.slice(0, -1).map((text, n) => `${n % 2 === 0 ? 'WHEN' : 'THEN'} ${text}`);
    return `CASE ${branches.join(' ')}${last.kind === 'literal' && last.form === 'null' && last.text === '' ? '' : ` ELSE ${texts.at(-1)}`} END`;
  }

  private over({ name, args }: Call, { partitionBy, orderBy, frame }: WindowSpec): string {
    const key = ({ value, descending, nullsFirst }: SortItem): string =>
      `${this.text(value)} ${descending ? 'DESC' : 'ASC'} NULLS ${(nullsFirst ?? !descending) ? 'FIRST' : 'LAST'}`;
    const edges =
      frame &&
      [frame.start, frame.end].map(({ side, offset }) =>
        side === 'CURRENT ROW' ? side : `${offset ? this.text(offset) : 'UNBOUNDED'} ${side}`,
      );
    const shift =
      /^(LAG|LEAD)$/.test(name) && `${name === 'LAG' ? '-' : ''}${args[1] ? this.text(args[1]) : 1} FOLLOWING`;
    const implied = shift ? [shift, shift] : ['UNBOUNDED PRECEDING', orderBy ? 'CURRENT ROW' : 'UNBOUNDED FOLLOWING'];
    const unit = frame?.unit ?? (orderBy && !/RANK|ROW_NUMBER|NTILE|LAG|LEAD/.test(name) ? 'RANGE' : 'ROWS');
    const parts = [
      partitionBy?.length && `PARTITION BY ${partitionBy.map((value) => this.text(value)).join(', ')}`,
      orderBy?.length && `ORDER BY ${orderBy.map(key).join(', ')}`,
      `${unit} BETWEEN ${(edges ?? implied).join(' AND ')}`,
    ];
    return ` OVER (${parts.filter(Boolean).join(' ')})`;
  }
}

/** The column or field under any casts, whose name a result keeps. */
function castColumn(node: Expression): string | undefined {
  if (node.kind === 'cast') return castColumn(node.value);
  if (node.kind === 'call' && CAST_FUNCTIONS.test(node.name) && node.args.length === 1) {
    return castColumn(node.args[0]!);
  }
  return node.kind === 'name' ? node.parts.at(-1) : node.kind === 'resolved' ? node.name : undefined;
}

export function columnName(
  index: number,
  value?: Expression,
  resolve: Resolve = ({ parts }) => ({ path: parts.slice(-1) }),
): string {
  return value ? (castColumn(value) ?? new Printer(resolve).text(value)) : `col${index + 1}`;
}
