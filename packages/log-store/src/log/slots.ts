// In a table's progress, a log writer's slot holds the last epoch that it committed.
import type { Stamp } from './log-record.js';

export const SLOT_PREFIX = 'log:';

export function formatStamps(stamps: readonly Stamp[]): string {
  return stamps.map(({ upstream, epoch }) => `${upstream}:${epoch}`).join();
}

export function parseStamps(text: string | undefined): Stamp[] {
  return (text?.split(',') ?? []).map((stamp) => ({ upstream: stamp.slice(0, 4), epoch: BigInt(stamp.slice(5)) }));
}

/** Whether a key of a writer's progress is the log's, and so no place in its source. */
export function isLogSlot(key: string): boolean {
  return key.startsWith(SLOT_PREFIX);
}
