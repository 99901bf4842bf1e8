/** A time that runs as the real one does, and can be moved ahead. */
export function movableClock() {
  let ahead = 0;
  return { now: () => Date.now() + ahead, advance: (minutes: number) => void (ahead += minutes * 60_000) };
}

/** Leaves optimizing and expiry to the test. */
export const BY_HAND = { 'self-optimizing.enabled': 'false', 'table-expire.enabled': 'false' };
