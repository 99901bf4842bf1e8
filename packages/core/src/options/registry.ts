import { ArcticError, didYouMean } from '../errors.js';
import type { OptionType } from './option-types.js';

export type Properties = Readonly<Record<string, string>>;

export interface OptionSpec<Value = unknown> {
  readonly type: OptionType<Value>;
  /** As a user would write it. */
  readonly default?: string;
  /** Older spellings. They are read when the key is absent, and never stored. */
  readonly aliases?: readonly string[];
  readonly doc: string;
}

type ValueOf<Spec extends OptionSpec> =
  NonNullable<ReturnType<Spec['type']['parse']>> | (Spec extends { default: string } ? never : undefined);

/** A package's options. A key that ends in `*` stands for every key with that prefix. */
export class OptionRegistry<const Specs extends Record<string, OptionSpec>> {
  private readonly keysBySpelling = new Map<string, string>();

  constructor(
    /** What one of these is called in messages, such as "table property". */
    readonly noun: string,
    readonly specs: Specs,
  ) {
    for (const [key, spec] of Object.entries(specs)) {
      for (const spelling of [key, ...(spec.aliases ?? [])]) this.keysBySpelling.set(spelling, key);
    }
  }

  has(spelling: string): boolean {
    return this.specOf(spelling) !== undefined;
  }

  /** Every key and alias, for suggestions. */
  spellings(): string[] {
    return [...this.keysBySpelling.keys()];
  }

  /** All the spellings of one option, the newest first. */
  spellingsOf(spelling: string): string[] {
    const key = this.keysBySpelling.get(spelling);
    return key === undefined ? [spelling] : [key, ...(this.specs[key]!.aliases ?? [])];
  }

  /** The option's value in `properties`, or its default. */
  read<Key extends keyof Specs & string>(properties: Properties, key: Key): ValueOf<Specs[Key]> {
    const spec = this.specs[key]!;
    const spelling = [key, ...(spec.aliases ?? [])].find((name) => Object.hasOwn(properties, name));
    const text = spelling === undefined ? spec.default : properties[spelling];
    return (text === undefined ? undefined : this.parse(spelling ?? key, spec, text)) as ValueOf<Specs[Key]>;
  }

  /** `read`, for one set of properties. */
  readerOf(properties: Properties): <Key extends keyof Specs & string>(key: Key) => ValueOf<Specs[Key]> {
    return (key) => this.read(properties, key);
  }

  /** Checks each value and gives each key its newest spelling. */
  normalize(properties: Properties, unknownKeys: 'keep' | 'refuse'): Record<string, string> {
    const result = new Map<string, string>();
    for (const [spelling, given] of Object.entries(properties)) {
      const text = String(given);
      const spec = this.specOf(spelling);
      if (spec) this.parse(spelling, spec, text);
      else if (unknownKeys === 'refuse') {
        const hint = didYouMean(spelling, this.spellings());
        throw new ArcticError('INVALID_OPTION', `'${spelling}' is not a known ${this.noun}.${hint}`);
      }
      const key = this.keysBySpelling.get(spelling) ?? spelling;
      if (result.has(key) && result.get(key) !== text) {
        const problem = `'${key}' is set twice, in two spellings and to different values. Keep one.`;
        throw new ArcticError('INVALID_OPTION', problem);
      }
      result.set(key, text);
    }
    return Object.fromEntries(result);
  }

  /** The reference, as a Markdown table. */
  toMarkdown(): string {
    const rows = Object.entries(this.specs).map(([key, spec]) => {
      const aliases = spec.aliases ? ` Also spelt ${spec.aliases.map((alias) => `\`${alias}\``).join(', ')}.` : '';
      const fallback = spec.default ? `\`${spec.default}\`` : '';
      return `| \`${key}\` | ${spec.type.expected} | ${fallback} | ${spec.doc}${aliases} |`;
    });
    return ['| Key | Value | Default | Meaning |', '| --- | --- | --- | --- |', ...rows].join('\n');
  }

  private specOf(spelling: string): OptionSpec | undefined {
    const key =
      this.keysBySpelling.get(spelling) ??
      Object.keys(this.specs).find((name) => name.endsWith('*') && spelling.startsWith(name.slice(0, -1)));
    return key === undefined ? undefined : this.specs[key];
  }

  private parse(spelling: string, spec: OptionSpec, text: string): unknown {
    const value = spec.type.parse(text);
    if (value !== undefined) return value;
    throw new ArcticError('INVALID_OPTION', `'${spelling}' is '${text}', but must be ${spec.type.expected}.`);
  }
}

/** The properties with this prefix, without it. */
export function withPrefix(properties: Properties, prefix: string): Record<string, string> {
  const entries = Object.entries(properties).filter(([key]) => key.startsWith(prefix));
  return Object.fromEntries(entries.map(([key, value]) => [key.slice(prefix.length), value]));
}
