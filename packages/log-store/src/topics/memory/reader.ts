import { checkPositions, sizeOf } from '../checks.js';
import type { Settings } from '../client-properties.js';
import { closed, offsetOutOfRange, topicGone } from '../failures.js';
import { type MessageBatch, packMessages } from '../message-batch.js';
import type { Reader, ReadPosition } from '../topics.js';
import { childOf, firstTaken } from '../waiting.js';
import { endOf, type Store, type StoredMessage } from './store.js';

type Cursor = { -readonly [Key in keyof ReadPosition]: ReadPosition[Key] };

function nextBatch(store: Store, cursor: Cursor, settings: Settings): MessageBatch | undefined {
  const topic = store.topics.get(cursor.topic);
  const log = topic?.logs[cursor.partition];
  if (topic && topic.id !== (cursor.topicId ?? topic.id)) throw topicGone(cursor, true);
  if (!log) {
    if (cursor.offset > 0 || cursor.topicId !== undefined) throw topicGone(cursor, false);
    return undefined;
  }
  cursor.topicId = topic.id;
  const range = { start: log.start, end: endOf(log) };
  if (cursor.offset < range.start || cursor.offset > range.end) throw offsetOutOfRange(cursor, range);

  const committedOnly = settings('isolation.level') === 'read_committed';
  const endOffset = endOf(log, committedOnly);
  const messages: StoredMessage[] = [];
  let nextOffset = cursor.offset;
  for (let room = settings('max.partition.fetch.bytes'); room > 0 && nextOffset < endOffset; nextOffset++) {
    const entry = log.entries[nextOffset - log.start];
    if (!entry || (committedOnly && entry.transaction?.aborted)) continue;
    messages.push(entry);
    room -= sizeOf(entry) + 1;
  }
  return nextOffset > cursor.offset ? packMessages({ ...cursor, nextOffset, endOffset }, messages) : undefined;
}

export function readInMemory(
  store: Store,
  from: readonly ReadPosition[],
  settings: Settings,
  client: AbortSignal,
): Reader {
  checkPositions(from);
  const life = childOf(client);
  const cursors: Cursor[] = from.map((position) => ({ ...position }));
  const take = (): MessageBatch[] => {
    // No cursor moves until all have been read, so that a failure loses nothing.
    const batches = cursors.map((cursor) => nextBatch(store, cursor, settings));
    cursors.forEach((cursor, index) => (cursor.offset = batches[index]?.nextOffset ?? cursor.offset));
    return batches.filter((batch) => batch !== undefined);
  };
  return {
    async poll(signal) {
      if (!signal?.aborted) life.signal.throwIfAborted();
      return firstTaken(take, store.readers, settings('fetch.max.wait.ms'), signal, life.signal);
    },
    close: () => Promise.resolve(life.abort(closed('reader'))),
  };
}
