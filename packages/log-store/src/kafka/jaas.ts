import { ArcticError } from '@arctic-lake/core';

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** The options of one login module: `Name required key="value" …;`. */
export function parseJaas(text: string): { module: string; options: Map<string, string> } {
  const head = /^\s*([\w.$]+)\s+(?:required|requisite|sufficient|optional)\b/i.exec(text);
  const option = /\s*([\w.-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;"']+))/y;
  const options = new Map<string, string>();
  let at = (option.lastIndex = head?.[0].length ?? 0);
  for (let match = option.exec(text); match; at = option.lastIndex, match = option.exec(text)) {
    const quoted = (match[2] ?? match[3])?.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter);
    options.set(match[1]!, quoted ?? match[4]!);
  }
  if (head && /^;?$/.test(text.slice(at).trim())) return { module: head[1]!, options };
  // Only the place is named, since the text has a password in it.
  const example = 'PlainLoginModule required username="a" password="b";';
  const problem = `'sasl.jaas.config' cannot be read from character ${head ? at + 1 : 1} on. Write it as: ${example}`;
  throw new ArcticError('INVALID_OPTION', problem);
}
