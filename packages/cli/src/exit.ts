export const EXIT = { failed: 1, wrongCall: 2 } as const;

/** The command line is wrong, and no work has been done. */
export class UsageError extends Error {
  readonly code = 'INVALID_ARGUMENT';
}
