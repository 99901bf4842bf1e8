import { createHash } from 'node:crypto';
import { computed, constant, hosted, invalid, nullable, types, unsupported, type Expr } from '@arctic-lake/sql';
import { formatType, nameOf } from '../type-names.js';
import { constantText, define, type FlinkFunction } from './define.js';

const { BYTES, INT, STRING } = types;
const DIGEST_DIGITS: Readonly<Record<string, number>> = {
  MD5: 32,
  SHA1: 40,
  SHA224: 56,
  SHA256: 64,
  SHA384: 96,
  SHA512: 128,
};

interface Charset {
  encode(text: string): Buffer;
  decode(bytes: Buffer): string;
}

const bigEndian = (bytes: Buffer): string => new TextDecoder('utf-16be', { ignoreBOM: true }).decode(bytes);
const littleEndian = (bytes: Buffer): string => new TextDecoder('utf-16le', { ignoreBOM: true }).decode(bytes);

const CHARSETS: Readonly<Record<string, Charset>> = {
  'UTF-8': { encode: (text) => Buffer.from(text), decode: (bytes) => bytes.toString() },
  'ISO-8859-1': {
    encode: (text) => Buffer.from(text.replace(/[\u0100-\u{10ffff}]/gu, '?'), 'latin1'),
    decode: (bytes) => bytes.toString('latin1'),
  },
  'US-ASCII': {
    encode: (text) => Buffer.from(text.replace(/\P{ASCII}/gu, '?')),
    decode: (bytes) => bytes.toString('latin1').replace(/\P{ASCII}/gu, '\ufffd'),
  },
  'UTF-16LE': { encode: (text) => Buffer.from(text, 'utf16le'), decode: littleEndian },
  'UTF-16BE': { encode: (text) => Buffer.from(text, 'utf16le').swap16(), decode: bigEndian },
  'UTF-16': {
    encode: (text) => Buffer.from(text && `\ufeff${text}`, 'utf16le').swap16(),
    decode: (bytes) =>
      (bytes[0] === 0xff && bytes[1] === 0xfe ? littleEndian : bigEndian)(bytes).replace(/^\ufeff/, ''),
  },
};

function charsetName(arg: Expr): string {
  const name = constantText(arg, 'character set')
    .toUpperCase()
    .replace(/^UTF8$/, 'UTF-8');
  return name in CHARSETS ? name : unsupported(`The character set must be one of ${Object.keys(CHARSETS).join(', ')}.`);
}

function digest(name: string, text: Expr): Expr {
  const type = { kind: 'char', length: DIGEST_DIGITS[name]!, nullable: true } as const;
  if (['MD5', 'SHA1', 'SHA256'].includes(name)) return computed(type, [text], (sql) => `${name.toLowerCase()}(${sql})`);
  return hosted(`digest_${name}`, type, [text], (value: string) => createHash(name).update(value).digest('hex'));
}

function longHash(value: bigint): number {
  return Number(BigInt.asIntN(32, value ^ (value >> 32n)));
}

/** Java's hashCode, except that Flink drops the sign of a string's. */
function hashCode(value: Expr): Expr {
  const { type } = value;
  const hash = <T>(call: (value: T) => number): Expr => hosted('hash_code', INT, [value], call);
  if (types.isString(type)) {
    return hash(
      (text: string) =>
        Math.abs(text.split('').reduce((sum, char) => (Math.imul(sum, 31) + char.charCodeAt(0)) | 0, 0)) | 0,
    );
  }
  if (types.isInteger(type)) return type.kind === 'bigint' ? hash(longHash) : computed(INT, [value], (sql) => sql);
  if (type.kind === 'boolean') return hash((flag: boolean) => (flag ? 1231 : 1237));
  if (type.kind === 'double') return hash((x: number) => longHash(new BigInt64Array(Float64Array.of(x).buffer)[0]!));
  return unsupported(`HASH_CODE of ${nameOf(type)} is not supported. CAST it to STRING.`);
}

export const encodings: FlinkFunction[] = [
  define(Object.keys(DIGEST_DIGITS).join(', '), 'string', ([text], { name }) => digest(name, text)),
  define('SHA2', 'string, integer', ([text, bits]) => {
    const name = `SHA${constantText(bits, 'length')}`;
    if (!(DIGEST_DIGITS[name]! > DIGEST_DIGITS.SHA1!)) invalid('The length of SHA2 must be 224, 256, 384 or 512.');
    return computed({ kind: 'varchar', length: 128, nullable: true }, [digest(name, text)], (sql) => sql);
  }),
  define('HASH_CODE', 'any', ([value]) => hashCode(value)),
  define('TO_BASE64', 'string|binary', ([value]) =>
    computed(STRING, [value], (sql) => `to_base64(${types.isString(value.type) ? `encode(${sql})` : sql})`),
  ),
  define('FROM_BASE64', 'string', ([text]) => {
    const bytes = computed(BYTES, [text], (sql) => `from_base64(${sql} || repeat('=', (4 - length(${sql}) % 4) % 4))`);
    return hosted('decode_UTF-8', STRING, [bytes], (data: Uint8Array) => Buffer.from(data).toString());
  }),
  define('ENCODE', 'string, string', ([text, charset]) => {
    const name = charsetName(charset);
    return hosted(`encode_${name}`, BYTES, [text], (value: string) => CHARSETS[name]!.encode(value));
  }),
  define('DECODE', 'binary, string', ([bytes, charset]) => {
    const name = charsetName(charset);
    return hosted(`decode_${name}`, STRING, [bytes], (data: Uint8Array) => CHARSETS[name]!.decode(Buffer.from(data)));
  }),
  define('TYPEOF', 'any', ([value]) => nullable(constant(formatType(value.type), STRING))),
  define('CURRENT_DATABASE', '', (_, { environment }) => constant(environment.database, STRING)),
];
