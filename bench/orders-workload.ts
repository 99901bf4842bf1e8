// What the `orders` workload asks of every system, and the right answers.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const BATCHES = 10;

export const summaryOf = (table: string, length = 'length'): string =>
  `SELECT status, count(*), sum(amount), sum(quantity), max(${length}(note)) FROM ${table} GROUP BY status ORDER BY status`;

/** After the last batch, as texts. */
export interface Answers {
  readonly summary: string[][];
  readonly lookups: string[][];
}

export function answersIn(data: string): Answers {
  return JSON.parse(readFileSync(join(data, 'expected.json'), 'utf8')) as Answers;
}
