import { isNumber, type Result } from './result.js';

/** What a spreadsheet would take for a formula. */
const FORMULA = /^(\s*[=+\-@]|[\t\r])/;

function cell(text: string | null, isGuarded: boolean): string {
  if (text === null) return '';
  const safe = isGuarded && FORMULA.test(text) ? `'${text}` : text;
  // Some spreadsheets also split at semicolons and tabs.
  return safe === '' || /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** NULL is an empty field, and the empty string is `""`. */
export async function* csvFormat(result: Result, { raw = false }): AsyncGenerator<string> {
  const guarded = result.columns.map(({ type }) => !raw && !isNumber(type));
  // The header waits for the first rows, so a query that fails at once prints nothing.
  let header = `${result.columns.map(({ name }) => cell(name, !raw)).join(',')}\n`;
  for await (const batch of result.texts()) {
    yield header + batch.map((row) => `${row.map((text, n) => cell(text, guarded[n]!)).join(',')}\n`).join('');
    header = '';
  }
  yield header;
}
