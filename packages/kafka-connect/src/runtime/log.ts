export const LEVELS = ['debug', 'info', 'warn', 'error'] as const;

export type Level = (typeof LEVELS)[number];

export interface LogEntry {
  /** ISO 8601. */
  readonly time: string;
  readonly level: Level;
  readonly message: string;
  /** Such as `connector`, `task` and `table`. */
  readonly [field: string]: unknown;
}

type Fields = Readonly<Record<string, unknown>>;

export type Log = Record<Level, (message: string, fields?: Fields) => void>;

/** A message that may hold data, such as a field's name, could otherwise fill the memory. */
const MAX_REMEMBERED_WARNINGS = 1000;

export function writeJsonLine(entry: LogEntry): void {
  process.stderr.write(`${JSON.stringify(entry)}\n`);
}

/** The logs of one worker. */
export class Logs {
  level: Level | 'off' = 'info';

  constructor(
    private readonly write: (entry: LogEntry) => void,
    private readonly redact: (text: string) => string,
  ) {}

  with(common: Fields): Log {
    const at =
      (level: Level): Log[Level] =>
      (message, fields) => {
        if (this.level === 'off' || LEVELS.indexOf(level) < LEVELS.indexOf(this.level)) return;
        const entry = Object.entries({ message, ...common, ...fields }).map(([name, value]) => [
          name,
          typeof value === 'string' ? this.redact(value) : value,
        ]);
        this.write({ time: new Date().toISOString(), level, ...(Object.fromEntries(entry) as { message: string }) });
      };
    return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
  }
}

/** Gives each warning only the first time. */
export function warnerOf(log: Log): (message: string) => void {
  const given = new Set<string>();
  return (message) => {
    if (given.has(message) || given.size >= MAX_REMEMBERED_WARNINGS) return;
    given.add(message);
    log.warn(message);
  };
}
