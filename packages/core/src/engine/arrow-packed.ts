// Arrow columns that the engine can take by a copy of their memory. Each gives `undefined` for a stretch that is not
// plainly right, which is then read value by value, and refused there if need be.
import { isUtf8 } from 'node:buffer';
import type * as Arrow from 'apache-arrow';
import type { InputColumn } from './packed-columns.js';

export type Packer = (data: Arrow.Data, start: number, end: number) => InputColumn | undefined;

/** A double holds every number of this many digits. */
const EXACT_DIGITS = 15;

/** -1 for each NULL, and 0 for the others. */
function nullMarks(data: Arrow.Data, start: number, end: number): Int32Array {
  const marks = new Int32Array(end - start);
  if (data.nullCount > 0) for (let row = start; row < end; row++) if (!data.getValid(row)) marks[row - start] = -1;
  return marks;
}

function wordsOf(data: Arrow.Data, start: number, end: number, perValue: number): Int32Array | undefined {
  const values = data.values as ArrayBufferView | undefined;
  if (!values || values.byteOffset % 4 !== 0 || values.byteLength < 4 * perValue * end) return undefined;
  return new Int32Array(values.buffer, values.byteOffset + 4 * perValue * start, perValue * (end - start)).slice();
}

export const pack32Bits: Packer = (data, start, end) => (data.nullCount > 0 ? undefined : wordsOf(data, start, end, 1));

export const pack64Bits: Packer = (data, start, end) => {
  const words = wordsOf(data, start, end, 2);
  return words && { words, lengths: nullMarks(data, start, end) };
};

export function packDecimals(precision: number): Packer {
  const limit = 10 ** Math.min(precision, EXACT_DIGITS);
  return (data, start, end) => {
    const wide = wordsOf(data, start, end, 4);
    if (!wide) return undefined;
    const words = new Int32Array(wide.length / 2);
    for (let at = 0; at < wide.length; at += 4) {
      const low = (words[at / 2] = wide[at]!);
      const high = (words[at / 2 + 1] = wide[at + 1]!);
      const isNarrow = wide[at + 2] === high >> 31 && wide[at + 3] === high >> 31;
      if (!isNarrow || Math.abs(high * 2 ** 32 + (low >>> 0)) >= limit) return undefined;
    }
    return { words, lengths: nullMarks(data, start, end) };
  };
}

export const packText: Packer = (data, start, end) => {
  const [bytes, offsets] = [data.values as Uint8Array | undefined, data.valueOffsets as Int32Array];
  if (!bytes || !(offsets[start]! >= 0 && offsets[end]! <= bytes.length)) return undefined;
  const lengths = nullMarks(data, start, end);
  for (let row = start; row < end; row++) {
    const length = offsets[row + 1]! - offsets[row]!;
    // Text that is valid as a whole may still be cut inside a character.
    if (length < 0 || (length > 0 && (bytes[offsets[row]!]! & 0xc0) === 0x80)) return undefined;
    lengths[row - start] ||= length;
  }
  const isValid = isUtf8(bytes.subarray(offsets[start], offsets[end]));
  return isValid ? { bytes, starts: offsets.subarray(start, end), lengths } : undefined;
};
