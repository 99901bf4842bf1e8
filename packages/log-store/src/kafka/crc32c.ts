let table: Int32Array | undefined;

/** Row `n` is for a byte that has `n` more bytes after it in a step of eight. */
function newTable(): Int32Array {
  const rows = new Int32Array(8 * 256);
  for (let at = 0; at < rows.length; at++) {
    let crc = at < 256 ? at : rows[at - 256]!;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
    rows[at] = crc;
  }
  return rows;
}

/** Castagnoli's CRC, as a signed number. */
export function crc32c(bytes: Uint8Array): number {
  const rows = (table ??= newTable());
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const { length } = bytes;
  let crc = -1;
  let at = 0;
  for (; at + 8 <= length; at += 8) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc =
      rows[0x700 | (low & 0xff)]! ^
      rows[0x600 | ((low >>> 8) & 0xff)]! ^
      rows[0x500 | ((low >>> 16) & 0xff)]! ^
      rows[0x400 | (low >>> 24)]! ^
      rows[0x300 | (high & 0xff)]! ^
      rows[0x200 | ((high >>> 8) & 0xff)]! ^
      rows[0x100 | ((high >>> 16) & 0xff)]! ^
      rows[high >>> 24]!;
  }
  for (; at < length; at++) crc = (crc >>> 8) ^ rows[(crc ^ bytes[at]!) & 0xff]!;
  return ~crc;
}
