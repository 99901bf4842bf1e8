import type { PrimitiveType } from './types.js';

/**
 * A primitive value as it is stored. A date is its days since 1970, a time or timestamp its microseconds, a decimal its
 * unscaled integer, and a uuid its text in lower case.
 */
export type Scalar = boolean | number | bigint | string | Uint8Array;

/** Any stored value. A list is its elements, a struct its fields in order, and a map its `[key, value]` pairs. */
export type Datum = Scalar | null | readonly Datum[];

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function formatUuid(bytes: Uint8Array): string {
  return asBuffer(bytes)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Iceberg's order, for two values of one type other than NaN. */
export function compareScalars(a: Scalar, b: Scalar): number {
  if (a instanceof Uint8Array) return Buffer.compare(a, b as Uint8Array);
  // JavaScript compares UTF-16 units, which puts emoji before U+E000.
  if (typeof a === 'string') return a === b ? 0 : Buffer.compare(Buffer.from(a), Buffer.from(b as string));
  return a < b ? -1 : a > b ? 1 : 0;
}

/** A text that is equal for equal values, to key a Map by. */
export function identityOf(datum: Datum): string {
  if (datum instanceof Uint8Array) return asBuffer(datum).toString('hex');
  if (datum !== null && typeof datum === 'object') return `[${datum.map(identityOf).join()}]`;
  if (typeof datum === 'string') return JSON.stringify(datum);
  return Object.is(datum, -0) ? '-0' : String(datum);
}

/** Two's complement, big-endian, in `length` bytes or else as few as it takes. */
export function integerToBytes(value: bigint, length?: number): Buffer {
  length ??= ((value < 0n ? ~value : value).toString(2).length >> 3) + 1;
  const hex = BigInt.asUintN(length * 8, value).toString(16);
  return Buffer.from(hex.padStart(length * 2, '0'), 'hex');
}

export function integerFromBytes(bytes: Buffer): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
}

/** Iceberg's single-value serialization, as in bounds. */
export function scalarToBytes(value: Scalar, type: PrimitiveType): Buffer {
  switch (type.kind) {
    case 'boolean':
      return Buffer.of(Number(value));
    case 'int':
    case 'date':
      return Buffer.from(Int32Array.of(value as number).buffer);
    case 'long':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return Buffer.from(BigInt64Array.of(value as bigint).buffer);
    case 'float':
      return Buffer.from(Float32Array.of(value as number).buffer);
    case 'double':
      return Buffer.from(Float64Array.of(value as number).buffer);
    case 'decimal':
      return integerToBytes(value as bigint);
    case 'string':
      return Buffer.from(value as string);
    case 'uuid':
      return Buffer.from((value as string).replaceAll('-', ''), 'hex');
    case 'binary':
    case 'fixed':
      return asBuffer(value as Uint8Array);
  }
}

/** Also reads what was written before the column was widened. */
export function scalarFromBytes(given: Uint8Array, type: PrimitiveType): Scalar {
  const bytes = asBuffer(given);
  switch (type.kind) {
    case 'boolean':
      return bytes[0] !== 0;
    case 'int':
    case 'date':
      return bytes.readInt32LE();
    case 'long':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return bytes.length === 4 ? BigInt(bytes.readInt32LE()) : bytes.readBigInt64LE();
    case 'float':
    case 'double':
      return bytes.length === 4 ? bytes.readFloatLE() : bytes.readDoubleLE();
    case 'decimal':
      return integerFromBytes(bytes);
    case 'string':
      return bytes.toString();
    case 'uuid':
      return formatUuid(bytes);
    case 'binary':
    case 'fixed':
      return bytes;
  }
}
