// One chunk of a column, filled from JSON's bytes and laid out as the engine holds it.
import { isUtf8 } from 'node:buffer';
import type { Field } from '@arctic-lake/core';
import { CHUNK_ROWS, hasNulls, type InputColumn } from '@arctic-lake/core/internal';
import type { ConnectSchema } from '@arctic-lake/log-store';
import { decimalScaleOf, logicalTimeOf, type ReadOptions } from '@arctic-lake/log-store/internal';
import { type Token, tokenOf, viewOf } from '../converters/tokens.js';
import { type FlatCursor, MAX_DIGITS, powerOfTen } from './flat-cursor.js';

const [QUOTE, BACKSLASH, LETTER_N] = [0x22, 0x5c, 0x6e];
const MICROS: Readonly<Record<string, number>> = { days: 86_400e6, s: 1e6, ms: 1e3, us: 1 };
const DOUBLE = /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:[eE][+-]?\d\d?)?(?=[,}])/;
const LONGEST_DOUBLE = 32;
const LONE_SURROGATE = /\p{Cs}/u;
const KINDS = ['boolean', 'int', 'long', 'double', 'decimal', 'string', 'date', 'timestamp', 'timestamptz'];

const [NULL, TRUE, FALSE] = [tokenOf('null'), tokenOf('true'), tokenOf('false')];

/** Whether the column holds single values, and a schema gives them no meaning but the column's own. */
export function isFlat({ type }: Field, schema: ConnectSchema | undefined): boolean {
  if (!KINDS.includes(type.kind)) return false;
  if (schema?.name === undefined) return true;
  if (type.kind === 'decimal') return decimalScaleOf(schema) !== undefined;
  return type.kind === 'string' ? schema.type === 'string' : logicalTimeOf(schema)?.kind === type.kind;
}

/** Whether four bytes have none that is a quote, a backslash, a control character or beyond ASCII. */
function arePlain(word: number): boolean {
  return (
    ((((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word - 0x20202020) | word) &
      0x80808080) ===
    0
  );
}

export class FlatColumn {
  /** The member's name, and its colon. */
  readonly token: Token;
  /** The last row that had the member. */
  lastRow = -1;
  private readonly kind: string | undefined;
  private readonly scale: number;
  /** What a decimal's digits must stay below. */
  private readonly limit: number;
  /** That of a decimal in base64. */
  private readonly givenScale: number | undefined;
  private readonly takesQuotedDigits: boolean;
  private readonly microsPerUnit: number;
  private readonly numbers = new DataView(new ArrayBuffer(8 * CHUNK_ROWS));
  private readonly words = new Int32Array(this.numbers.buffer);
  private readonly starts = new Int32Array(CHUNK_ROWS);
  /** -1 for NULL, whatever the type. */
  private readonly lengths = new Int32Array(CHUNK_ROWS).fill(-1);
  private text = Buffer.alloc(0);
  private textView = viewOf(this.text);
  private textLength = 0;

  constructor({ name, type }: Field, schema: ConnectSchema | undefined, { spelling }: ReadOptions) {
    this.token = tokenOf(`${JSON.stringify(name)}:`);
    // The literal, since a string that was parsed compares by its characters.
    this.kind = KINDS.find((kind) => kind === type.kind);
    this.scale = type.kind === 'decimal' ? type.scale : 0;
    this.limit = type.kind === 'decimal' ? powerOfTen(Math.min(type.precision, MAX_DIGITS)) : NaN;
    this.takesQuotedDigits = spelling.decimals === 'digits';
    this.givenScale = decimalScaleOf(schema);
    const { unit } = logicalTimeOf(schema) ?? { unit: type.kind === 'date' ? 'days' : spelling.timeUnitOf(name) };
    this.microsPerUnit = MICROS[unit ?? ''] ?? NaN;
  }

  /** False if the value is not plainly one of the column's. */
  read(cursor: FlatCursor, row: number): boolean {
    if (cursor.bytes[cursor.at] === LETTER_N) return cursor.takeToken(NULL);
    if (this.kind === 'string') return cursor.take(QUOTE) && this.readString(cursor, row);
    this.lengths[row] = 0;
    if (this.kind === 'double') return this.readDouble(cursor, row);
    const start = cursor.at;
    const value = this.integerAt(cursor);
    if (!Number.isSafeInteger(value)) {
      return this.kind === 'long' && !Number.isNaN(value) && this.readLong(cursor, start, row);
    }
    this.words[2 * row] = value;
    this.words[2 * row + 1] = Math.floor(value * 2 ** -32);
    return true;
  }

  hasNulls(rows: number): boolean {
    return hasNulls(this.lengths.subarray(0, rows));
  }

  /** It holds until `clear`. */
  packed(rows: number): InputColumn {
    const lengths = this.lengths.subarray(0, rows);
    return this.kind === 'string'
      ? { bytes: this.text, starts: this.starts.subarray(0, rows), lengths }
      : { words: this.words.subarray(0, 2 * rows), lengths };
  }

  clear(): void {
    this.lengths.fill(-1);
    this.lastRow = -1;
    this.textLength = 0;
  }

  private integerAt(cursor: FlatCursor): number {
    if (this.kind === 'long') return cursor.integer();
    if (this.kind === 'int') {
      const value = cursor.integer();
      return value === (value | 0) ? value : NaN;
    }
    if (this.kind === 'boolean') return cursor.takeToken(TRUE) ? 1 : cursor.takeToken(FALSE) ? 0 : NaN;
    const isQuoted = cursor.take(QUOTE);
    const value = this.kind === 'decimal' ? this.unscaledAt(cursor, isQuoted) : this.timeAt(cursor, isQuoted);
    return !isQuoted || cursor.take(QUOTE) ? value : NaN;
  }

  private unscaledAt(cursor: FlatCursor, isQuoted: boolean): number {
    if (this.givenScale !== undefined) {
      const value = isQuoted ? cursor.base64() * powerOfTen(this.scale - this.givenScale) : NaN;
      return Math.abs(value) < this.limit ? value : NaN;
    }
    const value = cursor.digits() * powerOfTen(this.scale - cursor.places);
    // A string with no point could be base64.
    return Math.abs(value) < this.limit && (!isQuoted || cursor.places > 0 || this.takesQuotedDigits) ? value : NaN;
  }

  private timeAt(cursor: FlatCursor, isQuoted: boolean): number {
    if (this.kind !== 'date') {
      return isQuoted ? cursor.timestamp(this.kind === 'timestamptz') : cursor.integer() * this.microsPerUnit;
    }
    if (isQuoted) return cursor.date();
    const days = cursor.integer();
    return Number.isSafeInteger(days * this.microsPerUnit) ? days : NaN;
  }

  private readLong({ bytes, at }: FlatCursor, start: number, row: number): boolean {
    if (at - start > 20) return false;
    const value = BigInt(bytes.toString('latin1', start, at));
    this.numbers.setBigInt64(8 * row, value, true);
    return BigInt.asIntN(64, value) === value;
  }

  private readDouble(cursor: FlatCursor, row: number): boolean {
    const { bytes, at, end } = cursor;
    const digits = cursor.digits();
    // Both are exact, so the quotient is rounded as the number's text would be.
    let value = digits / powerOfTen(cursor.places);
    if (!(Math.abs(digits) < powerOfTen(MAX_DIGITS)) || Number.isNaN(value) || (bytes[cursor.at]! | 0x20) === 0x65) {
      const [text = ''] = DOUBLE.exec(bytes.toString('latin1', at, Math.min(end, at + LONGEST_DOUBLE))) ?? [];
      cursor.at = at + text.length;
      value = Number(text);
      if (value === 0) return false;
    }
    this.numbers.setFloat64(8 * row, value, true);
    return true;
  }

  private readString(cursor: FlatCursor, row: number): boolean {
    const { bytes, view, at: start, end } = cursor;
    if (this.textLength + end - start > this.text.length) this.grow(end - start);
    const { text, textView } = this;
    let at = start;
    let to = this.textLength;
    for (; at + 4 <= end; at += 4, to += 4) {
      const word = view.getInt32(at, true);
      if (!arePlain(word)) break;
      textView.setInt32(to, word, true);
    }
    let allBits = 0;
    let hasEscapes = false;
    for (let isEscaped = false; at < end && (isEscaped || bytes[at] !== QUOTE); at++) {
      const byte = bytes[at]!;
      if (byte < 0x20) return false;
      isEscaped = !isEscaped && byte === BACKSLASH;
      hasEscapes ||= isEscaped;
      allBits |= text[to++] = byte;
    }
    if (at >= end || (allBits >= 0x80 && !isUtf8(bytes.subarray(start, at)))) return false;
    cursor.at = at + 1;
    const length = hasEscapes ? this.unescape(bytes.toString('utf8', start - 1, at + 1)) : at - start;
    this.starts[row] = this.textLength;
    this.textLength += this.lengths[row] = length;
    return length >= 0;
  }

  /** Gives the length of what it wrote, or -1. */
  private unescape(json: string): number {
    try {
      const value = JSON.parse(json) as string;
      return LONE_SURROGATE.test(value) ? -1 : this.text.write(value, this.textLength);
    } catch {
      return -1;
    }
  }

  private grow(more: number): void {
    const larger = Buffer.allocUnsafe(2 * (this.textLength + more));
    this.text.copy(larger, 0, 0, this.textLength);
    this.text = larger;
    this.textView = viewOf(larger);
  }
}
