/** What CSV and JSON share: reading lines, and finding the one that a failure is on. */
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { ArcticError, hasCode, quoteFilePath, quoteString, raise, type Workspace } from '@arctic-lake/core';
import type { Refuse } from './text-values.js';

const MAX_LINE_BYTES = 16 * 2 ** 20;
const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;

/** A line starts a record, holds the rest of one, or is blank or a comment. */
type LineRole = 'start' | 'rest' | 'skipped';

export interface TextLayout {
  /** A SELECT of the files' records, as text. */
  records(files: readonly string[]): string;
  /** A SELECT of the typed columns from `records`, which has the further column `record`. */
  convert(records: string): string;
  /** Whether a line is no record, and whether its record goes on in the next line. */
  isSkipped(line: string): boolean;
  continues?(line: string, isContinuation: boolean): boolean;
  readonly hasHeader?: boolean;
  readonly hasComments?: boolean;
  /** Added to a failure in a file's first record. */
  readonly firstRecordHint?: string;
}

export function readCsvSql(files: readonly string[], columnCount: number, options: readonly string[]): string {
  const columns = Array.from({ length: columnCount }, (_, index) => `f${index}: 'VARCHAR'`);
  const settings = [
    `columns = {${columns.join(', ')}}`,
    'auto_detect = false',
    'hive_partitioning = false',
    `max_line_size = ${MAX_LINE_BYTES}`,
    `buffer_size = ${2 * MAX_LINE_BYTES}`,
    ...options,
  ];
  return `read_csv([${files.map(quoteFilePath).join(', ')}], ${settings.join(', ')})`;
}

/** Fails the statement at the current record. `problem` is SQL. */
export function failRecord(code: ArcticError['code'], problem: string): string {
  return raise(code, `concat(record, ' ', ${problem})`);
}

export function refuseValue(column: string, ignoreErrors: boolean): Refuse {
  return (text, expected) => {
    const problem = `${quoteString(`column '${column}': '`)}, left(${text}, 80), ${quoteString(`' is not ${expected}.`)}`;
    return ignoreErrors ? 'NULL' : failRecord('INVALID_VALUE', problem);
  };
}

export async function readText(files: readonly string[], layout: TextLayout, workspace: Workspace): Promise<string> {
  if (!layout.hasComments) return stage(files, files, layout, workspace);
  // DuckDB would also take a # inside a line for a comment, and cut the value short. It gets copies without any.
  const folder = await mkdtemp(join(tmpdir(), 'arctic-csv-'));
  try {
    const copies = files.map((_, index) => join(folder, String(index)));
    for (const [index, file] of files.entries())
      await pipeline(withoutComments(file, layout), createWriteStream(copies[index]!, 'latin1'));
    return await stage(copies, files, layout, workspace);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function* withoutComments(file: string, layout: TextLayout): AsyncGenerator<string> {
  // Where blank lines are skipped, they stand in, which keeps the numbers of the lines after them.
  const standIn = layout.isSkipped('') && !layout.hasHeader ? '\n' : '';
  for await (const { text, role } of linesOf(file, layout)) yield role === 'skipped' ? standIn : `${text}\n`;
}

/** Numbering records allows only one thread, so it waits until something has gone wrong. */
async function stage(
  files: readonly string[],
  originals: readonly string[],
  layout: TextLayout,
  workspace: Workspace,
): Promise<string> {
  const query = (some: readonly string[], record: string): string =>
    layout.convert(`(SELECT *, ${record} AS record FROM (${layout.records(some)}))`);
  try {
    return `SELECT * FROM ${await workspace.stage(query(files, '0'))}`;
  } catch (error) {
    if (!isAboutFile(error)) throw error;
    for (const [index, file] of files.entries()) {
      await workspace
        .run(`SELECT max(hash(t)) FROM (${query([file], 'row_number() OVER ()')}) AS t`)
        .catch(async (cause: unknown) => {
          throw isAboutFile(cause) ? await explain(cause, originals[index]!, layout) : cause;
        });
    }
    throw error;
  }
}

function isAboutFile(error: unknown): error is ArcticError {
  return hasCode(error, 'INVALID_VALUE') || hasCode(error, 'BROKEN_FILE') || hasCode(error, 'QUERY_FAILED');
}

async function explain(cause: ArcticError, file: string, layout: TextLayout): Promise<ArcticError> {
  const [, record, problem] = /^(\d+) ([^]*)$/.exec(cause.message) ?? [];
  if (record) {
    const line = await lineOf(file, Number(record) + (layout.hasHeader ? 1 : 0), layout);
    const hint = record === '1' ? (layout.firstRecordHint ?? '') : '';
    return new ArcticError(cause.code, `${file}, line ${line}, ${problem}${hint}`, { cause });
  }
  const line = /on Line: (\d+)/.exec(cause.message)?.[1];
  return new ArcticError('BROKEN_FILE', `${file}${line ? `, line ${line}` : ''}: ${engineProblem(cause.message)}`, {
    cause,
  });
}

function engineProblem(message: string): string {
  const [, expected, found] = /Expected Number of Columns: (\d+) Found: (\d+)/.exec(message) ?? [];
  if (expected) {
    const count = Number(found) > Number(expected) ? 'more' : found;
    return `the table has ${expected} columns, but the line has ${count}. Check 'csv.field-delimiter' and the quotes.`;
  }
  if (/unicode|utf-8/i.test(message)) return 'the text is not UTF-8. Convert the file, with iconv for example.';
  if (/unterminated quote/i.test(message))
    return "a quote is not closed, or text follows it. Check 'csv.escape-character'.";
  if (/Maximum line size/i.test(message)) return `the line is longer than ${MAX_LINE_BYTES} bytes.`;
  if (/state machine/i.test(message)) return 'a quote is out of place, or the lines end in different ways.';
  return message.split('\n')[0]!;
}

async function lineOf(file: string, record: number, layout: TextLayout): Promise<number> {
  let [line, records] = [0, 0];
  for await (const { role } of linesOf(file, layout)) {
    line++;
    if (role === 'start' && ++records === record) break;
  }
  return line;
}

/** As Latin-1, which keeps every byte as it is. */
async function* linesOf(file: string, layout: TextLayout): AsyncGenerator<{ text: string; role: LineRole }> {
  const bytes = createReadStream(file);
  const input = (file.endsWith('.gz') ? bytes.pipe(createGunzip()) : bytes).setEncoding('latin1');
  let [isFirst, isOpen] = [true, false];
  try {
    for await (const line of createInterface({ input, crlfDelay: Infinity })) {
      const text = isFirst ? line.replace(BYTE_ORDER_MARK, '') : line;
      const role: LineRole = isOpen ? 'rest' : layout.isSkipped(text) ? 'skipped' : 'start';
      yield { text, role };
      [isFirst, isOpen] = [false, role !== 'skipped' && (layout.continues?.(text, role === 'rest') ?? false)];
    }
  } finally {
    bytes.destroy();
  }
}
