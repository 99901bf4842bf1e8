import { ArcticError } from '@arctic-lake/core';
import { byPartition } from '../assignor.js';
import { checkMessages, checkNewTopic, checkPositions, checkTopicName, sizeOf } from '../checks.js';
import type { Settings } from '../client-properties.js';
import { closed, groupInUse, pastTheEnd, tooLarge } from '../failures.js';
import { Partitioner } from '../partitioner.js';
import { type NewTopic, type OutgoingMessage, partitionName, type Position, type Topics } from '../topics.js';
import { throwIfAborted, wake } from '../waiting.js';
import { groupOf, joinInMemory, rebalanceReadersOf, storeOffsets } from './groups.js';
import { readInMemory } from './reader.js';
import {
  endOf,
  logOf,
  newId,
  type Store,
  type StoredTopic,
  type StoredTransaction,
  storeNamed,
  topicOf,
} from './store.js';
import { transactInMemory } from './transactions.js';

function createTopic(store: Store, name: string, settings: NewTopic): boolean {
  checkNewTopic(name, settings);
  if (store.topics.has(name)) return false;
  const logs = Array.from({ length: settings.partitions ?? 1 }, () => ({ start: 0, entries: [], open: new Map() }));
  store.topics.set(name, { id: newId(), config: { ...settings.config }, logs });
  rebalanceReadersOf(store, name);
  return true;
}

function deleteTopic(store: Store, name: string): void {
  checkTopicName(name);
  if (!store.topics.delete(name)) return;
  for (const { offsets } of store.groups.values()) {
    for (const [key, { topic }] of offsets) if (topic === name) offsets.delete(key);
  }
  rebalanceReadersOf(store, name);
  wake(store.readers);
}

/** What a broker would refuse by the topic's own settings. */
function checkAgainst({ config }: StoredTopic, message: OutgoingMessage): void {
  const limit = config['max.message.bytes'];
  if (limit !== undefined && sizeOf(message) > Number(limit)) {
    throw tooLarge(message.topic, sizeOf(message), `the topic's 'max.message.bytes', which is ${limit}`);
  }
  if ((message.key ?? null) === null && config['cleanup.policy']?.includes('compact')) {
    throw new ArcticError('SERVICE_REFUSED', `The topic '${message.topic}' is compacted. Give each message a key.`);
  }
}

function copyOf(data: Uint8Array | string | null | undefined): Buffer | null {
  return data === null || data === undefined ? null : Buffer.from(data);
}

/** A small Kafka in this process. It deletes and compacts nothing by itself. */
export function memoryTopics(name: string, settings: Settings): Topics {
  const store = storeNamed(name);
  const life = new AbortController();
  const partitioner = new Partitioner();
  const committedOnly = settings('isolation.level') === 'read_committed';

  const call = <Result>(signal: AbortSignal | undefined, work: () => Result): Promise<Result> =>
    new Promise((resolve) => {
      throwIfAborted(signal, life.signal);
      resolve(work());
    });

  const append = (all: readonly OutgoingMessage[], transaction?: StoredTransaction): Position[] => {
    for (const topic of checkMessages(all, settings('max.request.size'))) createTopic(store, topic, {});
    for (const message of all) checkAgainst(topicOf(store, message.topic), message);
    const now = Date.now();
    const shares = partitioner.split(all, (topic) => topicOf(store, topic).logs.length);
    const ends = shares.map(({ topic, partition, messages }) => {
      const log = logOf(store, { topic, partition });
      if (transaction && !log.open.has(transaction)) log.open.set(transaction, endOf(log));
      transaction?.logs.add(log);
      for (const { key, value, headers = [], timestamp = now } of messages) {
        log.entries.push({
          offset: endOf(log),
          timestamp,
          key: copyOf(key),
          value: copyOf(value),
          headers: headers.map((header) => ({ key: header.key, value: copyOf(header.value) })),
          transaction,
        });
      }
      return { topic, partition, offset: endOf(log) };
    });
    wake(store.readers);
    return ends;
  };

  return {
    clusterId: (signal) => call(signal, () => store.id),
    list: (signal) => call(signal, () => [...store.topics.keys()].sort()),
    describe: (topic, signal) =>
      call(signal, () => {
        checkTopicName(topic);
        const found = store.topics.get(topic);
        if (!found) return undefined;
        const partitions = found.logs.map((log) => ({ start: log.start, end: endOf(log, committedOnly) }));
        return { id: found.id, partitions };
      }),
    create: (topic, given = {}, signal) => call(signal, () => createTopic(store, topic, given)),
    delete: (topic, signal) => call(signal, () => deleteTopic(store, topic)),
    deleteBefore: (position, signal) =>
      call(signal, () => {
        checkPositions([position]);
        const log = logOf(store, position);
        if (position.offset > endOf(log)) throw pastTheEnd(position);
        log.start += log.entries.splice(0, position.offset - log.start).length;
      }),
    offsetsAt: (topic, timestamp, signal) =>
      call(signal, () =>
        topicOf(store, topic).logs.map((log, partition) => {
          const first = log.entries.find((entry) => entry && entry.timestamp >= timestamp);
          return { topic, partition, offset: Math.min(first?.offset ?? Infinity, endOf(log, committedOnly)) };
        }),
      ),

    send: (messages, signal) => call(signal, () => append(messages)),
    transactionalProducer: (id, signal) =>
      call(signal, () => transactInMemory(store, id, settings('transaction.timeout.ms'), append, life.signal)),
    reader: (from) => readInMemory(store, from, settings, life.signal),

    join: (group, subscription) => joinInMemory(store, group, subscription, life.signal),
    groupOffsets: (group, signal) => call(signal, () => [...groupOf(store, group).offsets.values()].sort(byPartition)),
    setGroupOffsets: (groupName, offsets, signal) =>
      call(signal, () => {
        checkPositions(offsets.map((place) => ({ ...place, offset: place.offset ?? 0 })));
        const group = groupOf(store, groupName);
        if (group.members.size > 0 && offsets.length > 0) throw groupInUse(groupName);
        const kept = offsets.filter((place): place is Position => place.offset !== null);
        for (const position of kept) logOf(store, position);
        for (const place of offsets) group.offsets.delete(partitionName(place));
        storeOffsets(store, group, kept);
      }),

    close: () => Promise.resolve(life.abort(closed('client'))),
  };
}
