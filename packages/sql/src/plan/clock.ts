import type { Environment } from '../dialect/dialect.js';
import { computed, nullable, type Computed } from './expression.js';

/** The engine's variable for the time of a micro-batch, in milliseconds since 1970. */
export const STEP_TIME = 'step_time';

/** The time of the micro-batch that handles a row or, in a batch query, of the statement. */
export function stepTime({ now }: Environment): Computed {
  const emit = (): string => `make_timestamptz(CAST(coalesce(getvariable('${STEP_TIME}'), ${now}) AS BIGINT) * 1000)`;
  return {
    ...nullable(computed({ kind: 'timestamp_ltz', precision: 3, nullable: false }, [], emit), false),
    volatile: true,
  };
}
