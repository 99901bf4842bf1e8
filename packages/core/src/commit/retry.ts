import type { Properties } from '../options/registry.js';
import { tableProperties } from '../options/table-properties.js';
import { randomFraction, type Runtime } from '../runtime.js';

/** Counts tries from 1, with a growing random wait before each but the first, until the table's limits are reached. */
export async function* attempts(
  runtime: Runtime,
  properties: Properties,
  signal?: AbortSignal,
): AsyncGenerator<number> {
  let start = runtime.now();
  yield 1;
  const deadline = start + tableProperties.read(properties, 'commit.retry.total-timeout-ms');
  const retries = tableProperties.read(properties, 'commit.retry.num-retries');
  const shortestWait = tableProperties.read(properties, 'commit.retry.min-wait-ms');
  const longestWait = tableProperties.read(properties, 'commit.retry.max-wait-ms');
  for (let retry = 1; retry <= retries && runtime.now() < deadline; retry++) {
    // A wait that is shorter than a try only leads to the next collision.
    const unit = Math.max(shortestWait, runtime.now() - start);
    await runtime.sleep(Math.min(longestWait, unit * 2 ** (retry - 1)) * randomFraction(runtime), signal);
    start = runtime.now();
    yield retry + 1;
  }
}
