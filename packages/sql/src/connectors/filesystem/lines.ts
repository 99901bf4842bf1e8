/** Reading a text file's lines in JavaScript, for the rare times that DuckDB's reader is not enough. */
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';

export interface LineRules {
  /** Whether a line is blank or a comment, and so no record. */
  isSkipped(line: string): boolean;
  /** Whether the line's record goes on in the next line. */
  continues?(line: string, isContinuation: boolean): boolean;
  readonly hasHeader?: boolean;
}

interface Line {
  readonly text: string;
  readonly ending: string;
  readonly role: 'start' | 'rest' | 'skipped';
  readonly continues: boolean;
}

const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;
const AFTER_LINE_END = /(?<=\n|\r(?!\n))/;

/** The line on which a record starts. Both count from 1. */
export async function lineOf(file: string, record: number, rules: LineRules): Promise<number> {
  let [line, records] = [0, rules.hasHeader ? -1 : 0];
  for await (const { role } of linesOf(file, rules)) {
    line++;
    if (role === 'start' && ++records === record) break;
  }
  return line;
}

/** Copies a file without its comments, and with one kind of line ending between its records. */
export function copyRecords(file: string, copy: string, rules: LineRules): Promise<void> {
  // Where blank lines are skipped, one stands in for a comment, which keeps the numbers of the lines after it.
  const standIn = rules.isSkipped('') && !rules.hasHeader ? '\n' : '';
  async function* records(): AsyncGenerator<string> {
    for await (const { text, ending, role, continues } of linesOf(file, rules)) {
      yield role === 'skipped' ? standIn : text + (continues ? ending : '\n');
    }
  }
  return pipeline(records, createWriteStream(copy, 'latin1'));
}

async function* linesOf(file: string, rules: LineRules): AsyncGenerator<Line> {
  let previous: Line | undefined;
  for await (const whole of wholeLines(file)) {
    const bare = whole.replace(/\r?\n?$/, '');
    const text = previous ? bare : bare.replace(BYTE_ORDER_MARK, '');
    const role = previous?.continues ? 'rest' : rules.isSkipped(text) ? 'skipped' : 'start';
    const continues = role !== 'skipped' && (rules.continues?.(text, role === 'rest') ?? false);
    yield (previous = { text, ending: whole.slice(bare.length), role, continues });
  }
}

/** Each with its ending, and as Latin-1, which keeps every byte as it is. */
async function* wholeLines(file: string): AsyncGenerator<string> {
  const bytes = createReadStream(file);
  let unfinished = '';
  try {
    for await (const chunk of file.endsWith('.gz') ? bytes.pipe(createGunzip()) : bytes) {
      const lines = (unfinished + (chunk as Buffer).toString('latin1')).split(AFTER_LINE_END);
      unfinished = lines.pop()!;
      yield* lines;
    }
  } finally {
    bytes.destroy();
  }
  if (unfinished !== '') yield unfinished;
}
