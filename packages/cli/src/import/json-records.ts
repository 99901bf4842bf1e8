import { brokenAt, type Reading } from './source.js';
import { checkRecordSize, type TextRecord } from './staging.js';

const UNCLOSED = 'Look for a bracket or a quote that is not closed';

/** The objects of a file, which follow one another or lie in an array. Each may have any number of lines. */
export async function* objectsOf(pieces: AsyncIterable<string>, reading: Reading): AsyncGenerator<TextRecord[]> {
  let [line, depth] = [1, 0];
  let [isInArray, isInString, isEscaped] = [false, false, false];
  let previous = '';
  let open: TextRecord | undefined;

  function between(char: string): void {
    if (char === (isInArray ? ']' : '[')) isInArray = !isInArray;
    else if (char !== ',' && char.trim() !== '') {
      throw brokenAt(reading, line, `has '${char}' where an object should start. Each row must be a JSON object.`);
    }
  }

  function scan(piece: string): TextRecord[] {
    const records: TextRecord[] = [];
    let start = 0;
    for (let at = 0; at < piece.length; at++) {
      const char = piece[at]!;
      if (char === '\r' || (char === '\n' && previous !== '\r')) line++;
      previous = char;
      if (isInString) {
        isInString = isEscaped || char !== '"';
        isEscaped = !isEscaped && char === '\\';
      } else if (!open) {
        if (char === '{') [open, start, depth] = [{ line, text: '' }, at, 1];
        else between(char);
      } else if (char === '"') isInString = true;
      else if (char === '{' || char === '[') depth++;
      else if ((char === '}' || char === ']') && --depth === 0) {
        records.push({ line: open.line, text: open.text + piece.slice(start, at + 1) });
        open = undefined;
      }
    }
    if (open) open = { line: open.line, text: open.text + piece.slice(start) };
    for (const record of open ? [...records, open] : records) checkRecordSize(reading, record, UNCLOSED);
    return records;
  }

  for await (const piece of pieces) yield scan(piece);
  if (open) throw brokenAt(reading, open.line, `starts an object that never ends. ${UNCLOSED}.`);
  if (isInArray) throw brokenAt(reading, line, 'is the last, but the array is not closed. The file may be cut short.');
}
