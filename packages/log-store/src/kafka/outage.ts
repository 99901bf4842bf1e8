import { ArcticError } from '@arctic-lake/core';

interface Traits {
  /** No broker answered, as opposed to one that asks for patience. */
  readonly unreachable?: boolean;
  /** What it means if it goes on for so many milliseconds. Brokers learn of a change one by one. */
  readonly verdict?: { readonly after: number; readonly error: Error };
}

/** A failure that waiting may cure. Its message is a clause. */
export class Transient extends ArcticError {
  constructor(
    message: string,
    readonly traits: Traits = {},
  ) {
    super('SERVICE_UNAVAILABLE', message);
  }
}

const WARNING_INTERVAL = 30_000;

export function throttled(warn: (message: string) => void): (message: string) => void {
  let last = -Infinity;
  return (message) => {
    if (performance.now() - last < WARNING_INTERVAL) return;
    last = performance.now();
    warn(message);
  };
}

/** The failures in a row of one piece of work. */
export class Outage {
  private since: number | undefined;
  private verdictSince: number | undefined;

  constructor(
    private readonly longestPause: number,
    private readonly warn: (message: string) => void,
  ) {}

  /** How long to pause before the next attempt. It throws what waiting will not cure. */
  pauseAfter(error: unknown): number {
    if (!(error instanceof Transient)) throw error;
    const { unreachable, verdict } = error.traits;
    const now = performance.now();
    this.verdictSince = verdict && (this.verdictSince ?? now);
    if (verdict && now - this.verdictSince! >= verdict.after) throw verdict.error;
    const lasted = now - (this.since ??= now);
    // Elections and new topics are part of a healthy cluster's day.
    if (lasted >= (unreachable ? 1000 : 5000)) this.warn(`Waiting for Kafka: ${error.message}.`);
    return Math.min(this.longestPause, Math.ceil(5 + lasted / 2));
  }

  end(): void {
    this.since = this.verdictSince = undefined;
  }
}
