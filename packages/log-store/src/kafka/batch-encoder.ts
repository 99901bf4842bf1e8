import { byteLengthOf } from '../topics/checks.js';
import type { OutgoingMessage } from '../topics/topics.js';
import { AT, ATTRIBUTE } from './batch-layout.js';
import { CODECS } from './codecs.js';
import { crc32c } from './crc32c.js';
import { setInt64 } from './wire.js';

export interface EncodeOptions {
  readonly compression: string;
  /** Before compression. A batch has at least one message, whatever its size. */
  readonly maxBytes: number;
  /** For messages without a timestamp. */
  readonly now: number;
  /** In a transaction: the broker drops a batch whose sequence number it has already stored. */
  readonly producer?: { readonly id: number; readonly epoch: number; readonly sequence: number };
}

export interface EncodedBatch {
  readonly bytes: Buffer;
  readonly count: number;
  readonly plainSize: number;
}

type Data = Uint8Array | string | null | undefined;

function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

function numberSize(value: number): number {
  const unsigned = zigzag(value);
  let size = 1;
  for (let limit = 0x80; unsigned >= limit; limit *= 0x80) size++;
  return size;
}

function putNumber(bytes: Buffer, at: number, value: number): number {
  let rest = zigzag(value);
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes[at++] = (rest & 0x7f) | 0x80;
  bytes[at] = rest;
  return at + 1;
}

function lengthOf(data: Data): number {
  return data === null || data === undefined ? -1 : byteLengthOf(data);
}

function spanSize(length: number): number {
  return numberSize(length) + Math.max(0, length);
}

function putSpan(bytes: Buffer, start: number, data: Data, length: number): number {
  const at = putNumber(bytes, start, length);
  if (typeof data === 'string') bytes.write(data, at, length);
  else if (data) bytes.set(data, at);
  return at + Math.max(0, length);
}

interface Plan {
  /** For each message: the lengths of its record, key and value. */
  readonly lengths: number[];
  readonly size: number;
}

function plan(messages: readonly OutgoingMessage[], from: number, baseTimestamp: number, options: EncodeOptions): Plan {
  const lengths: number[] = [];
  let size = 0;
  for (let index = from; index < messages.length; index++) {
    const { key, value, headers, timestamp = options.now } = messages[index]!;
    const keyLength = lengthOf(key);
    const valueLength = lengthOf(value);
    let length = 1 + numberSize(timestamp - baseTimestamp) + numberSize(index - from);
    length += spanSize(keyLength) + spanSize(valueLength) + numberSize(headers?.length ?? 0);
    if (headers) {
      for (const header of headers) length += spanSize(lengthOf(header.key)) + spanSize(lengthOf(header.value));
    }
    if (index > from && AT.records + size + spanSize(length) > options.maxBytes) break;
    size += spanSize(length);
    lengths.push(length, keyLength, valueLength);
  }
  return { lengths, size };
}

/** One record batch, of as many messages from index `from` on as fit. */
export async function encodeBatch(
  messages: readonly OutgoingMessage[],
  from: number,
  options: EncodeOptions,
): Promise<EncodedBatch> {
  const { now, producer } = options;
  const baseTimestamp = messages[from]!.timestamp ?? now;
  const { lengths, size } = plan(messages, from, baseTimestamp, options);
  const count = lengths.length / 3;
  const records = Buffer.allocUnsafe(size);
  let maxTimestamp = baseTimestamp;
  for (let index = 0, at = 0; index < count; index++) {
    const { key, value, headers, timestamp = now } = messages[from + index]!;
    maxTimestamp = Math.max(maxTimestamp, timestamp);
    at = putNumber(records, at, lengths[3 * index]!);
    records[at++] = 0; // attributes
    at = putNumber(records, putNumber(records, at, timestamp - baseTimestamp), index);
    at = putSpan(records, at, key, lengths[3 * index + 1]!);
    at = putSpan(records, at, value, lengths[3 * index + 2]!);
    at = putNumber(records, at, headers?.length ?? 0);
    if (!headers) continue;
    for (const header of headers) {
      at = putSpan(records, at, header.key, lengthOf(header.key));
      at = putSpan(records, at, header.value, lengthOf(header.value));
    }
  }

  const codec = CODECS.findIndex(({ name }) => name === options.compression);
  const bytes = Buffer.concat([Buffer.alloc(AT.records), await CODECS[codec]!.compress(records)]);
  bytes.writeInt32BE(bytes.length - AT.leaderEpoch, AT.length);
  bytes.writeInt32BE(-1, AT.leaderEpoch);
  bytes.writeInt8(2, AT.magic);
  bytes.writeInt16BE(codec | (producer ? ATTRIBUTE.transactional : 0), AT.attributes);
  bytes.writeInt32BE(count - 1, AT.lastOffsetDelta);
  setInt64(bytes, baseTimestamp, AT.baseTimestamp);
  setInt64(bytes, maxTimestamp, AT.maxTimestamp);
  setInt64(bytes, producer?.id ?? -1, AT.producerId);
  bytes.writeInt16BE(producer?.epoch ?? -1, AT.producerEpoch);
  bytes.writeInt32BE(producer?.sequence ?? -1, AT.baseSequence);
  bytes.writeInt32BE(count, AT.count);
  bytes.writeInt32BE(crc32c(bytes.subarray(AT.attributes)), AT.crc);
  return { bytes, count, plainSize: size };
}
