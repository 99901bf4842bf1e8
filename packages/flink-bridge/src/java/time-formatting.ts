import { quoteString, splitDatePattern } from '@arctic-lake/core';
import { unsupported } from '@arctic-lake/sql';

/** Flink formats a TIMESTAMP with Java's DateTimeFormatter, but strings and epoch seconds with SimpleDateFormat. */
export type Formatter = 'DateTimeFormatter' | 'SimpleDateFormat';

const STRFTIME: Readonly<Record<string, string>> = {
  yyyy: '%Y',
  yy: '%y',
  MM: '%m',
  dd: '%d',
  HH: '%H',
  hh: '%I',
  mm: '%M',
  ss: '%S',
  SSS: '%g',
  MMM: '%b',
  MMMM: '%B',
  LLL: '%b',
  LLLL: '%B',
  E: '%a',
  EE: '%a',
  EEE: '%a',
  EEEE: '%A',
  a: '%p',
};

/**
 * Gives the SQL for a Java date pattern, from that of a time on the wall clock. SimpleDateFormat also needs the same
 * time as an instant, for the zone's offset.
 */
export function compileFormat(pattern: string, formatter: Formatter): (time: string, instant?: string) => string {
  const emit = (time: string, instant?: string): string =>
    formatSql(pattern, formatter, time, instant && `(epoch_us(${time}) - epoch_us(${instant}))`);
  // A trial, so that a bad pattern is refused now, while its place in the statement is known.
  emit('time', formatter === 'SimpleDateFormat' ? 'instant' : undefined);
  return emit;
}

function formatSql(pattern: string, formatter: Formatter, time: string, offset?: string): string {
  const pieces: string[] = [];
  let format = '';
  const flush = (): void => {
    if (format !== '') pieces.push(`strftime(${time}, ${quoteString(format)})`);
    format = '';
  };
  for (const part of splitDatePattern(pattern)) {
    const simple = 'text' in part ? part.text.replaceAll('%', '%%') : STRFTIME[part.letter.repeat(part.count)];
    if (simple !== undefined) format += simple;
    else if ('letter' in part) {
      flush();
      const sql = fieldSql(part.letter, part.count, formatter, time, offset);
      pieces.push(
        sql ??
          unsupported(`'${part.letter.repeat(part.count)}' in the date pattern '${pattern}' is not supported here.`),
      );
    }
  }
  flush();
  return pieces.length > 0 ? `(${pieces.join(' || ')})` : `left(CAST(${time} AS VARCHAR), 0)`;
}

function fieldSql(
  letter: string,
  count: number,
  formatter: Formatter,
  time: string,
  offset?: string,
): string | undefined {
  const isSimple = formatter === 'SimpleDateFormat';
  const padded = (number: string): string => `printf('%0${count}d', ${number})`;
  const year = (number: string): string => padded(count === 2 ? `${number} % 100` : number);
  // As in the US locale: a week ends on Saturday, and belongs to that day's year.
  const saturday = `(CAST(${time} AS DATE) + CAST(6 - dayofweek(${time}) AS INTEGER))`;
  if (letter === 'u') return isSimple ? padded(`isodow(${time})`) : year(`year(${time})`);
  if (letter === 'S') {
    return isSimple ? padded(`millisecond(${time}) % 1000`) : `rpad(strftime(${time}, '%f'), ${count}, '0')`;
  }
  if (letter === 'Z' || letter === 'X') return offset && count <= 3 ? offsetSql(letter, count, offset) : undefined;
  if (letter === 'y' || letter === 'Y') return year(`year(${letter === 'y' ? time : saturday})`);
  if (letter === 'G') {
    return count <= 3 ? `CASE WHEN year(${time}) > 0 THEN 'AD' WHEN year(${time}) <= 0 THEN 'BC' END` : undefined;
  }
  const number = {
    M: `month(${time})`,
    L: `month(${time})`,
    d: `day(${time})`,
    D: `dayofyear(${time})`,
    H: `hour(${time})`,
    h: `(hour(${time}) + 11) % 12 + 1`,
    K: `hour(${time}) % 12`,
    k: `(hour(${time}) + 23) % 24 + 1`,
    m: `minute(${time})`,
    s: `second(${time})`,
    w: `(dayofyear(${saturday}) + 6) // 7`,
    W: `(day(${time}) + 12 - dayofweek(${time})) // 7`,
    Q: isSimple ? undefined : `quarter(${time})`,
    e: isSimple ? undefined : `dayofweek(${time}) + 1`,
  }[letter];
  return number && count <= (letter === 'D' ? 3 : 2) ? padded(number) : undefined;
}

function offsetSql(letter: string, count: number, offset: string): string {
  const minutes = `abs(${offset}) // 60000000`;
  const format = letter === 'X' && count === 1 ? '%s%02d' : `%s%02d${letter === 'X' && count === 3 ? ':' : ''}%02d`;
  const text = `printf('${format}', if(${offset} < 0, '-', '+'), ${minutes} // 60, ${minutes} % 60)`;
  return letter === 'X' ? `if(${offset} = 0, 'Z', ${text})` : text;
}
