// TypeScript stops these mistakes, but JavaScript does not, and a misread filter or option can empty a table.
import { inspect } from 'node:util';
import { ArcticError, didYouMean } from './errors.js';

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function refuse(what: string, value: unknown, expected: string): never {
  throw new ArcticError('INVALID_ARGUMENT', `${what} must be ${expected}, not ${inspect(value, { depth: 0 })}.`);
}

export function checkRecord(value: unknown, what: string): void {
  if (!isRecord(value)) refuse(what, value, 'a plain object');
}

export function checkArray(value: unknown, what: string): void {
  if (!Array.isArray(value)) refuse(what, value, 'an array');
}

/** Every call also takes `signal` and `onProgress`. */
export function checkOptions(options: object, call: string, ...own: readonly string[]): void {
  checkRecord(options, `The options of ${call}`);
  const known = [...own, 'signal', 'onProgress'];
  const stray = Object.keys(options).find((name) => !known.includes(name));
  if (stray === undefined) return;
  throw new ArcticError(
    'INVALID_ARGUMENT',
    `${call} has no option '${stray}'.${didYouMean(stray, known) || ` It has ${known.join(', ')}.`}`,
  );
}
