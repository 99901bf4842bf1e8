/** Java's date patterns, such as `yyyy-MM-dd`. */
import { ArcticError } from '../errors.js';
import { escapeRegex } from './regex.js';

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

/** As the text has them, so they may be out of range. */
export interface DateFields {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  fraction: string;
  /** In microseconds east of Greenwich. */
  offset?: bigint;
}

/** Either a letter repeated `count` times, or literal text. */
export type PatternPart = { readonly letter: string; readonly count: number } | { readonly text: string };

export function splitDatePattern(pattern: string): PatternPart[] {
  return Array.from(pattern.matchAll(/([a-zA-Z])\1*|'((?:[^']|'')*)'|[^a-zA-Z']+|'/g), ([token, letter, quoted]) => {
    if (letter) return { letter, count: token.length };
    if (token === "'" || (quoted === undefined && /[[\]{}#]/.test(token))) {
      unsupported(`The date pattern '${pattern}' has an open quote or an optional part, which is not supported.`);
    }
    return { text: quoted === undefined ? token : quoted === '' ? "'" : quoted.replaceAll("''", "'") };
  });
}

/** As DateTimeFormatter reads, or as SimpleDateFormat does. */
type Style = 'strict' | 'lenient';
type Matcher = (text: string) => DateFields | null;

const NUMBER_FIELDS = {
  y: 'year',
  u: 'year',
  M: 'month',
  d: 'day',
  H: 'hour',
  h: 'hour',
  m: 'minute',
  s: 'second',
} as const;

const matchers = new Map<string, Matcher>();

/** It refuses a pattern that it cannot follow, so call it once before there is any text to read. */
export function dateMatcher(pattern: string, style: Style): Matcher {
  const key = style + pattern;
  if (!matchers.has(key)) matchers.set(key, compile(pattern, style));
  return matchers.get(key)!;
}

function compile(pattern: string, style: Style): Matcher {
  const parts = splitDatePattern(pattern);
  const letters = parts.filter((part) => 'letter' in part);
  const isNumber = (part?: PatternPart): boolean =>
    part !== undefined && 'letter' in part && (part.letter === 'M' ? part.count < 3 : /[yudHhmsS]/.test(part.letter));
  const sources = parts.map((part, index) => {
    if ('text' in part) return escapeRegex(part.text);
    const { letter, count } = part;
    if (style === 'lenient' && letter === 'u') unsupported(`'u' in the date pattern '${pattern}' is not supported.`);
    if (isNumber(part)) {
      if (style === 'lenient') return isNumber(parts[index + 1]) ? `(\\d{${count}})` : ' *(\\d{1,6})(?!\\d)';
      return count === 1 && letter !== 'S' ? '(\\d{1,4})' : `(\\d{${count}})`;
    }
    const names = (letter === 'M' ? MONTHS : WEEKDAYS).map((name) =>
      style === 'lenient' ? `${name}|${name.slice(0, 3)}` : count > 3 ? name : name.slice(0, 3),
    );
    if (letter === 'M' || letter === 'E') return `(${names.join('|')})`;
    if (letter === 'a') return '(AM|PM)';
    if (letter === 'X' || letter === 'Z') return '(Z|(?:GMT)?[+-]\\d\\d(?::?\\d\\d)?)';
    return unsupported(`'${letter}' in the date pattern '${pattern}' is not supported for parsing.`);
  });
  const regex = new RegExp(`^${sources.join('')}${style === 'strict' ? '$' : ''}`, style === 'strict' ? 'u' : 'ui');
  const has = (letter: string): boolean => letters.some((part) => part.letter === letter);
  if (style === 'strict' && has('h') && !has('a')) {
    unsupported(`In the date pattern '${pattern}', 'h' is an hour from 1 to 12 and needs 'a'. For 0 to 23, write 'H'.`);
  }

  return (text) => {
    const match = regex.exec(text);
    if (!match) return null;
    const fields: DateFields = { year: 1970, month: 1, day: 1, hour: 0, minute: 0, second: 0, fraction: '' };
    let isAfternoon = false;
    for (const [index, { letter, count }] of letters.entries()) {
      const value = match[index + 1]!;
      if (letter === 'a') isAfternoon = /pm/i.test(value);
      else if (letter === 'X' || letter === 'Z') fields.offset = offsetOf(value);
      else if (letter === 'S') setFraction(fields, value, style);
      else if (letter === 'M' && count > 2) {
        fields.month = 1 + MONTHS.findIndex((name) => new RegExp(`^${value}`, 'i').test(name));
      } else if (/[yu]/.test(letter) && value.length === 2 && count <= 2) fields.year = fullYear(Number(value), style);
      else if (letter in NUMBER_FIELDS) fields[NUMBER_FIELDS[letter as keyof typeof NUMBER_FIELDS]] = Number(value);
    }
    if (has('h') && style === 'strict' && fields.hour > 12) return null;
    if (has('h')) fields.hour = (fields.hour === 12 ? 0 : fields.hour) + (isAfternoon ? 12 : 0);
    return fields;
  };
}

/** To SimpleDateFormat the digits are a number of milliseconds, however many there are. */
function setFraction(fields: DateFields, digits: string, style: Style): void {
  if (style === 'lenient') fields.second += Math.floor(Number(digits) / 1000);
  fields.fraction = style === 'strict' ? digits : String(Number(digits) % 1000).padStart(3, '0');
}

/** SimpleDateFormat looks 80 years back and 20 ahead. */
function fullYear(twoDigits: number, style: Style): number {
  const year = 2000 + twoDigits;
  return style === 'lenient' && year > new Date().getUTCFullYear() + 20 ? year - 100 : year;
}

function offsetOf(text: string): bigint {
  const [, sign = '', hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(text) ?? [];
  return BigInt(`${sign}${Number(hours) * 60 + Number(minutes)}`) * 60_000_000n;
}

function unsupported(reason: string): never {
  throw new ArcticError('UNSUPPORTED', reason);
}
