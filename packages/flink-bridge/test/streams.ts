import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { messagesOf, openTopics } from '@arctic-lake/log-store';
import type { QueryResult, Session } from '@arctic-lake/sql';
import { expect, onTestFinished } from 'vitest';

export const line = (row: readonly unknown[]): string =>
  row.map((value) => (value === null ? 'NULL' : `${value as string}`)).join('|');

/** Applies changes to a bag of lines, and fails on the retraction of one that is not there. */
export function applyChanges(changes: readonly (readonly unknown[])[]): string[] {
  const counts = new Map<string, number>();
  for (const [kind, ...row] of changes) {
    const count = (counts.get(line(row)) ?? 0) + (String(kind).startsWith('+') ? 1 : -1);
    if (count < 0) throw new Error(`${String(kind)} retracts ${line(row)}, which is not there.`);
    counts.set(line(row), count);
  }
  return [...counts].flatMap(([text, count]) => Array<string>(count).fill(text)).sort();
}

/** Reads a query with no end in the background, until the test is over. */
export async function watch(session: Session, query: string) {
  const stop = new AbortController();
  const result = (await session.execute(query, { signal: stop.signal })) as QueryResult;
  const changes: unknown[][] = [];
  let failure: unknown;
  const ended = (async () => {
    for await (const batch of result.textRows.batches()) changes.push(...batch);
  })().catch((error: unknown) => (failure = error));
  onTestFinished(() => (stop.abort(), ended.then(() => undefined)));
  return {
    result,
    ended,
    lines: () => changes.map(line),
    shows: (expected: string[]) => eventually(() => failure ?? applyChanges(changes), expected),
  };
}

export function eventually(read: () => unknown, expected: unknown): Promise<void> {
  return expect.poll(read, { interval: 10, timeout: 30_000 }).toEqual(expected);
}

/** Gives the items in batches of these sizes, each once the one before has been taken for a step. */
export async function* inBatches<Item>(items: readonly Item[], size: () => number): AsyncGenerator<Item> {
  for (let at = 0; at < items.length; await setTimeout(8)) yield* items.slice(at, (at += size()));
}

/** A cluster in memory, for one test. */
export function cluster() {
  const address = `memory://${randomUUID()}`;
  const topics = openTopics({ 'bootstrap.servers': address });
  onTestFinished(() => topics.close());
  return {
    address,
    topics,
    /** The WITH clause of a Kafka table. */
    with(topic: string, options: Record<string, string> = {}): string {
      const all = {
        connector: 'kafka',
        topic,
        'properties.bootstrap.servers': address,
        'scan.startup.mode': 'earliest-offset',
        ...options,
      };
      return `WITH (${Object.entries(all)
        .map(([key, value]) => `'${key}' = '${value}'`)
        .join(', ')})`;
    },
    async send(topic: string, values: readonly unknown[], partition = 0) {
      await topics.create(topic, { partitions: 1 });
      await topics.send(
        values.map((value) => ({
          topic,
          partition,
          value: typeof value === 'string' || value === null ? value : JSON.stringify(value),
        })),
      );
    },
    /** Each message as `key value`. */
    async read(topic: string): Promise<string[]> {
      const { partitions } = (await topics.describe(topic))!;
      const reader = topics.reader(partitions.map((_, partition) => ({ topic, partition, offset: 0 })));
      const text = (bytes: Uint8Array | null) => (bytes ? Buffer.from(bytes).toString() : 'NULL');
      return (await reader.poll()).flatMap(messagesOf).map(({ key, value }) => `${text(key)} ${text(value)}`);
    },
  };
}
