import { didYouMean } from '@arctic-lake/core';
import { SqlError, unsupported } from '../errors.js';
import { parse, SyntaxError as GrammarError } from './generated/parser.js';
import { statementTooLong, type ScriptStatement } from './splitter.js';
import type { Position, Statement } from './tree.js';

export interface ParseLimits {
  readonly maxBytes: number;
  readonly maxDepth: number;
}

const MOST_EXPECTATIONS_LISTED = 8;
const CLOSED_TEXT = /'[^']*'|`[^`]*`|--[^\n]*|\/\*[\s\S]*?\*\/|(['`]|\/\*)/g;

export function parseStatement(statement: ScriptStatement, limits: ParseLimits): Statement {
  const { text } = statement;
  if (Buffer.byteLength(text) > limits.maxBytes) throw statementTooLong(limits.maxBytes, statement);
  const locate = locator(statement);
  try {
    return parse(text, {
      maxDepth: limits.maxDepth,
      locate,
      refuse: (what, fix, at) => unsupported(`${what} is not supported.${fix ? ` ${fix}` : ''}`, at),
      refuseDepth(at) {
        const reason = `The statement nests more than ${limits.maxDepth} levels deep. Raise 'sql.max-nesting-depth'.`;
        throw new SqlError('LIMIT_EXCEEDED', reason, at);
      },
      refuseUnclosed() {
        const opening = [...text.matchAll(CLOSED_TEXT)].find((match) => match[1]);
        const mark = opening?.[1] ?? "'";
        const reason = `This ${mark} is never closed. Add the closing ${mark === '/*' ? '*/' : mark}.`;
        throw new SqlError('SQL_SYNTAX', reason, locate(opening?.index ?? text.length));
      },
    });
  } catch (error) {
    if (!(error instanceof GrammarError)) throw error;
    const { reason, offset } = explain(error, text);
    throw new SqlError('SQL_SYNTAX', reason, locate(offset));
  }
}

function locator({ text, line, column }: ScriptStatement): (offset: number) => Position {
  const lineStarts = [1 - column, ...Array.from(text.matchAll(/\n/g), (match) => match.index + 1)];
  // The parser moves in small steps, so the search starts from the line of its last question.
  let index = 0;
  return (offset) => {
    while (lineStarts[index]! > offset) index--;
    while ((lineStarts[index + 1] ?? Infinity) <= offset) index++;
    return { line: line + index, column: offset - lineStarts[index]! + 1 };
  };
}

function explain(error: GrammarError, text: string): { reason: string; offset: number } {
  const offset = error.location.start.offset;
  const before = text.slice(Math.max(0, offset - 80), offset);
  const found = /^(?:[\p{L}\d_$]+|'[^']{0,30}'|"[^"]{0,30}"|\S)/u.exec(text.slice(offset, offset + 80))?.[0];
  const expected = expectations(error);
  const keywords = expected.filter((item) => /^[A-Z_]+$/.test(item));
  const subject = found === undefined ? 'The statement ends too early.' : `Unexpected ${quoted(found)}.`;

  // In "SELECT a FORM t", FORM passes for an alias and the parser stops a word late.
  const previous = /(\w{3,})\s+$/.exec(before);
  const missed = previous && !CLAUSE_WORDS.includes(previous[1]!.toUpperCase()) && misspeltClause(previous[1]!);
  if (missed && found && /^[\w`]/.test(found) && !keywords.includes(found.toUpperCase())) {
    return { reason: `Unexpected '${previous[1]}'. Did you mean '${missed}'?`, offset: offset - previous[0].length };
  }
  return { reason: subject + likelyFix(found ?? '', before, expected, keywords), offset };
}

const CLAUSE_WORDS = ['FROM', 'WHERE', 'GROUP', 'ORDER', 'HAVING', 'LIMIT', 'JOIN', 'UNION'];

function misspeltClause(word: string): string | undefined {
  const letters = (text: string): string => [...text.toUpperCase()].sort().join('');
  return CLAUSE_WORDS.find((clause) => letters(clause) === letters(word) || didYouMean(word, [clause]) !== '');
}

function likelyFix(found: string, before: string, expected: string[], keywords: string[]): string {
  if (found.startsWith('"')) return " Put a string in 'single quotes', and a name in `backticks`.";
  if (found === ':') return ' To convert a value, write CAST(value AS type).';
  if (before.trimEnd().endsWith(';')) return ' Run one statement at a time.';
  const isWord = /^[a-z_]+$/i.test(found);
  const wantsValue = expected.includes('a value');
  if (before.trimEnd().endsWith(',') && (found === ')' || (wantsValue && CLAUSE_WORDS.includes(found.toUpperCase())))) {
    return ' Remove the comma before it.';
  }
  const suggestion = isWord && !keywords.includes(found.toUpperCase()) ? didYouMean(found, keywords) : '';
  if (suggestion) return suggestion;
  const wanted = wantsValue ? ['a value'] : expected;
  const quoting = isWord && expected.includes('a name') ? ` To use it as a name, write \`${found}\`.` : '';
  if (wanted.length <= MOST_EXPECTATIONS_LISTED) return ` Expected ${wanted.join(' or ')}.${quoting}`;
  if (expected.includes("')'")) return " Is a comma, an operator or a ')' missing?";
  if (before.trim() === '') return ' A statement starts with a word such as SELECT, INSERT or CREATE.';
  return quoting || ' Is a comma, an operator or a keyword missing?';
}

function expectations(error: GrammarError): string[] {
  const names = error.expected.map((item) => {
    if (item.type === 'end') return 'the end of the statement';
    return item.text === undefined ? item.description : /^\w+$/.test(item.text) ? item.text : quoted(item.text);
  });
  return [...new Set(names)].filter((name): name is string => name !== undefined && name !== 'blanks');
}

function quoted(text: string): string {
  return /^['"]./.test(text) ? text : `'${text}'`;
}
