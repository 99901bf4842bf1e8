// The little that is found out about JSON before the engine parses it.
import { asBuffer } from '@arctic-lake/core';

const [QUOTE, BACKSLASH, DOT, ZERO, NINE, COMMA] = [0x22, 0x5c, 0x2e, 0x30, 0x39, 0x2c];
/** With this bit set, `[` and `]` are `{` and `}`, and `E` is `e`. */
const FOLD = 0x20;
const [OPEN, CLOSE, EXPONENT] = [0x7b, 0x7d, 0x65];
/** A double holds any 15 digits. */
const LONG_NUMBER = 16;

const STRING_OR_LONG_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.]{15,}(?:[eE][+-]?\d+)?/g;

/** The engine reads a fraction as a double, which loses the digits of a long one. */
export function surveyJson(
  bytes: Uint8Array,
  start: number,
  end: number,
  maxDepth: number,
): 'plain' | 'long-fraction' | 'too-deep' {
  let depth = 0;
  let hasLongFraction = false;
  for (let at = start; at < end; at++) {
    let byte = bytes[at]!;
    if (byte === QUOTE) {
      while (++at < end && (byte = bytes[at]!) !== QUOTE) if (byte === BACKSLASH) at++;
    } else if (byte >= ZERO && byte <= NINE) {
      const first = at;
      let isFraction = false;
      while (++at < end && (((byte = bytes[at]!) >= ZERO && byte <= NINE) || (byte === DOT && (isFraction = true))));
      if (at-- - first >= LONG_NUMBER && (isFraction || (byte | FOLD) === EXPONENT)) hasLongFraction = true;
    } else if ((byte | FOLD) === OPEN) {
      if (++depth > maxDepth) return 'too-deep';
    } else if ((byte | FOLD) === CLOSE) depth--;
  }
  return hasLongFraction ? 'long-fraction' : 'plain';
}

function significantDigits(number: string): string {
  return number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
}

/** Turns the numbers that a double would change into strings. Integers need it only for `JSON.parse`. */
export function quoteLongNumbers(json: string, which: 'fractions' | 'all'): string {
  return json.replace(STRING_OR_LONG_NUMBER, (token) => {
    if (token[0] === '"') return token;
    if (!/[.e]/i.test(token)) return which === 'all' ? `"${token}"` : token;
    // With its point, no reader takes it for base64.
    const quoted = `"${token.includes('.') ? token : token.replace(/e/i, '.0e')}"`;
    return significantDigits(String(Number(token))) === significantDigits(token) ? token : quoted;
  });
}

export interface MemberSpan {
  /** As it is written, in its quotes. */
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

/** Where the values of an object's members lie. It checks no more of the syntax than it must. */
export function memberSpans(bytes: Uint8Array, start: number, end: number): MemberSpan[] | undefined {
  const text = asBuffer(bytes).toString('latin1', start, end);
  if (!/^\s*\{/.test(text) || !text.trimEnd().endsWith('}')) return undefined;
  const members: MemberSpan[] = [];
  let [depth, memberStart] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      while (++at < text.length && text.charCodeAt(at) !== QUOTE) if (text.charCodeAt(at) === BACKSLASH) at++;
    } else if ((code | FOLD) === OPEN) {
      if (++depth === 1) memberStart = at + 1;
    } else if (code === COMMA ? depth === 1 : (code | FOLD) === CLOSE && --depth === 0) {
      const name = /^\s*("[^"]*")\s*:/.exec(text.slice(memberStart, at));
      if (!name) return undefined;
      members.push({ name: name[1]!, start: start + memberStart + name[0].length, end: start + at });
      memberStart = at + 1;
    }
  }
  return depth === 0 ? members : undefined;
}
