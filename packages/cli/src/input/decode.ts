// The one place where the bytes of a script or a data file become text.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ArcticError } from '@arctic-lake/core';
import { type InputFile, peek } from './input-file.js';

/** Each by the first four bytes, in hex. */
const MARKED_ENCODINGS = { 'utf-8': /^efbbbf/, 'utf-16le': /^fffe/, 'utf-16be': /^feff/ };
const UNMARKED_ENCODINGS = { 'utf-16le': /^(?!00)..00/, 'utf-16be': /^00(?!00)/ };
const NOT_TEXT = {
  'a ZIP archive or a spreadsheet. Unpack it, or save the sheet as CSV': /^(504b0304|d0cf11e0)/,
  'compressed in a way other than gzip. Unpack it first': /^(28b52ffd|425a683[1-9]|fd377a58)/,
  'in UTF-32. Save it as UTF-8': /^(fffe0000|0000feff)/,
};

function recognize(start: string, kinds: Record<string, RegExp>): string | undefined {
  return Object.keys(kinds).find((kind) => kinds[kind]!.test(start));
}

async function* gunzip(bytes: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  try {
    // A failure also reaches whoever reads the last stream.
    yield* pipeline(Readable.from(bytes), createGunzip(), () => undefined);
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw cause;
    throw new ArcticError('BROKEN_FILE', `${name} is a broken gzip file: ${message}.`, { cause });
  }
}

async function unpack(bytes: AsyncIterable<Buffer>, name: string): Promise<[start: string, AsyncIterable<Buffer>]> {
  const { head, all } = await peek(bytes, (pieces) => Buffer.concat(pieces).length >= 4);
  const start = Buffer.concat(head).toString('hex', 0, 4);
  return start.startsWith('1f8b') ? unpack(gunzip(all, name), name) : [start, all];
}

function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** Follows what the file marks: gzip, a byte-order mark, UTF-16. Any other code page has to be named. */
export async function* decode(file: InputFile, given: string | undefined): AsyncGenerator<string> {
  const [start, bytes] = await unpack(file.bytes(), file.name);
  const other = recognize(start, NOT_TEXT);
  if (other) throw new ArcticError('BROKEN_FILE', `${file.name} is ${other}.`);
  const encoding = recognize(start, MARKED_ENCODINGS) ?? given ?? recognize(start, UNMARKED_ENCODINGS) ?? 'utf-8';
  const decoder = new TextDecoder(encoding, { fatal: true });
  let line = 1;

  function decodePiece(piece?: Buffer): string {
    try {
      return decoder.decode(piece, { stream: piece !== undefined });
    } catch (cause) {
      // A later piece may start in the middle of a sound character.
      const lossy = new TextDecoder(encoding).decode(piece).replace(/^\uFFFD+/, line > 1 ? '' : '$&');
      const place = `Line ${line + countLineEnds(lossy.slice(0, Math.max(0, lossy.indexOf('\uFFFD'))))} of ${file.name}`;
      const fix = 'Name its encoding, as in --encoding windows-1252 or --encoding gbk.';
      throw new ArcticError('BROKEN_FILE', `${place} is not ${encoding.toUpperCase()} text. ${fix}`, { cause });
    }
  }

  for await (const piece of bytes) {
    const text = decodePiece(piece);
    line += countLineEnds(text);
    if (text !== '') yield text;
  }
  yield decodePiece();
}
