export const MICROS_PER_HOUR = 3_600_000_000n;
export const MICROS_PER_DAY = 24n * MICROS_PER_HOUR;

const MILLIS_PER_DAY = 86_400_000;
// The calendar repeats every 400 years, which brings any day into the range of `Date`.
const DAYS_PER_CYCLE = 146_097;

const DATE = /^([+-]\d{4,7}|\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,6})0*)?)?$/;
const TIMESTAMP = /^([+-]?[\d-]{10,13})(?:[T ]([\d:.]+) ?(?:Z|([+-])([01]\d)(?::?([0-5]\d))?)?)?$/;

export function floorDiv(value: bigint, divisor: bigint): bigint {
  return value / divisor - (value % divisor < 0n ? 1n : 0n);
}

export function civilOf(days: number): { year: number; month: number; day: number } {
  const cycles = Math.floor(days / DAYS_PER_CYCLE);
  const date = new Date((days - cycles * DAYS_PER_CYCLE) * MILLIS_PER_DAY);
  return { year: date.getUTCFullYear() + cycles * 400, month: date.getUTCMonth() + 1, day: date.getUTCDate() };
}

export function pad(value: number | bigint, width = 2): string {
  return String(value).padStart(width, '0');
}

export function formatDate(days: number): string {
  const { year, month, day } = civilOf(days);
  return `${year < 0 ? '-' : year > 9999 ? '+' : ''}${pad(Math.abs(year), 4)}-${pad(month)}-${pad(day)}`;
}

export function formatTime(micros: bigint): string {
  const seconds = Math.floor(Number(micros) / 1e6);
  const clock = `${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}:${pad(seconds % 60)}`;
  return `${clock}.${pad(Number(micros) % 1e6, 6)}`;
}

export function formatTimestamp(micros: bigint): string {
  const days = floorDiv(micros, MICROS_PER_DAY);
  return `${formatDate(Number(days))}T${formatTime(micros - days * MICROS_PER_DAY)}`;
}

export function parseDate(text: string): number | undefined {
  const match = DATE.exec(text);
  if (!match) return undefined;
  const [year, month, day] = [Number(match[1]), Number(match[2]), Number(match[3])];
  const cycles = Math.floor((year - 2000) / 400);
  const date = new Date(Date.UTC(year - cycles * 400, month - 1, day));
  if (date.getUTCMonth() !== month - 1) return undefined;
  return date.getTime() / MILLIS_PER_DAY + cycles * DAYS_PER_CYCLE;
}

export function parseTime(text: string): bigint | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const seconds = Number(match[1]) * 3600 + Number(match[2]) * 60 + Number(match[3] ?? 0);
  return BigInt(seconds * 1e6 + Number((match[4] ?? '').padEnd(6, '0')));
}

/** ISO 8601. Without an offset, the time is UTC. A zoneless timestamp takes no other, since it could not keep it. */
export function parseTimestamp(text: string, zoned: boolean): bigint | undefined {
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const days = parseDate(match[1]!);
  const time = match[2] === undefined ? 0n : parseTime(match[2]);
  const offsetMinutes = (Number(match[4] ?? 0) * 60 + Number(match[5] ?? 0)) * (match[3] === '-' ? -1 : 1);
  if (days === undefined || time === undefined || (offsetMinutes !== 0 && !zoned)) return undefined;
  return BigInt(days) * MICROS_PER_DAY + time - BigInt(offsetMinutes * 60_000_000);
}
