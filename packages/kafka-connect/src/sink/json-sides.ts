// The keys or the values of one batch, as JSON.
import { asBuffer, getOrAdd, type InputColumn, OptionRegistry } from '@arctic-lake/core';
import {
  type ConnectSchema,
  memberSpans,
  type MessageBatch,
  quoteLongNumbers,
  surveyJson,
} from '@arctic-lake/log-store';
import { LRUCache } from 'lru-cache';
import { jsonConverter } from '../converters/json-converter.js';
import { parseJson } from '../converters/json-parser.js';
import { schemaFromJson } from '../converters/json-schema.js';
import { toJsonText } from '../converters/json-text.js';
import { MAX_DEPTH } from '../converters/values.js';
import type { Data } from '../plugins/record.js';
import { type ConverterSetup, RecordFailure } from '../runtime/pipeline.js';

/** How the bytes are read: as JSON, as JSON in an envelope with its schema, as text, or only by their converter. */
export type SideReader = 'json' | 'envelope' | 'text' | 'converter';

/** The bytes of an envelope up to its payload. */
interface Head {
  readonly bytes: Buffer;
  readonly schema: ConnectSchema | undefined;
}

const CLOSE_OBJECT = 0x7d;
const LETTER_N = 0x6e;
const jsonOptions = new OptionRegistry('option', jsonConverter.options);
/** Messages with one schema must get the same object, since shapes are told apart by it. */
const heads = new LRUCache<string, Head>({ maxSize: 2 ** 24, sizeCalculation: ({ bytes }) => bytes.length });

export function sideReaderOf({ plugin, config }: ConverterSetup): SideReader {
  if (plugin.className.endsWith('.StringConverter'))
    return /^utf-?8$/i.test(config['converter.encoding'] ?? 'utf8') ? 'text' : 'converter';
  if (plugin !== jsonConverter || config['schema.content'] || jsonOptions.read(config, 'replace.null.with.default'))
    return 'converter';
  return jsonOptions.read(config, 'schemas.enable') ? 'envelope' : 'json';
}

export class JsonSide {
  /** That of the value which was last taken or written. */
  lastSchema: ConnectSchema | undefined;
  writtenBytes = 0;
  private readonly bytes: Buffer;
  private readonly starts: Int32Array;
  private readonly lengths: Int32Array;
  /** JSON that is not in the batch's bytes. It follows them when they are packed. */
  private readonly written: string[] = [];
  private readonly unquoted = new Map<number, string>();
  private all: Buffer | undefined;
  private head: Head | undefined;

  constructor(bytes: Uint8Array, given: MessageBatch['keys']) {
    this.bytes = asBuffer(bytes);
    [this.starts, this.lengths] = [given.starts.slice(), given.lengths.slice()];
  }

  isNull(index: number): boolean {
    return this.lengths[index] === -1;
  }

  /** False if it is the converter's to read, or to say what is wrong with it. */
  take(index: number, reader: SideReader): boolean {
    this.lastSchema = undefined;
    if (this.isNull(index)) return true;
    if (reader === 'converter' || (reader === 'envelope' && !this.unwrap(index))) return false;
    const [start, length] = [this.starts[index]!, this.lengths[index]!];
    if (
      reader !== 'text' &&
      this.mayBeNull(start, length) &&
      this.bytes.toString('latin1', start, start + length).trim() === 'null'
    ) {
      this.lengths[index] = -1;
      return true;
    }
    const finding = surveyJson(this.bytes, start, start + length, MAX_DEPTH);
    if (finding !== 'long-fraction' || (reader === 'text' && this.bytes[start + length - 1] !== CLOSE_OBJECT))
      return finding !== 'too-deep';
    const text = this.bytes.toString('utf8', start, start + length);
    // Bytes that are not UTF-8 must stay, to be refused.
    if (!text.includes('\ufffd') || Buffer.from(text).equals(this.bytes.subarray(start, start + length)))
      this.quote(index, text, false);
    return true;
  }

  write(index: number, data: Data): RecordFailure | undefined {
    this.lastSchema = data.schema;
    try {
      if (data.value === null || data.value === undefined) this.lengths[index] = -1;
      else this.quote(index, toJsonText(data), true);
      return undefined;
    } catch (error) {
      return new RecordFailure('TASK_PUT', 'ArcticSinkConnector', error);
    }
  }

  originalAt(index: number): string | undefined {
    if (this.isNull(index)) return undefined;
    return (
      this.unquoted.get(index) ??
      this.packed.toString('utf8', this.starts[index], this.starts[index]! + this.lengths[index]!)
    );
  }

  pack(indexes: Int32Array): InputColumn {
    const isAll = indexes.length === this.starts.length;
    const pick = (all: Int32Array): Int32Array => (isAll ? all : indexes.map((index) => all[index]!));
    return { bytes: this.packed, starts: pick(this.starts), lengths: pick(this.lengths) };
  }

  /** Spares most values the making of a string. */
  private mayBeNull(start: number, length: number): boolean {
    return length < 16 && (this.bytes[start] === LETTER_N || this.bytes[start]! <= 0x20);
  }

  private get packed(): Buffer {
    if (this.written.length > 0) this.all = Buffer.concat([this.bytes, Buffer.from(this.written.splice(0).join(''))]);
    return this.all ?? this.bytes;
  }

  private quote(index: number, json: string, isNew: boolean): void {
    const text = /[\d.]{16}/.test(json) ? quoteLongNumbers(json, 'fractions') : json;
    if (text !== json) this.unquoted.set(index, json);
    else if (!isNew) return;
    this.written.push(text);
    this.starts[index] = this.bytes.length + this.writtenBytes;
    this.writtenBytes += this.lengths[index] = Buffer.byteLength(text);
  }

  /** The schema is most of a message and seldom changes, so it is known by its bytes. */
  private unwrap(index: number): boolean {
    const start = this.starts[index]!;
    const end = start + this.lengths[index]!;
    const headEnd = start + (this.head?.bytes.length ?? Infinity);
    const hasHead = headEnd < end && this.head!.bytes.compare(this.bytes, start, headEnd) === 0;
    if (this.bytes[end - 1] !== CLOSE_OBJECT || !(hasHead || this.findHead(start, end))) return false;
    this.lastSchema = this.head!.schema;
    this.starts[index] = start + this.head!.bytes.length;
    this.lengths[index] = end - 1 - this.starts[index];
    return true;
  }

  private findHead(start: number, end: number): boolean {
    const [schema, payload, more] = memberSpans(this.bytes, start, end) ?? [];
    if (schema?.name !== '"schema"' || payload?.name !== '"payload"' || more) return false;
    try {
      this.head = getOrAdd(heads, this.bytes.toString('latin1', start, payload.start), () => {
        const json = parseJson(this.bytes.toString('utf8', schema.start, schema.end));
        return {
          bytes: Buffer.from(this.bytes.subarray(start, payload.start)),
          schema: json === null ? undefined : schemaFromJson(json),
        };
      });
      return true;
    } catch {
      return false;
    }
  }
}
