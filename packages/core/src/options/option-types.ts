export interface OptionType<Value> {
  /** Completes "must be …". */
  readonly expected: string;
  /** Gives `undefined` for a text that is no such value. */
  parse(text: string): Value | undefined;
}

const MILLISECONDS: readonly (readonly [RegExp, number])[] = [
  [/^(ms|millis?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
];

function integer(min: number): OptionType<number> {
  return {
    expected: `a whole number from ${min}`,
    parse: (text) => (/^\s*-?\d+\s*$/.test(text) && Number(text) >= min ? Number(text) : undefined),
  };
}

/** The kinds of value that an option can take. */
export const optionTypes = {
  text: { expected: 'text', parse: (text) => text } as OptionType<string>,

  boolean: {
    expected: 'true or false',
    parse: (text) => (/^\s*(true|false)\s*$/i.test(text) ? /true/i.test(text) : undefined),
  } as OptionType<boolean>,

  integer,

  list: {
    expected: 'names between commas',
    parse(text) {
      const names = text.trim() === '' ? [] : text.split(',').map((name) => name.trim());
      return names.includes('') ? undefined : names;
    },
  } as OptionType<string[]>,

  long: {
    expected: 'a whole number',
    parse: (text) => (/^\s*-?\d+\s*$/.test(text) ? BigInt(text) : undefined),
  } as OptionType<bigint>,

  number: {
    expected: 'a number from 0',
    parse: (text) => (text.trim() !== '' && Number(text) >= 0 ? Number(text) : undefined),
  } as OptionType<number>,

  powerOfTwo: {
    expected: 'a power of two',
    parse(text) {
      const value = integer(1).parse(text);
      return value !== undefined && value <= 2 ** 30 && (value & (value - 1)) === 0 ? value : undefined;
    },
  } as OptionType<number>,

  fraction: {
    expected: 'a number above 0, up to 1',
    parse: (text) => (Number(text) > 0 && Number(text) <= 1 ? Number(text) : undefined),
  } as OptionType<number>,

  /** In bytes. Units count in 1024s, as they do on the JVM. */
  size: {
    expected: 'a size such as 512MB',
    parse(text) {
      const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/.exec(text.trim().toLowerCase());
      return match ? Math.round(Number(match[1]) * 1024 ** ' kmgt'.indexOf(match[2] ?? ' ')) : undefined;
    },
  } as OptionType<number>,

  /** In milliseconds. */
  duration(this: void, bareUnit: 'ms' | 'min' = 'ms'): OptionType<number> {
    return {
      expected: 'a duration such as 10s or 5min',
      parse(text) {
        const match = /^(\d+)\s*([a-z]*)$/.exec(text.trim().toLowerCase());
        const unit = match && MILLISECONDS.find(([names]) => names.test(match[2] || bareUnit));
        return unit ? Number(match[1]) * unit[1] : undefined;
      },
    };
  },

  oneOf<const Choice extends string>(this: void, ...choices: Choice[]): OptionType<Choice> {
    return {
      expected: choices.length > 1 ? `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}` : choices.join(),
      parse: (text) => choices.find((choice) => choice.toLowerCase() === text.trim().toLowerCase()),
    };
  },
};
