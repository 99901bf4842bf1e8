import { isNumber, type Result, type TextRow } from './result.js';
import { countOfRows, printable } from './words.js';

/** A longer value is printed whole, and sticks out of its column. */
const MAX_WIDTH = 200;
const PAGE_ROWS = 5000;

type Cells = readonly string[];

/** Only text beyond ASCII pays for loading Unicode's tables. */
async function rulerFor(rows: readonly Cells[]): Promise<(text: string) => number> {
  const isAscii = rows.every((cells) => cells.every((cell) => /^[ -~]*$/.test(cell)));
  return isAscii ? (text) => text.length : (await import('string-width')).default;
}

async function* pagesOf(result: Result): AsyncGenerator<TextRow[]> {
  let page: TextRow[] = [];
  for await (const batch of result.texts()) {
    page = page.concat(batch);
    if (result.isLive || page.length >= PAGE_ROWS) yield page.splice(0);
  }
  if (page.length > 0) yield page;
}

/** Streams: the columns fit the first page of rows, and widen if a later one needs it. */
export async function* tableFormat(result: Result): AsyncGenerator<string> {
  const { columns } = result;
  const header = columns.map(({ name }) => printable(name));
  const widths = columns.map(() => 0);
  const rule = (): string => `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+\n`;

  async function layOut(rows: readonly Cells[]): Promise<string[]> {
    const measure = await rulerFor(rows);
    const sizes = rows.map((cells) => cells.map((cell) => measure(cell)));
    for (const row of sizes) row.forEach((size, n) => (widths[n] = Math.max(widths[n]!, Math.min(size, MAX_WIDTH))));
    return rows.map((cells, row) => {
      const padded = cells.map((cell, n) => {
        const gap = ' '.repeat(Math.max(0, widths[n]! - sizes[row]![n]!));
        return isNumber(columns[n]!.type) ? gap + cell : cell + gap;
      });
      return `| ${padded.join(' | ')} |\n`;
    });
  }

  async function withHeader(rows: readonly Cells[]): Promise<string> {
    const [names, ...lines] = await layOut([header, ...rows]);
    return rule() + names! + rule() + lines.join('');
  }

  let count = 0;
  for await (const page of pagesOf(result)) {
    const rows = page.map((row) => row.map((value) => (value === null ? 'NULL' : printable(value))));
    yield count === 0 ? await withHeader(rows) : (await layOut(rows)).join('');
    count += rows.length;
  }
  yield `${count === 0 ? await withHeader([]) : rule()}${countOfRows(count)}\n`;
}
