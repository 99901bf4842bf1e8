const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out the characters that would move a terminal's cursor, or turn its text around. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Groups the digits itself, since `toLocaleString` would add to every command's start. */
export function countOfRows(count: number): string {
  return count === 1 ? '1 row' : `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} rows`;
}
