/** The first numbers of a `java.util.Random`, whose algorithm Java specifies. */

const MULTIPLIER = 0x5deece66dn;

/** Gives a function that draws so many bits. */
function generator(seed: bigint): (bits: number) => number {
  let state = BigInt.asUintN(48, seed ^ MULTIPLIER);
  return (bits) => {
    state = BigInt.asUintN(48, state * MULTIPLIER + 11n);
    return Number(state >> BigInt(48 - bits));
  };
}

export function firstDouble(seed: bigint): number {
  const next = generator(seed);
  return (next(26) * 2 ** 27 + next(27)) / 2 ** 53;
}

/** `bound` is a positive INT. */
export function firstInteger(seed: bigint, bound: number): number {
  const next = generator(seed);
  if ((bound & (bound - 1)) === 0) return Math.floor(next(31) / (2 ** 31 / bound));
  for (;;) {
    const drawn = next(31);
    // The last, incomplete run of remainders would favour the small ones.
    if (drawn - (drawn % bound) + bound <= 2 ** 31) return drawn % bound;
  }
}
