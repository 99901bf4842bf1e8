import { checkPositions } from '../topics/checks.js';
import { closed, offsetOutOfRange, topicGone } from '../topics/failures.js';
import type { MessageBatch } from '../topics/message-batch.js';
import { partitionName, type Reader, type ReadPosition } from '../topics/topics.js';
import { childOf, firstTaken, pause, type Waiters, wake, woken } from '../topics/waiting.js';
import type { Address } from './addresses.js';
import { BatchDecoder, type DecodeLimits, type Fetched, garbled } from './batch-decoder.js';
import type { Broker } from './broker.js';
import type { Cluster } from './cluster.js';
import { CODE, failureOf } from './error-codes.js';
import { type FetchPlace, requestFetch } from './fetch-request.js';
import { EARLIEST, LATEST, listOffsets } from './list-offsets.js';
import { type Leader, leaderOf, type Metadata, METADATA_LAG, topicIn } from './metadata.js';
import { type Outage, Transient } from './outage.js';
import type { Pool } from './pool.js';

interface Cursor extends FetchPlace {
  offset: number;
  topicId: string | undefined;
  leaderEpoch: number;
  readonly outage: Outage;
}

/** Cursors that need a leader, each with what went wrong for it. */
type Strays = Map<Cursor, unknown>;

/** What a batch and each of its messages take in memory, besides their bytes. */
const BATCH_WEIGHT = 2048;
const MESSAGE_WEIGHT = 32;

/** Also ties the cursor to the id that its topic has now. */
function leaderFor(cursor: Cursor, metadata: Metadata): Leader {
  const topic = topicIn(metadata, cursor.topic);
  const recreated = topic?.id !== undefined && topic.id !== (cursor.topicId ?? topic.id);
  if (recreated || !topic || cursor.partition >= topic.leaders.length) {
    // One that is read from its start may be yet to come.
    const lost = cursor.offset > 0 || cursor.topicId !== undefined;
    const verdict = lost ? { after: METADATA_LAG, error: topicGone(cursor, recreated) } : undefined;
    throw new Transient(`${partitionName(cursor)} does not exist`, { verdict });
  }
  cursor.topicId = topic.id;
  return leaderOf(topic, cursor.partition);
}

async function outOfRange(leader: Broker, cursor: Cursor): Promise<Error> {
  const at = async (time: number): Promise<number> =>
    (await listOffsets(leader, cursor.topic, [cursor.partition], time, 0)).get(cursor.partition)!;
  return offsetOutOfRange(cursor, { start: await at(EARLIEST), end: await at(LATEST) });
}

/** Each broker is fetched from by a loop of its own, which runs ahead of the polls by `fetch.max.bytes`. */
export class KafkaReader implements Reader {
  private readonly life: AbortController;
  /** Aborted with the failure, or with the reader. */
  private readonly fetching: AbortController;
  private readonly pool: Pool;
  private readonly limits: DecodeLimits;
  private readonly waiters: Waiters = new Set();
  private readonly byLeader = new Map<Address, Set<Cursor>>();
  private unstarted: Cursor[];
  private ready: MessageBatch[] = [];
  private readyBytes = 0;

  constructor(
    private readonly cluster: Cluster,
    from: readonly ReadPosition[],
  ) {
    checkPositions(from);
    this.life = childOf(cluster.closed);
    this.fetching = childOf(this.life.signal);
    this.pool = cluster.newPool(this.fetching.signal);
    this.limits = {
      checkCrcs: cluster.settings('check.crcs'),
      maxBatchBytes: cluster.settings('decompression.max.bytes'),
      // A batch of this size is worth handling by itself, which spares a copy.
      mergedBytes: Math.min(cluster.settings('fetch.max.bytes'), 2 ** 16),
    };
    this.unstarted = from.map(({ topic, partition, offset, topicId }) => {
      return { topic, partition, offset, topicId, leaderEpoch: -1, outage: cluster.newOutage() };
    });
  }

  async poll(signal?: AbortSignal): Promise<MessageBatch[]> {
    if (signal?.aborted) return [];
    this.life.signal.throwIfAborted();
    if (this.unstarted.length > 0) this.spawn(this.route(this.unstarted.splice(0), 0));
    const wait = this.cluster.settings('fetch.max.wait.ms');
    return firstTaken(() => this.take(), this.waiters, wait, signal, this.life.signal);
  }

  close(): Promise<void> {
    this.life.abort(closed('reader'));
    this.ready = [];
    return Promise.resolve();
  }

  /** What was read before a failure comes first. */
  private take(): MessageBatch[] {
    if (this.ready.length === 0) {
      this.fetching.signal.throwIfAborted();
      return [];
    }
    this.readyBytes = 0;
    wake(this.waiters);
    return this.ready.splice(0);
  }

  private spawn(work: Promise<void>): void {
    work.catch((error) => {
      this.fetching.abort(error);
      wake(this.waiters);
    });
  }

  /** Hands each cursor to its leader's loop. Those that have none are tried again, without holding up the rest. */
  private async route(cursors: readonly Cursor[], delay: number): Promise<void> {
    if (delay > 0) await pause(delay, this.fetching.signal);
    this.fetching.signal.throwIfAborted();
    const metadata = this.metadataOf(cursors);
    const strays: Strays = new Map();
    const leaders = new Map<Cursor, Leader>();
    for (const cursor of cursors) {
      try {
        leaders.set(cursor, leaderFor(cursor, await metadata));
      } catch (error) {
        strays.set(cursor, error);
      }
    }
    for (const [cursor, { address, epoch }] of leaders) {
      cursor.leaderEpoch = epoch;
      const led = this.byLeader.get(address);
      if (led) led.add(cursor);
      else this.spawn(this.follow(address, new Set([cursor])));
    }
    this.reroute(strays);
  }

  private reroute(strays: Strays): void {
    this.fetching.signal.throwIfAborted();
    if (strays.size === 0) return;
    let delay = Infinity;
    for (const [cursor, error] of strays) delay = Math.min(delay, cursor.outage.pauseAfter(error));
    this.spawn(this.route([...strays.keys()], delay));
  }

  private metadataOf(cursors: readonly Cursor[]): Promise<Metadata> {
    return this.cluster.metadata([...new Set(cursors.map((cursor) => cursor.topic))]);
  }

  private async follow(address: Address, cursors: Set<Cursor>): Promise<void> {
    this.byLeader.set(address, cursors);
    while (cursors.size > 0) {
      await this.room();
      const strays: Strays = new Map();
      try {
        await this.fetch(await this.pool.broker(address), cursors, strays);
      } catch (error) {
        for (const cursor of cursors) strays.set(cursor, error);
      }
      for (const cursor of strays.keys()) cursors.delete(cursor);
      this.reroute(strays);
    }
    this.byLeader.delete(address);
  }

  private async fetch(leader: Broker, cursors: Set<Cursor>, strays: Strays): Promise<void> {
    const asked = [...cursors];
    const { parts, byId } = await requestFetch(leader, asked, this.cluster.settings);
    const filled = parts.filter((part) => part.errorCode === 0 && part.bytes.length > 0);
    // Kafka 2.8 to 3.0 have topic ids, but fetch by name.
    if (!byId && filled.some(({ place }) => place.topicId)) {
      const metadata = await this.metadataOf(asked);
      for (const { place } of filled) leaderFor(place, metadata);
    }

    let moved = false;
    for (const part of filled) {
      if (!(await this.decode(part.place, part))) continue;
      moved = true;
      // To the back, so that it cannot fill every reply.
      cursors.delete(part.place);
      cursors.add(part.place);
    }
    // A broker always sends one whole batch, so asking again would give the same bytes for ever.
    if (filled[0] && !moved) throw garbled(filled[0].place, 'its length or its offset is wrong');

    for (const { place, errorCode } of parts) {
      if (errorCode === 0) place.outage.end();
      else if (errorCode === CODE.offsetOutOfRange) throw await outOfRange(leader, place);
      else strays.set(place, failureOf(errorCode, `serve ${partitionName(place)}`));
    }
  }

  /** False if there was no whole batch to move on with. */
  private async decode(cursor: Cursor, fetched: Fetched): Promise<boolean> {
    const { topic, partition, offset } = cursor;
    const decoder = new BatchDecoder({ topic, partition, offset }, fetched, this.limits);
    for (let batch = await decoder.next(); batch; batch = await decoder.next()) {
      this.fetching.signal.throwIfAborted();
      cursor.offset = batch.nextOffset;
      this.ready.push(batch);
      this.readyBytes += BATCH_WEIGHT + batch.bytes.length + MESSAGE_WEIGHT * batch.offsets.length;
      // After this turn's other partitions, so that a poll gets a fetch whole.
      process.nextTick(wake, this.waiters);
      await this.room();
    }
    return cursor.offset > offset;
  }

  private async room(): Promise<void> {
    const { signal } = this.fetching;
    while (this.readyBytes >= this.cluster.settings('fetch.max.bytes') && !signal.aborted) {
      await woken(this.waiters, Infinity, signal);
    }
    signal.throwIfAborted();
  }
}
