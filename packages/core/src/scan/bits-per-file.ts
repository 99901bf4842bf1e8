import { sumOf } from '../collections.js';
import { lookUp } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { bitStarts } from './masks.js';

/** A bit string of each size in bytes, in which each row of a query sets bits of the string in its column `file`. */
export async function bitsPerFile(
  workspace: Workspace,
  sizes: readonly number[],
  sql: string,
  positions: readonly string[],
): Promise<Uint8Array[]> {
  const starts = bitStarts(sizes);
  const bytes = sumOf(sizes, (size) => size);
  const start = lookUp(starts, { kind: 'long' }, 'file');
  const strings = positions.map((position) => `bitstring_agg(${start} + ${position}, 0, ${bytes * 8 - 1})`);
  const [row] = await workspace.query(`SELECT CAST(${strings.join(' | ')} AS BLOB) FROM (${sql})`);
  const all = (row![0] as Uint8Array | null) ?? new Uint8Array(bytes);
  return starts.map((start, n) => new Uint8Array(all.subarray(start / 8, start / 8 + sizes[n]!)));
}
