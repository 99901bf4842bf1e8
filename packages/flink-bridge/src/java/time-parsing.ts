/** Flink has several parsers for times, and they accept different texts. Each gives null for one that it does not. */
import { unsupported } from '@arctic-lake/sql';
import { daysInMonth, epochDay, MICROS, timeMicros } from './calendar.js';
import { escapeRegex } from './regex.js';
import { parseOffset } from './zones.js';

const TIMESTAMP = /^(\d{4})-(\d\d?)-(\d\d?)(?: (\d\d?):(\d\d?):(\d\d?)(?:\.(\d{0,9}))?)?$/;
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const WEEKDAYS = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

interface Fields {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  fraction: string;
  offset?: bigint;
}

/** Either a letter repeated `count` times, or literal text. */
export type PatternPart = { readonly letter: string; readonly count: number } | { readonly text: string };

export function splitPattern(pattern: string): PatternPart[] {
  return Array.from(pattern.matchAll(/([a-zA-Z])\1*|'((?:[^']|'')*)'|[^a-zA-Z']+|'/g), ([token, letter, quoted]) => {
    if (letter) return { letter, count: token.length };
    if (token === "'" || (quoted === undefined && /[[\]{}#]/.test(token))) {
      unsupported(`The date pattern '${pattern}' has an open quote or an optional part, which is not supported.`);
    }
    return { text: quoted === undefined ? token : quoted === '' ? "'" : quoted.replaceAll("''", "'") };
  });
}

/** CAST to DATE: a year, with or without month and day, and anything after a space. */
export function parseDate(text: string): number | null {
  const match = /^\s*(\d{1,4})(?:-(\d+)(?:-(\d+))?)?(?: [^]*)?$/.exec(text);
  if (!match) return null;
  const [year, month, day] = [match[1], match[2] ?? 1, match[3] ?? 1].map(Number) as [number, number, number];
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month) ? epochDay(year, month, day) : null;
}

export function parseTime(text: string): bigint | null {
  const match = /^\s*(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?)?\s*$/.exec(text);
  if (!match) return null;
  const [hour, minute, second] = [match[1], match[2] ?? 0, match[3] ?? 0].map(Number) as [number, number, number];
  return hour < 24 && minute < 60 && second < 60 ? timeMicros(hour, minute, second, match[4]) : null;
}

/** CAST to TIMESTAMP. */
export function parseTimestamp(text: string): bigint | null {
  const fields = standardFields(text);
  return fields && resolveSmartly(fields);
}

/** TO_TIMESTAMP with a pattern: DateTimeFormatter, and failing that, java.sql.Timestamp's own form. */
export function parseTimestampAs(text: string, pattern: string): bigint | null {
  const fields = matcherFor(pattern, 'strict')(text);
  const parsed = fields && resolveSmartly(fields);
  if (parsed !== null) return parsed;
  const fallback = text.endsWith('.') ? null : standardFields(text.trim());
  return fallback && hasDateInRange(fallback) ? rollOver(fallback) : null;
}

/** SimpleDateFormat: it rolls over any field that is out of range, and ignores what follows the pattern. */
export function parseLeniently(text: string, pattern: string): { wallClock: bigint; offset?: bigint } | null {
  const fields = matcherFor(pattern, 'lenient')(text);
  return fields && Math.abs(fields.year) < 200_000 ? { wallClock: rollOver(fields), offset: fields.offset } : null;
}

function standardFields(text: string): Fields | null {
  const match = TIMESTAMP.exec(text);
  if (!match) return null;
  const at = (index: number): number => Number(match[index] ?? 0);
  return { year: at(1), month: at(2), day: at(3), hour: at(4), minute: at(5), second: at(6), fraction: match[7] ?? '' };
}

function hasDateInRange({ month, day }: Fields): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= 31;
}

/** February 30 becomes the month's last day, and 24:00 the next midnight. */
function resolveSmartly(fields: Fields): bigint | null {
  const { year, month, day, hour, minute, second, fraction } = fields;
  const isInDay = timeMicros(hour, minute, second, fraction) <= MICROS.DAY && minute < 60 && second < 60;
  return hasDateInRange(fields) && isInDay
    ? rollOver({ ...fields, day: Math.min(day, daysInMonth(year, month)) })
    : null;
}

function rollOver({ year, month, day, hour, minute, second, fraction }: Fields): bigint {
  return BigInt(epochDay(year, month, day)) * MICROS.DAY + timeMicros(hour, minute, second, fraction);
}

type Style = 'strict' | 'lenient';
type Matcher = (text: string) => Fields | null;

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

/** It refuses a pattern that it cannot follow, so binding calls it once beforehand. */
export function matcherFor(pattern: string, style: Style): Matcher {
  const key = style + pattern;
  if (!matchers.has(key)) matchers.set(key, compile(pattern, style));
  return matchers.get(key)!;
}

function compile(pattern: string, style: Style): Matcher {
  const parts = splitPattern(pattern);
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
    const fields: Fields = { year: 1970, month: 1, day: 1, hour: 0, minute: 0, second: 0, fraction: '' };
    let isAfternoon = false;
    for (const [index, { letter, count }] of letters.entries()) {
      const value = match[index + 1]!;
      if (letter === 'a') isAfternoon = /pm/i.test(value);
      else if (letter === 'X' || letter === 'Z') fields.offset = parseOffset(value.toUpperCase());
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
function setFraction(fields: Fields, digits: string, style: Style): void {
  if (style === 'lenient') fields.second += Math.floor(Number(digits) / 1000);
  fields.fraction = style === 'strict' ? digits : String(Number(digits) % 1000).padStart(3, '0');
}

/** SimpleDateFormat looks 80 years back and 20 ahead. */
function fullYear(twoDigits: number, style: Style): number {
  const year = 2000 + twoDigits;
  return style === 'lenient' && year > new Date().getUTCFullYear() + 20 ? year - 100 : year;
}
