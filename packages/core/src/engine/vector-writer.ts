import duckdb from '@duckdb/node-bindings';
import type { Datum } from '../schema/datum.js';
import { childrenOf, type DecimalType, type Type } from '../schema/types.js';

/** The most rows that a chunk holds. */
export const CHUNK_ROWS = 2048;

const TYPE_IDS = {
  boolean: duckdb.Type.BOOLEAN,
  int: duckdb.Type.INTEGER,
  long: duckdb.Type.BIGINT,
  float: duckdb.Type.FLOAT,
  double: duckdb.Type.DOUBLE,
  date: duckdb.Type.DATE,
  time: duckdb.Type.TIME,
  timestamp: duckdb.Type.TIMESTAMP,
  timestamptz: duckdb.Type.TIMESTAMP_TZ,
  string: duckdb.Type.VARCHAR,
  uuid: duckdb.Type.UUID,
  binary: duckdb.Type.BLOB,
  fixed: duckdb.Type.BLOB,
};

export function logicalType(type: Type): duckdb.LogicalType {
  const children = childrenOf(type).map((child) => logicalType(child.type));
  switch (type.kind) {
    case 'decimal':
      return duckdb.create_decimal_type(type.precision, type.scale);
    case 'list':
      return duckdb.create_list_type(children[0]!);
    case 'map':
      return duckdb.create_map_type(children[0]!, children[1]!);
    case 'struct': {
      const names = type.fields.map((field) => field.name);
      return duckdb.create_struct_type(children, names);
    }
    default:
      return duckdb.create_logical_type(TYPE_IDS[type.kind]);
  }
}

function fill<Item>(target: ArrayBufferView & { [index: number]: Item }, values: readonly Datum[]): ArrayBufferView {
  for (let row = 0; row < values.length; row++) if (values[row] !== null) target[row] = values[row] as Item;
  return target;
}

/** Little-endian 128-bit integers, as the engine and Arrow both hold them. */
export function int128Array(values: readonly Datum[]): BigInt64Array {
  const words = new BigInt64Array(values.length * 2);
  values.forEach((value, row) => {
    if (value === null) return;
    words[row * 2] = value as bigint;
    words[row * 2 + 1] = (value as bigint) >> 64n;
  });
  return words;
}

function decimalArray(values: readonly Datum[], { precision }: DecimalType): ArrayBufferView {
  if (precision > 18) return int128Array(values);
  if (precision > 9) return fill(new BigInt64Array(values.length), values);
  return precision > 4 ? Int32Array.from(values, Number) : Int16Array.from(values, Number);
}

/** The values of a type that is one machine number wide. NULLs are zero. */
export function numberArray(values: readonly Datum[], type: Type): ArrayBufferView {
  switch (type.kind) {
    case 'boolean':
      return fill(new Uint8Array(values.length), values);
    case 'int':
    case 'date':
      return fill(new Int32Array(values.length), values);
    case 'float':
      return fill(new Float32Array(values.length), values);
    case 'double':
      return fill(new Float64Array(values.length), values);
    default:
      return fill(new BigInt64Array(values.length), values);
  }
}

/** A bit for each value, lowest first, padded to 64. */
export function bitmapOf(values: ArrayLike<Datum>, isSet: (value: Datum) => boolean): Uint8Array {
  const bits = new Uint8Array(Math.ceil(values.length / 64) * 8);
  for (let row = 0; row < values.length; row++) if (isSet(values[row]!)) bits[row >> 3]! |= 1 << (row & 7);
  return bits;
}

/** One field of structs or map entries. */
export function fieldValues(structs: readonly Datum[], index: number): Datum[] {
  return structs.map((struct) => (struct === null ? null : (struct as Datum[])[index]!));
}

export function copyData(vector: duckdb.Vector, data: ArrayBufferView): void {
  duckdb.copy_data_to_vector(vector, 0, data.buffer as ArrayBuffer, data.byteOffset, data.byteLength);
}

export function setValidity(vector: duckdb.Vector, values: ArrayLike<Datum>, isValid: (value: Datum) => boolean): void {
  const validity = bitmapOf(values, isValid);
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer as ArrayBuffer, 0, validity.length);
}

function writeFields(vector: duckdb.Vector, type: Type, structs: readonly Datum[]): void {
  childrenOf(type).forEach((field, n) =>
    writeVector(duckdb.struct_vector_get_child(vector, n), field.type, fieldValues(structs, n)),
  );
}

function writeLists(vector: duckdb.Vector, type: Type, lists: readonly Datum[]): void {
  const entries = new BigUint64Array(lists.length * 2);
  const elements: Datum[] = [];
  lists.forEach((list, row) => {
    const start = elements.length;
    for (const element of (list ?? []) as Datum[]) elements.push(element);
    entries.set([BigInt(start), BigInt(elements.length - start)], row * 2);
  });
  copyData(vector, entries);
  duckdb.list_vector_reserve(vector, elements.length);
  duckdb.list_vector_set_size(vector, elements.length);
  const child = duckdb.list_vector_get_child(vector);
  if (type.kind === 'list') writeVector(child, type.element.type, elements);
  else writeFields(child, type, elements);
}

export function writeVector(vector: duckdb.Vector, type: Type, values: readonly Datum[]): void {
  if (values.length === 0) return;
  if (values.includes(null)) setValidity(vector, values, (value) => value !== null);
  switch (type.kind) {
    case 'string':
      return values.forEach(
        (text, row) => text !== null && duckdb.vector_assign_string_element(vector, row, text as string),
      );
    case 'binary':
    case 'fixed':
      return values.forEach(
        (bytes, row) => bytes !== null && duckdb.vector_assign_string_element_len(vector, row, bytes as Uint8Array),
      );
    case 'uuid': {
      const toNumber = (text: string): bigint => BigInt(`0x${text.replaceAll('-', '')}`) - (1n << 127n);
      return copyData(vector, int128Array(values.map((text) => (text === null ? null : toNumber(text as string)))));
    }
    case 'decimal':
      return copyData(vector, decimalArray(values, type));
    case 'list':
    case 'map':
      return writeLists(vector, type, values);
    case 'struct':
      return writeFields(vector, type, values);
    default:
      return copyData(vector, numberArray(values, type));
  }
}
