import { parse, stringify } from 'lossless-json';

/** Integers past 2^53 come out as bigints, where `JSON.parse` would round a snapshot id. */
export function parseJson(text: string): unknown {
  return parse(text, undefined, (digits) =>
    Number.isSafeInteger(Number(digits)) || !/^-?\d+$/.test(digits) ? Number(digits) : BigInt(digits),
  );
}

export function formatJson(value: object): string {
  return stringify(value)!;
}
