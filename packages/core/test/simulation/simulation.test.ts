import { expect, test } from 'vitest';
import { seeds } from '../support/arbitraries.js';
import { simulate } from './simulate.js';

const { SEEDS = '200', FIRST_SEED = '1' } = process.env;

test.each(seeds(Number(SEEDS), Number(FIRST_SEED)))('every version matches the model (seed %i)', simulate);

test('a seed replays', async () => {
  const withoutPaths = (log) => log.map((line) => line.replace(/arctic-simulation-\w+/g, ''));
  expect(withoutPaths(await simulate(7))).toEqual(withoutPaths(await simulate(7)));
});
