import { ArcticError, type Type } from '@arctic-lake/core';
import { isNumber } from '../output/result.js';
import { type Context, type Form, type Group, NUMBER_FORMS, type Profile, type Profiler } from './profiler.js';
import { placeOf, STRING } from './source.js';
import { isInstant } from './spellings.js';

const MAX_DIGITS = 38;
/** Decimals up to this size are the fastest to store and to compute with. */
const SHORT_DECIMAL = 18;

/** How a spreadsheet saves a number of twelve digits or more. */
const SHORTENED = /^\d([.,]\d{1,5})?E\+(1[1-9]|2\d)$/;

function isMostlyText(profile: Profile): boolean {
  const total = [...profile.values()].reduce((sum, { count }) => sum + count, 0);
  return (profile.get('text')?.count ?? 0) * 2 > total;
}

/** Tells from all the values of a column what it holds. */
export class TextColumn {
  private readonly context: Context;

  constructor(
    private readonly name: string,
    private readonly profiler: Profiler,
    /** Among the profiler's columns. */
    private readonly place = 0,
  ) {
    this.context = profiler.context;
  }

  async inferType(): Promise<Type> {
    // One word makes a column a string, so a sample can spare reading the rest.
    if (this.profiler.isLarge && isMostlyText(await this.profiler.sample(this.place))) return STRING;
    const profile = await this.profile();
    const odd = profile.get('text');
    // A row of totals or a typing error is worth a word. A code with a leading zero is not.
    if (odd && !isMostlyText(profile) && !/^[\d+]\d*$/.test(odd.example)) {
      this.context.warn(`${this.placeOf(odd)}: '${odd.example.slice(0, 80)}' makes the whole column a string.`);
    }
    const forms = [...profile.keys()].filter((form) => form !== 'null-word');
    const areAll = (...allowed: Form[]): boolean => forms.length > 0 && forms.every((form) => allowed.includes(form));

    let type = STRING;
    if (areAll(...NUMBER_FORMS)) type = await this.numberType(profile);
    else if (areAll('date', 'local-date', 'short-year')) type = { kind: 'date' };
    else if (areAll('date', 'local-date', 'short-year', 'timestamp')) type = { kind: 'timestamp' };
    else if (areAll('timestamptz')) type = { kind: 'timestamptz' };
    else if (areAll('boolean')) type = { kind: 'boolean' };
    else if (areAll('time') && /:.*:/.test(profile.get('time')!.example)) type = { kind: 'time' };
    await this.checkSpellingFor(type, ` To keep the column as it is written, give --text ${this.name}.`);
    return type;
  }

  /** Refuses values that could be read as the type in more than one way. */
  async checkSpellingFor(type: Type, otherFix = ''): Promise<void> {
    if (!isNumber(type) && !isInstant(type)) return;
    const profile = await this.profile();
    const { dateOrder, decimalSeparator } = this.context.flags;
    const refuse = (form: Form, problem: string): void => {
      const group = profile.get(form);
      if (!group) return;

      throw new ArcticError('INVALID_VALUE', `${this.placeOf(group)}: '${group.example}' ${problem}${otherFix}`);
    };
    refuse('null-word', `may stand for NULL. If it does, give --null '${profile.get('null-word')?.example}'.`);
    if (isInstant(type)) {
      refuse('short-year', 'has a year of two digits. Give --first-year, as in --first-year 1950 for 1950 to 2049.');
      const order = 'could be read in more than one order. Give --date-order dmy, mdy or ymd.';
      return refuse('local-date', dateOrder ? `is no date or time in the order ${dateOrder}.` : order);
    }
    const separator = "depends on the decimal separator. Give --decimal-separator ',' or --decimal-separator '.'.";
    refuse(
      'local-number',
      decimalSeparator ? `is no number with the decimal separator '${decimalSeparator}'.` : separator,
    );
    if (!profile.has('decimal')) refuse('point-or-group', separator);
  }

  async warnOfLostDigits(type: Type): Promise<void> {
    const group = isNumber(type) && (await this.profile()).get('exponent');
    if (!group || !SHORTENED.test(group.example)) return;
    const problem = 'may be a long number that a spreadsheet has shortened. If so, save that column as text.';
    this.context.warn(`${this.placeOf(group)}: '${group.example}' ${problem}`);
  }

  private placeOf({ firstLine }: Group): string {
    return `${placeOf(this.context, firstLine)}, column '${this.name}'`;
  }

  private async numberType(profile: Profile): Promise<Type> {
    if (profile.has('exponent') || profile.has('non-finite')) {
      const digits = (text: string): string => String.raw`trim(regexp_replace(${text}, '[eE].*|\D', '', 'g'), '0')`;
      const isChanged = `${digits('number')} <> ${digits('CAST(TRY_CAST(number AS DOUBLE) AS VARCHAR)')}`;
      if (!(await this.hasAny(isChanged))) return { kind: 'double' };
    }
    const groups = NUMBER_FORMS.flatMap((form) => profile.get(form) ?? []);
    const scale = Math.max(0, ...groups.map((group) => group.scale));
    const whole = Math.max(1, ...groups.map((group) => group.whole));
    if (whole + scale > MAX_DIGITS || profile.has('non-finite')) return STRING;
    const overflows = 'TRY_CAST(number AS HUGEINT) IS NOT NULL AND TRY_CAST(number AS BIGINT) IS NULL';
    if (scale === 0 && (whole < 19 || !(await this.hasAny(overflows)))) return { kind: 'long' };
    return { kind: 'decimal', precision: whole + scale <= SHORT_DECIMAL ? SHORT_DECIMAL : MAX_DIGITS, scale };
  }

  private async hasAny(condition: string): Promise<boolean> {
    const sql = `SELECT 1 FROM (${this.profiler.spelled([this.place])}) WHERE ${condition} LIMIT 1`;
    return (await this.context.workspace.query(sql)).length > 0;
  }

  private profile(): Promise<Profile> {
    return this.profiler.whole(this.place);
  }
}
