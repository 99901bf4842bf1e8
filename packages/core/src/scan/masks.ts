import type { TableFile } from './table-file.js';

/** For each file that has dead rows, a bit for each of its rows, highest bit first. A set bit is a dead row. */
export type Masks = ReadonlyMap<TableFile, Uint8Array>;

const BITS_SET = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

export function maskBytes(file: TableFile): number {
  return Math.ceil(file.data.recordCount / 8);
}

/** The bit at which each bit string starts, when strings of these sizes in bytes are laid end to end. */
export function bitStarts(sizes: readonly number[]): number[] {
  let bytes = 0;
  return sizes.map((size) => ((bytes += size) - size) * 8);
}

export function isBitSet(bits: Uint8Array, position: number): boolean {
  return (bits[position >>> 3]! & (0x80 >> (position & 7))) !== 0;
}

export function countDead(mask: Uint8Array | undefined): number {
  let count = 0;
  if (mask) for (let index = 0; index < mask.length; index++) count += BITS_SET[mask[index]!]!;
  return count;
}

export function* positionsOfBits(mask: Uint8Array, bit: 0 | 1): Generator<number> {
  for (let index = 0; index < mask.length; index++) {
    for (let left = bit ? mask[index]! : mask[index]! ^ 0xff; left !== 0;) {
      const place = Math.clz32(left) - 24;
      left ^= 0x80 >> place;
      yield index * 8 + place;
    }
  }
}
