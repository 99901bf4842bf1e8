import { closed } from './failures.js';
import type { Send } from './topics.js';

/**
 * Runs a transaction's work, and ends only when all its sends have. It fails if one of them did, even one that the
 * work never awaited or whose error it caught: the rest alone must not be committed.
 */
export async function runWork<Result>(work: (send: Send) => Promise<Result>, send: Send): Promise<Result> {
  const running = new Set<Promise<unknown>>();
  const failures: unknown[] = [];
  let ended = false;
  let result: Result;
  try {
    result = await work((messages) => {
      if (ended) return Promise.reject(closed('transaction'));
      const sent = send(messages);
      const watched: Promise<unknown> = sent.catch((error) => failures.push(error)).then(() => running.delete(watched));
      running.add(watched);
      return sent;
    });
  } finally {
    ended = true;
    await Promise.all(running);
  }
  if (failures.length > 0) throw failures[0];
  return result;
}
