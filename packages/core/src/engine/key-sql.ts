// Keys and partition values, computed in the engine. Each has its twin in `schema/`, and tests hold them equal.
import type { Scalar } from '../schema/datum.js';
import { javaHashCode } from '../schema/key-hash.js';
import { MICROS_PER_DAY, MICROS_PER_HOUR } from '../schema/temporal.js';
import { applyTransform, bucketHash, type Transform } from '../schema/transforms.js';
import { formatType } from '../schema/type-text.js';
import { type Field, isFloating, type PrimitiveType, type Type } from '../schema/types.js';
import { structField } from './sql-text.js';
import type { Workspace } from './workspace.js';

const LOW_WORD = 4294967295;

/** What to compare or group by. Java tells floats apart by their bits, and the engine would take -0 for 0. */
export function identitySql(column: string, type: Type): string {
  if (!isFloating(type)) return column;
  const [nan, integer] = type.kind === 'float' ? ['2143289344', 'INTEGER'] : ['9221120237041090560', 'BIGINT'];
  return `CASE WHEN isnan(${column}) THEN ${nan} ELSE CAST(CAST(${column} AS BIT) AS ${integer}) END`;
}

export function sameValueSql(left: string, right: string, { type, required }: Field): string {
  return `${identitySql(left, type)} ${required ? '=' : 'IS NOT DISTINCT FROM'} ${identitySql(right, type)}`;
}

/** The field at the end of a path through structs, whose first field is `column`. */
export function nestedFieldSql(column: string, path: readonly Field[]): string {
  return path.slice(1).reduce((parent, field, n) => {
    const { type } = path[n]!;
    return structField(parent, type.kind === 'struct' ? type.fields.findIndex(({ id }) => id === field.id) : 0);
  }, column);
}

function inJavaScript(
  workspace: Workspace,
  purpose: string,
  [parameter, returns]: readonly [PrimitiveType, PrimitiveType],
  call: (value: Scalar) => Scalar | null,
): string {
  const name = `arctic_${purpose}_${formatType(parameter).replace(/\W/g, '_')}`;
  workspace.useFunction({ name, parameters: [parameter], returns, call: (value) => call(value as Scalar) });
  return name;
}

function daysSql(column: string): string {
  return `(${column} - DATE '1970-01-01')`;
}

/** A BIGINT whose low 32 bits are Java's hash code. */
function hashCodeSql(workspace: Workspace, column: string, type: PrimitiveType): string {
  const fold = (long: string): string => `(xor(${long}, ${long} >> 32) & ${LOW_WORD})`;
  switch (type.kind) {
    case 'boolean':
      return `1237 - 6 * CAST(${column} AS BIGINT)`;
    case 'int':
    case 'float':
      return `CAST(${identitySql(column, type)} AS BIGINT)`;
    case 'date':
      return daysSql(column);
    case 'long':
    case 'double':
      return fold(`(${identitySql(column, type)})`);
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return fold(`epoch_us(${column})`);
    case 'string': {
      // Past U+FFFF, a character counts as its two surrogates.
      const pair = 'hash * 961 + (55232 + (point >> 10)) * 31 + 56320 + (point & 1023)';
      const step = `(CASE WHEN point < 65536 THEN hash * 31 + point ELSE ${pair} END) & ${LOW_WORD}`;
      const points = `list_transform(string_split(${column}, ''), lambda part: CAST(unicode(part) AS BIGINT))`;
      return `CASE WHEN ${column} <> '' THEN list_reduce(${points}, lambda hash, point: ${step}, CAST(0 AS BIGINT)) END`;
    }
    default: {
      const name = inJavaScript(workspace, 'hash_code', [type, { kind: 'long' }], (value) =>
        BigInt(javaHashCode(value, type)),
      );
      return `${name}(${column})`;
    }
  }
}

/** The key's hash, masked. */
export function nodeIndexSql(
  workspace: Workspace,
  columns: readonly string[],
  key: readonly Field[],
  mask: number,
): string {
  if (mask === 0) return '0';
  const unsigned = key.reduce(
    (hash, { type }, n) =>
      `((31 * ${hash} + coalesce(${hashCodeSql(workspace, columns[n]!, type as PrimitiveType)}, 0)) & ${LOW_WORD})`,
    'CAST(1 AS BIGINT)',
  );
  return `(least(abs(xor(${unsigned}, 2147483648) - 2147483648), 2147483647) & ${mask})`;
}

function floorDivSql(value: string, divisor: bigint): string {
  return `(${value} // ${divisor} - CAST(${value} % ${divisor} < 0 AS INTEGER))`;
}

export function transformSql(workspace: Workspace, column: string, transform: Transform, type: PrimitiveType): string {
  const date =
    type.kind === 'date'
      ? column
      : `(DATE '1970-01-01' + CAST(${floorDivSql(`epoch_us(${column})`, MICROS_PER_DAY)} AS INTEGER))`;
  switch (transform.kind) {
    case 'identity':
      return column;
    case 'year':
      return `CAST(year(${date}) - 1970 AS INTEGER)`;
    case 'month':
      return `CAST((year(${date}) - 1970) * 12 + month(${date}) - 1 AS INTEGER)`;
    case 'day':
      return date;
    case 'hour':
      return `CAST(${floorDivSql(`epoch_us(${column})`, MICROS_PER_HOUR)} AS INTEGER)`;
    case 'bucket': {
      const name = inJavaScript(workspace, 'bucket_hash', [type, { kind: 'int' }], (value) => bucketHash(value, type));
      return `(${name}(${column}) % ${transform.width})`;
    }
    case 'truncate': {
      const { width } = transform;
      if (type.kind === 'string') return `left(${column}, ${width})`;
      if (type.kind === 'binary') return `${column}[1:${width}]`;
      if (type.kind !== 'decimal') return `(${column} - (${column} % ${width} + ${width}) % ${width})`;
      // Rounding down can take one digit more than the column has.
      const wider = { ...type, precision: 38 };
      return `${inJavaScript(workspace, `truncate_${width}`, [type, wider], (value) => applyTransform(transform, value, type))}(${column})`;
    }
    case 'void':
    case 'unknown':
      return 'CAST(NULL AS INTEGER)';
  }
}
