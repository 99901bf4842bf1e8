import { ArcticError, hasCode } from '@arctic-lake/core';
import { columnNames, quoteString } from '@arctic-lake/core/internal';
import { peek } from '../input/input-file.js';
import { isBlank, type Line, linesOf, recordsOf, splitFields } from './csv-records.js';
import { TextColumn } from './inference.js';
import { Profiler } from './profiler.js';
import { brokenAt, checkColumnCount, placeOf, type Reading, type Source, type SourceColumn } from './source.js';
import { readText, trimmed } from './spellings.js';
import { stageRecords, type TextRecord } from './staging.js';

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_LINES = 20;

/** Excel's way to name the delimiter, on a line above the header. */
const DELIMITER_LINE = /^"?sep=([^"\d])"?$/i;

const LIKE_A_VALUE = /^[-+]?\d[\d.,:/ TZ+-]*$/;
const TOTAL = /^\s*((grand )?totals?|sum|summe|gesamt|合计|总计|合計)\s*:?\s*$/i;

const NO_HEADER = 'For a title above the header, give --skip-lines; for a file with no header, --header a,b,c.';

function findDelimiter([first, ...others]: readonly Line[], reading: Reading): string {
  if (!first) return ',';
  const width = (line: Line, delimiter: string): number => splitFields(line.text, delimiter).length;
  const inHeader = DELIMITERS.filter((delimiter) => width(first, delimiter) > 1);
  if (inHeader.length === 1) return inHeader[0]!;
  if (inHeader.length === 0) {
    // A title may take several lines.
    const later = others.slice(Math.floor(others.length / 2));
    const mark = DELIMITERS.find((one) => 2 * later.filter((line) => width(line, one) > 1).length > later.length);
    if (!mark) return ',';
    const problem = `has one field, but line ${others.find((line) => width(line, mark) > 1)!.line} has several.`;
    throw brokenAt(reading, first.line, `${problem} ${NO_HEADER} If the file has one column, give --delimiter.`);
  }
  const steady = inHeader.filter((mark) => others.every((line) => width(line, mark) === width(first, mark)));
  if (steady.length === 1) return steady[0]!;
  const marks = inHeader.map((mark) => JSON.stringify(mark)).join(' or ');
  throw brokenAt(reading, first.line, `could be split at ${marks}. Say which with --delimiter.`);
}

function namesIn({ line, text }: TextRecord, delimiter: string, reading: Reading): string[] {
  const names = splitFields(text, delimiter).map((name) => name.trim());
  if (!reading.flags.trim && names.length > 1 && text.split(`${delimiter} `).length >= names.length) {
    throw brokenAt(reading, line, 'has a space after each delimiter, which strings would keep. Give --trim.');
  }
  const value = names.find((name) => LIKE_A_VALUE.test(name));
  if (value === undefined) return names;
  const problem = `'${value}', which looks like a value and not a name`;
  if (value === names[0]) throw brokenAt(reading, line, `starts with ${problem}. ${NO_HEADER}`);
  // Years and dates do head the later columns of a cross table.
  reading.warn(`${placeOf(reading, line)} is taken as the header, but has ${problem}. If it is a row, give --header.`);
  return names;
}

async function* below(
  header: TextRecord,
  batches: AsyncIterable<readonly TextRecord[]>,
  delimiter: string,
  reading: Reading,
): AsyncGenerator<TextRecord[]> {
  let last: TextRecord | undefined;
  const hasColumns = header.text.includes(delimiter);
  for await (const batch of batches) {
    const records = batch.filter(({ line }) => line > header.line);
    const repeat = hasColumns && records.find(({ text }) => text === header.text);
    if (repeat) throw brokenAt(reading, repeat.line, 'repeats the header. Remove it, or import the parts singly.');
    last = records.at(-1) ?? last;
    yield records;
  }
  if (last && TOTAL.test(splitFields(last.text, delimiter).find((field) => field.trim() !== '') ?? '')) {
    reading.warn(`${placeOf(reading, last.line)} looks like a total, and is imported as a row.`);
  }
}

/** DuckDB quotes the faulty record, which starts with the number of its line. */
function explain(error: unknown, fieldCount: number, reading: Reading): unknown {
  if (!hasCode(error, 'QUERY_FAILED')) return error;
  const line = /Original Line:\s*(\d+)/.exec(error.message)?.[1];
  if (line === undefined) return error;
  const found = /Expected Number of Columns: \d+ Found: (\d+)/.exec(error.message)?.[1];
  if (!found) {
    return brokenAt(reading, line, 'has text after a closing quote. Inside quotes, write a quote as "".', error);
  }
  const problem = `has ${Number(found) > fieldCount ? 'more' : 'fewer'} fields than the header's ${fieldCount}.`;
  return brokenAt(reading, line, `${problem} Check its quotes and --delimiter. ${NO_HEADER}`, error);
}

export async function readCsv(text: AsyncIterable<string>, reading: Reading): Promise<Source> {
  const { flags, workspace } = reading;
  const filled = (batches: readonly Line[][]): Line[] =>
    batches.flat().filter((line) => !isBlank(line.text, DELIMITERS.join('')));
  const lines = await peek(linesOf(text, reading), (head) => filled(head).length >= SAMPLE_LINES);
  const sample = filled(lines.head).slice(0, SAMPLE_LINES);
  const declared = DELIMITER_LINE.exec(sample[0]?.text ?? '')?.[1];
  if (declared) for (const batch of lines.head) batch.splice(0, batch.indexOf(sample[0]!) + 1);
  const delimiter = flags.delimiter ?? declared ?? findDelimiter(sample, reading);

  const records = await peek(recordsOf(lines.all, delimiter, reading), (head) => head.flat().length > 0);
  const [header] = flags.header ? [] : records.head.flat();
  const names = header ? namesIn(header, delimiter, reading) : flags.header;
  if (!names) throw new ArcticError('BROKEN_FILE', `${reading.file} is empty: it has not even a header.`);
  checkColumnCount(reading, names.length);

  const fields = names.map((_, n) => {
    const field = flags.trim ? trimmed(`f${n}`) : `f${n}`;
    return `${(flags.null ?? []).reduce((value, word) => `nullif(${value}, ${quoteString(word)})`, field)} AS f${n}`;
  });
  const layout = { delimiter, quote: '"', fieldCount: names.length, select: () => fields.join(', ') };
  const rows = header ? below(header, records.all, delimiter, reading) : records.all;
  const staged = await stageRecords(rows, layout, reading).catch((error: unknown) => {
    throw explain(error, names.length, reading);
  });

  const context = { ...reading, rowCount: staged.rowCount, pointMayGroup: delimiter !== ',', hasCodes: true };
  const profiler = new Profiler(context, staged.from, columnNames(names.length, 'f'));
  const columns: SourceColumn[] = [];
  for (const [n, name] of names.entries()) {
    if (name === '') {
      // Spreadsheets also save the columns that were only formatted.
      if ((await workspace.query(`SELECT 1 FROM ${staged.from} WHERE trim(f${n}) <> '' LIMIT 1`)).length === 0) {
        continue;
      }
      throw brokenAt(
        reading,
        header!.line,
        `gives column ${n + 1} no name. ${NO_HEADER} Both together replace a header.`,
      );
    }
    const column = new TextColumn(name, profiler, n);
    columns.push({
      name,
      inferType: () => column.inferType(),
      async read(target) {
        await column.checkSpellingFor(target);
        await column.warnOfLostDigits(target);
        return readText(`f${n}`, target, name, reading);
      },
    });
  }
  return { ...staged, columns };
}
