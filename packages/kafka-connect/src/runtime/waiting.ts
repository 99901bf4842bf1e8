import { once } from 'node:events';

/** Timers take no longer delay. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Runs `work` with a signal that any of the others aborts, or the time. `AbortSignal.any` leaks on Node 20. */
export async function withAny<Result>(
  signals: readonly AbortSignal[],
  timeoutMs: number,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = timeoutMs <= MAX_DELAY_MS ? setTimeout(abort, Math.max(0, timeoutMs)) : undefined;
  for (const signal of signals) signal.addEventListener('abort', abort);
  if (signals.some((signal) => signal.aborted)) abort();
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    for (const signal of signals) signal.removeEventListener('abort', abort);
  }
}

/** Ends early, with no error, when a signal is aborted. */
export function pause(milliseconds: number, ...signals: AbortSignal[]): Promise<void> {
  return withAny(signals, milliseconds, async (signal) => void (signal.aborted || (await once(signal, 'abort'))));
}
