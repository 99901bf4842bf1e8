// Sorts the texts of a file's columns by their form: integer, date, and so on.
import { getOrAdd } from '@arctic-lake/core/internal';
import { DATE_WITH_SHORT_YEAR, isoInstant, matches, UNORDERED_DATE } from './dates.js';
import type { Reading } from './source.js';
import { GROUPED_NUMBER, plainNumber, trimmed } from './spellings.js';

export const NUMBER_FORMS = ['integer', 'decimal', 'exponent', 'non-finite', 'point-or-group', 'local-number'] as const;

type InstantForm = 'date' | 'timestamp' | 'timestamptz' | 'local-date' | 'short-year';
export type Form = (typeof NUMBER_FORMS)[number] | InstantForm | 'boolean' | 'time' | 'null-word' | 'text';

/** The values of one form. */
export interface Group {
  readonly count: number;
  readonly firstLine: bigint;
  readonly example: string;
  /** For numbers: the most digits before and after the point. */
  readonly whole: number;
  readonly scale: number;
}

export type Profile = ReadonlyMap<Form, Group>;

const SAMPLE_ROWS = 100;
/** Planning the tests takes longer than running them on a few rows, so columns share a query. */
const COLUMNS_PER_QUERY = 250;

/** A leading zero or a plus sign belongs to a code or a telephone number, and a number would lose it. */
const INTEGER = String.raw`-?(0|[1-9]\d*)`;
const DECIMAL = String.raw`-?(0|[1-9]\d*)?\.\d+`;
const DAY = String.raw`\d{4}-\d\d-\d\d`;
const CLOCK = String.raw`([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,6}0*)?)?`;

export interface Context extends Reading {
  readonly rowCount: number;
  /** Where commas do not separate the fields, 1.234 may well be a thousand and more. */
  readonly pointMayGroup?: boolean;
  /** In CSV, 12E3 is a code sooner than a number: programs write a point or a sign too. */
  readonly hasCodes?: boolean;
  /** JSON's strings are never numbers or booleans, whatever they spell. */
  readonly isQuoted?: boolean;
}

export class Profiler {
  readonly isLarge: boolean;
  private readonly queries = new Map<string, Promise<Profile[]>>();

  /** `cells` select from `from`, which has a column `line`, and `textOf` gives a cell's text. */
  constructor(
    readonly context: Context,
    private readonly from: string,
    private readonly cells: readonly string[],
    private readonly textOf = (cell: string): string => cell,
  ) {
    this.isLarge = context.rowCount > 100 * SAMPLE_ROWS;
  }

  whole(column: number): Promise<Profile> {
    return this.profileAmong(column, this.isLarge ? 1 : COLUMNS_PER_QUERY, '');
  }

  /** Of the first rows. */
  sample(column: number): Promise<Profile> {
    return this.profileAmong(column, COLUMNS_PER_QUERY, `LIMIT ${SAMPLE_ROWS}`);
  }

  /** A query of the columns' values: `place` in that list, `line`, `text`, and the text as a `number` and an `instant`. */
  spelled(columns: readonly number[], limit = ''): string {
    const { flags } = this.context;
    const cells = columns.map((column) => this.cells[column]).join(', ');
    const values =
      columns.length === 1
        ? `SELECT 0 AS place, line, ${cells} AS cell FROM ${this.from} ${limit}`
        : `SELECT unnest(range(${columns.length})) AS place, line, unnest(cells) AS cell FROM (SELECT line, [${cells}] AS cells FROM ${this.from} ${limit})`;
    const texts = `SELECT place, line, ${trimmed('raw')} AS text FROM (SELECT place, line, ${this.textOf('cell')} AS raw FROM (${values}))`;
    return `SELECT *, ${plainNumber('text', flags)} AS number, ${isoInstant('text', flags)} AS instant FROM (${texts}) WHERE text IS NOT NULL`;
  }

  private async profileAmong(column: number, together: number, limit: string): Promise<Profile> {
    const first = column - (column % together);
    const profiles = getOrAdd(this.queries, `${first} ${limit}`, () => {
      const columns = this.cells.slice(first, first + together).map((_, n) => first + n);
      return this.profilesOf(columns, limit);
    });
    return (await profiles)[column - first]!;
  }

  /** The first condition that holds gives a value's form. */
  private formTests(): (readonly [Form, string])[] {
    const { flags, pointMayGroup, hasCodes, isQuoted } = this.context;

    const isDay = (rest: string): string =>
      `${matches('instant', DAY + rest)} AND TRY_CAST(left(instant, 10) AS DATE) IS NOT NULL`;
    const times = [
      ['date', isDay('')],
      ['timestamp', isDay(`[T ]${CLOCK}`)],
      ['timestamptz', isDay(String.raw`[T ]${CLOCK}(Z|[+-]\d\d(:?\d\d)?)`)],
      ['short-year', flags.firstYear === undefined ? matches('text', DATE_WITH_SHORT_YEAR) : 'false'],
      ['local-date', matches('text', UNORDERED_DATE)],
      ['time', matches('text', CLOCK)],
    ] as const;
    if (isQuoted) return [...times];

    const hasStrayPoint = `${matches('text', String.raw`\+?${DECIMAL}([eE].*)?`)} AND NOT ${matches('text', GROUPED_NUMBER[','])}`;
    const mayBeGrouped = pointMayGroup && flags.decimalSeparator === undefined;
    return [
      ['integer', matches('number', INTEGER)],
      ['local-number', flags.decimalSeparator === ',' ? hasStrayPoint : 'false'],
      ['point-or-group', mayBeGrouped ? matches('text', String.raw`-?[1-9]\d{0,2}\.\d{3}`) : 'false'],
      ['decimal', matches('number', DECIMAL)],
      ['text', hasCodes ? matches('text', String.raw`\d+E\d+`) : 'false'],
      ['exponent', matches('number', String.raw`(${INTEGER}|${DECIMAL})[eE][+-]?\d{1,4}`)],
      ['non-finite', matches('text', 'NaN|-?(Infinity|[iI]nf)')],
      ['boolean', matches('text', '(?i)true|false')],
      ...times,
      ['local-number', matches('text', Object.values(GROUPED_NUMBER).join('|'))],
      ['null-word', matches('text', String.raw`(?i)null|none|#?n/?a|\\N`)],
    ];
  }

  private async profilesOf(columns: readonly number[], limit: string): Promise<Profile[]> {
    const cases = this.formTests().map(([form, test]) => `WHEN ${test} THEN '${form}'`);
    const forms = `SELECT *, CASE ${cases.join(' ')} ELSE 'text' END AS form FROM (${this.spelled(columns, limit)})`;
    const exponent = `if(form = 'exponent', CAST(regexp_extract(number, '[eE](.*)', 1) AS INTEGER), 0)`;
    const mantissa = `if(form = 'exponent', regexp_extract(number, '[^eE]*'), number)`;
    const whole = `length(split_part(${mantissa}, '.', 1)) - CAST(starts_with(number, '-') AS INTEGER) + ${exponent}`;
    const scale = `length(split_part(${mantissa}, '.', 2)) - ${exponent}`;
    const rows = (await this.context.workspace.query(
      `SELECT place, form, count(*), min(line), arg_min(text, line), max(${whole}), max(${scale}) FROM (${forms}) GROUP BY place, form`,
    )) as [number | bigint, Form, bigint, bigint, string, bigint, bigint][];
    const profiles = columns.map(() => new Map<Form, Group>());
    for (const [place, form, count, firstLine, example, before, after] of rows) {
      const group = { count: Number(count), firstLine, example, whole: Number(before), scale: Number(after) };
      profiles[Number(place)]!.set(form, group);
    }
    return profiles;
  }
}
