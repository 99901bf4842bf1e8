// The one place where names and values become SQL text.
import type { ErrorCode } from '../errors.js';
import { asBuffer, type Datum } from '../schema/datum.js';
import { formatDecimal } from '../schema/decimal.js';
import { formatTime } from '../schema/temporal.js';
import { newField, type Type } from '../schema/types.js';
import { toDatumAt } from '../schema/values.js';

/** Marks an error that `raise` caused, so that it can be told from the engine's own. */
export const RAISED_PREFIX = 'ARCTIC_ERROR:';

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteString(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  // The engine's parser stops at a NUL.
  return text.includes('\0') ? `(${quoted.replaceAll('\0', "' || chr(0) || '")})` : quoted;
}

/** For the engine's file readers, which would take `*`, `?` and `[` as patterns. */
export function quoteFilePath(path: string): string {
  return quoteString(path.replace(/[*?[]/g, '[$&]'));
}

/** An expression that fails the statement with an ArcticError. `message` is an expression too. */
export function raise(code: ErrorCode, message: string): string {
  return `error(concat('${RAISED_PREFIX}${code}:', ${message}))`;
}

/** DuckDB's spelling of a type. */
export function engineType(type: Type): string {
  switch (type.kind) {
    case 'int':
      return 'INTEGER';
    case 'long':
      return 'BIGINT';
    case 'string':
      return 'VARCHAR';
    case 'binary':
    case 'fixed':
      return 'BLOB';
    case 'timestamptz':
      return 'TIMESTAMP WITH TIME ZONE';
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'list':
      return `${engineType(type.element.type)}[]`;
    case 'map':
      return `MAP(${engineType(type.key.type)}, ${engineType(type.value.type)})`;
    case 'struct':
      return `STRUCT(${type.fields.map((field) => `${quoteIdentifier(field.name)} ${engineType(field.type)}`).join(', ')})`;
    default:
      return type.kind.toUpperCase();
  }
}

export function cast(expression: string, type: Type): string {
  return `CAST(${expression} AS ${engineType(type)})`;
}

function untypedLiteral(datum: NonNullable<Datum>, type: Type): string {
  const items = datum as readonly Datum[];
  switch (type.kind) {
    case 'string':
      return quoteString(datum as string);
    case 'decimal':
      return `'${formatDecimal(datum as bigint, type.scale)}'`;
    case 'date':
      return `DATE '1970-01-01' + ${datum as number}`;
    case 'time':
      return `'${formatTime(datum as bigint)}'`;
    case 'timestamp':
    case 'timestamptz':
      return `make_${type.kind}(CAST('${datum as bigint}' AS BIGINT))`;
    case 'binary':
    case 'fixed':
      return `unhex('${asBuffer(datum as Uint8Array).toString('hex')}')`;
    case 'list':
      return `[${items.map((item) => quoteDatum(item, type.element.type)).join(', ')}]`;
    case 'map': {
      const pairs = datum as readonly [Datum, Datum][];
      const entries = pairs.map(([k, v]) => `${quoteDatum(k, type.key.type)}: ${quoteDatum(v, type.value.type)}`);
      return `MAP {${entries.join(', ')}}`;
    }
    case 'struct':
      return `row(${type.fields.map((field, n) => quoteDatum(items[n]!, field.type)).join(', ')})`;
    default:
      return Object.is(datum, -0) ? "'-0.0'" : quoteString(`${datum as boolean | number | bigint | string}`);
  }
}

export function quoteDatum(datum: Datum, type: Type): string {
  return cast(datum === null ? 'NULL' : untypedLiteral(datum, type), type);
}

/** A typed literal from a value as users give it. */
export function quoteValue(value: unknown, type: Type): string {
  return quoteDatum(toDatumAt('A literal', value, newField('value', type)), type);
}

/** `c0, c1, …`: columns go by position inside the engine, which would confuse names that differ only in case. */
export function columnNames(count: number, prefix = 'c'): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}`);
}

/** A query as an item of FROM, with its columns named. */
export function subquery(sql: string, alias: string, names: readonly string[]): string {
  return `(${sql}) AS ${alias}${names.length > 0 ? `(${names.join(', ')})` : ''}`;
}

/** Nests as a balanced tree, since the engine limits the depth of a query. */
export function unionAll(queries: readonly string[]): string {
  if (queries.length === 1) return queries[0]!;
  const half = queries.length >> 1;
  return `(${unionAll(queries.slice(0, half))}) UNION ALL (${unionAll(queries.slice(half))})`;
}

/** A query with no rows. */
export function emptySelect(types: readonly Type[]): string {
  return `SELECT ${types.map((type) => cast('NULL', type)).join(', ') || 'NULL'} WHERE false`;
}

/** Rebuilds a nested value from its children, keeping NULL. `child` gets an expression and the child's position. */
export function mapNested(
  expression: string,
  kind: 'list' | 'map',
  depth: number,
  child: (expression: string, index: number) => string,
): string {
  const item = `item${depth}`;
  if (kind === 'list') return `list_transform(${expression}, lambda ${item}: ${child(item, 0)})`;
  const entry = `{'key': ${child(structField(item, 0), 0)}, 'value': ${child(structField(item, 1), 1)}}`;
  return `map_from_entries(list_transform(map_entries(${expression}), lambda ${item}: ${entry}))`;
}

export function structField(expression: string, index: number): string {
  return `struct_extract_at(${expression}, ${index + 1})`;
}

/** A struct of `fields`, or NULL where `source` is. */
export function structLike(source: string, fields: readonly (readonly [name: string, value: string])[]): string {
  const packed = fields.map(([name, value]) => `${quoteIdentifier(name)} := ${value}`).join(', ');
  return `CASE WHEN ${source} IS NOT NULL THEN struct_pack(${packed}) END`;
}

/** Of the files that one `read_parquet` names, the one that a row came from. */
export const FILE_INDEX = 'CAST(file_index AS BIGINT)';

/** The value at a position, counted from 0, of a list that is known in advance. */
export function lookUp(values: readonly Datum[], type: Type, index: string): string {
  if (values.every((value) => Object.is(value, values[0]))) return quoteDatum(values[0] ?? null, type);
  const [first] = values;
  if (typeof first === 'number' && type.kind === 'int' && values.every((value, n) => value === first + n)) {
    return cast(`${index} + ${first}`, type);
  }
  // One string parses much faster than thousands of literals.
  const list =
    (type.kind === 'int' || type.kind === 'long') && !values.includes(null)
      ? cast(`'[${(values as (number | bigint)[]).join()}]'`, {
          kind: 'list',
          element: { id: 0, name: 'element', type, required: true },
        })
      : `[${values.map((value) => quoteDatum(value, type)).join(', ')}]`;
  return `(${list})[${index} + 1]`;
}

/**
 * All the rows of the small side of a join on one column. The engine sieves the other side's scan with a Bloom filter
 * only if these come through a filter, so they get one that it cannot see through.
 */
export function sievingSide(rows: string, column: string): string {
  return `(FROM ${rows} WHERE hash(${column}) IS NOT NULL)`;
}
