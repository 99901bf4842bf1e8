import type { Header, MessageBatch } from '../topics/message-batch.js';

/** The records of one batch, decompressed. */
export interface Records {
  readonly bytes: Buffer;
  readonly count: number;
  readonly baseOffset: number;
  readonly lastOffset: number;
  readonly baseTimestamp: number;
  /** The broker's time, if it replaces that of each record. */
  readonly appendTime: number | undefined;
}

/** A length, attributes, two deltas, and the lengths of the key, the value and the headers. */
export const SMALLEST_RECORD = 7;

const NO_HEADERS: readonly Header[] = Object.freeze([]);

class Scanner {
  constructor(
    readonly bytes: Buffer,
    public at: number,
  ) {}

  /** A zigzag number, seven bits to a byte. */
  number(): number {
    const first = this.bytes[this.at]!;
    if (first < 0x80) {
      this.at++;
      return (first >>> 1) ^ -(first & 1);
    }
    const second = this.bytes[this.at + 1]!;
    if (!(second < 0x80)) return this.longNumber();
    this.at += 2;
    return (((first & 0x7f) | (second << 7)) >>> 1) ^ -(first & 1);
  }

  /** Steps over a length and its bytes, and gives the length. */
  span(): number {
    const length = this.number();
    if (length > 0) this.at += length;
    else if (length < -1) throw new Error('a length is negative');
    return length;
  }

  private longNumber(): number {
    const first = this.bytes[this.at++]!;
    let half = (first & 0x7f) >>> 1;
    for (let scale = 0x40; scale <= 2 ** 62 && this.at < this.bytes.length; scale *= 0x80) {
      const byte = this.bytes[this.at++]!;
      half += (byte & 0x7f) * scale;
      if (byte < 0x80) return first & 1 ? -half - 1 : half;
    }
    throw new Error('a number has no end');
  }
}

function readHeaders(scanner: Scanner): readonly Header[] {
  const count = scanner.number();
  if (count === 0) return NO_HEADERS;
  const next = (): Buffer | null => {
    const length = scanner.span();
    return length < 0 ? null : scanner.bytes.subarray(scanner.at - length, scanner.at);
  };
  return Array.from({ length: count }, () => ({ key: next()?.toString() ?? '', value: next() }));
}

type Columns = Pick<MessageBatch, 'offsets' | 'timestamps' | 'keys' | 'values'>;

/** Fills the columns from `row` on with the records at or after `from`, and gives the next free row. */
function scan(scanner: Scanner, records: Records, from: number, columns: Columns, row: number): number {
  const { baseOffset, lastOffset, baseTimestamp, appendTime } = records;
  const { offsets, timestamps, keys, values } = columns;
  const end = scanner.at + records.bytes.length;
  let previous = baseOffset - 1;
  for (let left = records.count; left > 0; left--) {
    const recordEnd = scanner.number() + scanner.at;
    scanner.at++; // attributes, which are unused
    const timestamp = baseTimestamp + scanner.number();
    const offset = baseOffset + scanner.number();
    const keyLength = scanner.span();
    const keyEnd = scanner.at;
    const valueLength = scanner.span();
    const valueEnd = scanner.at;
    let spans = 2 * scanner.number();
    for (; spans > 0 && scanner.at < end; spans--) scanner.span();
    if (spans !== 0 || scanner.at !== recordEnd || recordEnd > end) throw new Error('a record has the wrong length');
    if (offset <= previous || offset > lastOffset) throw new Error('its offsets are out of order');
    previous = offset;
    if (offset < from) continue;
    offsets[row] = offset;
    timestamps[row] = appendTime ?? timestamp;
    keys.starts[row] = keyLength < 0 ? keyEnd : keyEnd - keyLength;
    keys.lengths[row] = keyLength;
    values.starts[row] = valueLength < 0 ? valueEnd : valueEnd - valueLength;
    values.lengths[row++] = valueLength;
  }
  if (scanner.at !== end) throw new Error('it has more than its records');
  return row;
}

function newColumns(count: number): Columns {
  const spans = (): Columns['keys'] => ({ starts: new Int32Array(count), lengths: new Int32Array(count) });
  return { offsets: new Float64Array(count), timestamps: new Float64Array(count), keys: spans(), values: spans() };
}

function firstRows({ offsets, timestamps, keys, values }: Columns, count: number): Columns {
  const cut = ({ starts, lengths }: Columns['keys']): Columns['keys'] => ({
    starts: starts.slice(0, count),
    lengths: lengths.slice(0, count),
  });
  return {
    offsets: offsets.slice(0, count),
    timestamps: timestamps.slice(0, count),
    keys: cut(keys),
    values: cut(values),
  };
}

// Apart from `mergeRecords`, so that a batch does not keep the parts that it was made from.
function headerReader(bytes: Buffer, { starts, lengths }: Columns['values']): MessageBatch['headersAt'] {
  return (index) => readHeaders(new Scanner(bytes, starts[index]! + Math.max(0, lengths[index]!)));
}

/** The messages from offset `from` on. Their bytes stay as Kafka has them, with the headers after each value. */
export function mergeRecords(
  parts: readonly Records[],
  from: number,
  garbled: (part: Records, cause: unknown) => Error,
): Columns & Pick<MessageBatch, 'bytes' | 'headersAt'> {
  const bytes = parts.length === 1 ? parts[0]!.bytes : Buffer.concat(parts.map((part) => part.bytes));
  const scanner = new Scanner(bytes, 0);
  const all = newColumns(parts.reduce((count, part) => count + part.count, 0));
  let rows = 0;
  for (const part of parts) {
    try {
      rows = scan(scanner, part, from, all, rows);
    } catch (cause) {
      throw garbled(part, cause);
    }
  }
  const columns = rows === all.offsets.length ? all : firstRows(all, rows);
  return { ...columns, bytes, headersAt: headerReader(bytes, columns.values) };
}
