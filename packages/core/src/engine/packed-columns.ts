// Columns that enter the engine by a copy of their memory, with no JavaScript value for each row.
import duckdb from '@duckdb/node-bindings';
import type { Datum } from '../schema/datum.js';
import type { Type } from '../schema/types.js';
import { INLINE_BYTES } from './vector-reader.js';
import { CHUNK_ROWS, copyData, setValidity, writeVector } from './vector-writer.js';

/** Binary values as stretches of one buffer. A length of -1 is NULL. */
export interface PackedBytes {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly lengths: Int32Array;
}

/** Values of 64 bits, each as its low word and its high one: doubles, or else integers that fit the column's type. */
export interface PackedWords {
  readonly words: Int32Array;
  /** -1 for NULL. */
  readonly lengths: Int32Array;
}

/** An Int32Array stands for ints, a Float64Array for doubles, and packed bytes for binary values or valid UTF-8. */
export type InputColumn = readonly Datum[] | Int32Array | Float64Array | PackedBytes | PackedWords;

const STRING_BYTES = 16;
/** One chunk's, on their way into a vector. */
const strings = new Int32Array((CHUNK_ROWS * STRING_BYTES) / 4);

function isGiven(length: Datum): boolean {
  return length !== -1;
}

/** Several times as fast as `includes`. */
export function hasNulls(lengths: Int32Array): boolean {
  for (let row = 0; row < lengths.length; row++) if (lengths[row] === -1) return true;
  return false;
}

export function rowCountOf(column: InputColumn): number {
  return 'lengths' in column ? column.lengths.length : column.length;
}

export function writeColumn(vector: duckdb.Vector, type: Type, column: InputColumn, from: number, to: number): void {
  if (ArrayBuffer.isView(column)) return copyData(vector, column.subarray(from, to));
  if (!('lengths' in column)) return writeVector(vector, type, column.slice(from, to));
  const lengths = column.lengths.subarray(from, to);
  if ('words' in column) copyData(vector, resized(column.words.subarray(2 * from, 2 * to), bytesOf(type)));
  else writePacked(vector, column.bytes, column.starts.subarray(from, to), lengths);
  if (hasNulls(lengths)) setValidity(vector, lengths, isGiven);
}

function bytesOf(type: Type): number {
  if (type.kind === 'decimal') return type.precision > 18 ? 16 : type.precision > 9 ? 8 : type.precision > 4 ? 4 : 2;
  return type.kind === 'boolean' ? 1 : type.kind === 'int' || type.kind === 'date' ? 4 : 8;
}

function resized(words: Int32Array, bytes: number): ArrayBufferView {
  if (bytes === 8) return words;
  const count = words.length / 2;
  if (bytes === 16) {
    const wide = new Int32Array(4 * count);
    for (let row = 0; row < count; row++) {
      wide[4 * row] = words[2 * row]!;
      wide[4 * row + 1] = words[2 * row + 1]!;
      wide[4 * row + 2] = wide[4 * row + 3] = words[2 * row + 1]! >> 31;
    }
    return wide;
  }
  const low = new Int32Array(count);
  for (let row = 0; row < count; row++) low[row] = words[2 * row]!;
  return bytes === 4 ? low : bytes === 2 ? new Int16Array(low) : new Int8Array(low);
}

/** Copies the bytes into the vector's own heap, as one value, and gives their address there. */
function copyToHeap(vector: duckdb.Vector, bytes: Uint8Array): { low: number; high: number } {
  duckdb.vector_assign_string_element_len(vector, 0, bytes);
  const first = duckdb.vector_get_data(vector, STRING_BYTES);
  const view = new DataView(first.buffer, first.byteOffset, STRING_BYTES);
  return { low: view.getUint32(8, true), high: view.getUint32(12, true) };
}

/** The engine's string is a length, then either the bytes themselves or their first four and an address. */
function writePacked(vector: duckdb.Vector, bytes: Uint8Array, starts: Int32Array, lengths: Int32Array): void {
  let first = bytes.length;
  let end = 0;
  for (let row = 0; row < lengths.length; row++) {
    if (lengths[row]! <= INLINE_BYTES) continue;
    first = Math.min(first, starts[row]!);
    end = Math.max(end, starts[row]! + lengths[row]!);
  }
  if (end > bytes.length || first < 0) throw new RangeError('A packed value lies outside its buffer.');
  const heap = end > 0 ? copyToHeap(vector, bytes.subarray(first, end)) : undefined;

  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let row = 0; row < lengths.length; row++) {
    const start = starts[row]!;
    const length = Math.max(0, lengths[row]!);
    strings[row * 4] = length;
    strings[row * 4 + 1] = wordAt(view, start, length);
    if (length <= INLINE_BYTES) {
      strings[row * 4 + 2] = wordAt(view, start + 4, length - 4);
      strings[row * 4 + 3] = wordAt(view, start + 8, length - 8);
    } else {
      const low = heap!.low + start - first;
      strings[row * 4 + 2] = low;
      strings[row * 4 + 3] = heap!.high + (low >= 2 ** 32 ? 1 : 0);
    }
  }
  copyData(vector, strings.subarray(0, lengths.length * 4));
}

/** The first four of so many bytes, with zeros for those that are lacking. */
function wordAt(view: DataView, start: number, length: number): number {
  if (length >= 4) return view.getInt32(start, true);
  let word = 0;
  for (let n = 0; n < length; n++) word |= view.getUint8(start + n) << (8 * n);
  return word;
}
