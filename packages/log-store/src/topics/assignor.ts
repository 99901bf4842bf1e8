import type { Subscription, TopicPartition } from './topics.js';

/** Those of the topics that the subscription takes, sorted. */
export function subscribed(subscription: Subscription, topics: Iterable<string>): string[] {
  if (!(subscription instanceof RegExp)) return [...topics].filter((topic) => subscription.includes(topic)).sort();
  const whole = new RegExp(`^(?:${subscription.source})$`, subscription.flags.replace(/[gy]/g, ''));
  return [...topics].filter((topic) => whole.test(topic)).sort();
}

/** Deals the partitions in turn to the members that want their topic. It gives each member's share, in their order. */
export function roundRobin(
  wanted: readonly (readonly string[])[],
  countOf: (topic: string) => number,
): TopicPartition[][] {
  const sets = wanted.map((topics) => new Set(topics));
  const shares = wanted.map((): TopicPartition[] => []);
  let turn = 0;
  for (const topic of [...new Set(wanted.flat())].sort()) {
    for (let partition = 0; partition < countOf(topic); partition++) {
      while (!sets[turn % sets.length]!.has(topic)) turn++;
      shares[turn++ % sets.length]!.push({ topic, partition });
    }
  }
  return shares;
}

/** The order of topics by name, and then of their partitions. */
export function byPartition(a: TopicPartition, b: TopicPartition): number {
  return a.topic === b.topic ? a.partition - b.partition : a.topic < b.topic ? -1 : 1;
}
