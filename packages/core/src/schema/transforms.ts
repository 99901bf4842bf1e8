import murmurhash from 'murmurhash';
import { type Scalar, scalarToBytes } from './datum.js';
import { civilOf, floorDiv, MICROS_PER_DAY, MICROS_PER_HOUR } from './temporal.js';
import { isFloating, isPrimitive, type PrimitiveType, type Type } from './types.js';

export type Transform =
  | { readonly kind: 'identity' | 'year' | 'month' | 'day' | 'hour' | 'void' }
  | { readonly kind: 'bucket' | 'truncate'; readonly width: number }
  /** Of a later Iceberg. Such a table can be read, but not written. */
  | { readonly kind: 'unknown'; readonly text: string };

/** From the spelling in table metadata, such as `bucket[16]`. */
export function parseTransform(text: string): Transform {
  const sized = /^(bucket|truncate)\[(\d+)\]$/.exec(text);
  if (sized) return { kind: sized[1] as 'bucket' | 'truncate', width: Number(sized[2]) };
  const kind = (['identity', 'year', 'month', 'day', 'hour', 'void'] as const).find((name) => name === text);
  return kind ? { kind } : { kind: 'unknown', text };
}

export function canTransform(transform: Transform, type: Type): type is PrimitiveType {
  if (!isPrimitive(type)) return false;
  switch (transform.kind) {
    case 'identity':
    case 'void':
      return true;
    case 'bucket':
      return type.kind !== 'boolean' && !isFloating(type);
    case 'truncate':
      return ['int', 'long', 'decimal', 'string', 'binary'].includes(type.kind);
    case 'hour':
      return type.kind.startsWith('timestamp');
    case 'unknown':
      return false;
    default:
      return type.kind === 'date' || type.kind.startsWith('timestamp');
  }
}

export function resultType(transform: Transform, source: PrimitiveType): PrimitiveType {
  if (transform.kind === 'day') return { kind: 'date' };
  return ['bucket', 'year', 'month', 'hour'].includes(transform.kind) ? { kind: 'int' } : source;
}

/** The non-negative hash that the bucket transform divides. */
export function bucketHash(value: Scalar, type: PrimitiveType): number {
  const bytes = typeof value === 'number' ? scalarToBytes(BigInt(value), { kind: 'long' }) : scalarToBytes(value, type);
  return murmurhash.v3(bytes, 0) & 0x7fffffff;
}

function truncate(value: Scalar, width: number): Scalar {
  if (typeof value === 'string') return [...value].slice(0, width).join('');
  if (typeof value === 'number') return Math.floor(value / width) * width;
  if (typeof value === 'bigint') return floorDiv(value, BigInt(width)) * BigInt(width);
  return (value as Uint8Array).subarray(0, width);
}

export function applyTransform(transform: Transform, value: Scalar, source: PrimitiveType): Scalar | null {
  const days = (): number => (typeof value === 'number' ? value : Number(floorDiv(value as bigint, MICROS_PER_DAY)));
  switch (transform.kind) {
    case 'identity':
      return value;
    case 'bucket':
      return bucketHash(value, source) % transform.width;
    case 'truncate':
      return truncate(value, transform.width);
    case 'year':
      return civilOf(days()).year - 1970;
    case 'month': {
      const { year, month } = civilOf(days());
      return (year - 1970) * 12 + month - 1;
    }
    case 'day':
      return days();
    case 'hour':
      return Number(floorDiv(value as bigint, MICROS_PER_HOUR));
    case 'void':
    case 'unknown':
      return null;
  }
}
