import { hasCode } from '@arctic-lake/core';
import { checkMessages, sizeOf } from '../topics/checks.js';
import { fenced, noSuchTopic, tooLarge } from '../topics/failures.js';
import { Partitioner, type PartitionMessages } from '../topics/partitioner.js';
import { type OutgoingMessage, partitionName, type Position, type TopicPartition } from '../topics/topics.js';
import { encodeBatch } from './batch-encoder.js';
import type { Cluster } from './cluster.js';
import { checkCode, CODE, isFenced } from './error-codes.js';
import { leaderOf, topicIn, type TopicMetadata } from './metadata.js';
import { Transient } from './outage.js';
import type { Pool } from './pool.js';
import { ProduceRequests, type Receipt } from './produce-requests.js';

export interface Producer {
  readonly transactionalId: string;
  readonly producerId: number;
  readonly producerEpoch: number;
}

/** Stores messages. Each partition has one batch under way at a time, which keeps its order through retries. */
export class Sender {
  /** A failed batch may have been stored after all. The broker would take the next for its repeat, and drop it. */
  inDoubt = false;
  private readonly pool: Pool;
  private readonly requests: ProduceRequests;
  private readonly partitioner = new Partitioner();
  private readonly topics = new Map<string, { readonly topic: Promise<TopicMetadata>; readonly until: number }>();
  /** By the partition's name. Only transactions number their batches. */
  private readonly sequences = new Map<string, number>();
  /** How long an outage is waited out. */
  private readonly patience: number;

  constructor(
    private readonly cluster: Cluster,
    life: AbortSignal,
    private readonly producer?: Producer,
  ) {
    const timeout = cluster.settings('request.timeout.ms');
    const acks = !producer && cluster.settings('acks') === '1' ? 1 : -1;
    this.pool = cluster.newPool(life);
    this.requests = new ProduceRequests({ transactionalId: producer?.transactionalId ?? null, acks, timeout });
    this.patience = producer ? timeout : Infinity;
  }

  forget(topic: string): void {
    this.topics.delete(topic);
  }

  /** Checks the messages and finds their partitions. Nothing is stored yet. */
  async split(messages: readonly OutgoingMessage[], signal?: AbortSignal): Promise<PartitionMessages[]> {
    const names = [...checkMessages(messages, this.cluster.settings('max.request.size'))];
    const attempt = async (): Promise<PartitionMessages[]> => {
      const all = (): Promise<TopicMetadata[]> => Promise.all(names.map((name) => this.topic(name)));
      const topics = await this.cluster.retry(all, signal, this.patience);
      const counts = new Map(topics.map(({ name, leaders }) => [name, leaders.length]));
      return this.partitioner.split(messages, (name) => counts.get(name)!);
    };
    const wasKnown = names.some((name) => this.topics.has(name));
    try {
      return await attempt();
    } catch (error) {
      if (!wasKnown || !hasCode(error, 'NOT_FOUND')) throw error;
      // The partition may have been added since.
      for (const name of names) this.forget(name);
      return attempt();
    }
  }

  /** It ends only when every partition has, so that a later send cannot overtake it. */
  async deliver(shares: readonly PartitionMessages[], signal?: AbortSignal): Promise<Position[]> {
    const now = Date.now();
    const deliveries = shares.map((share) => this.deliverTo(share, now, signal));
    await Promise.allSettled(deliveries);
    return Promise.all(deliveries);
  }

  private async deliverTo(share: PartitionMessages, now: number, signal?: AbortSignal): Promise<Position> {
    const { topic, partition, messages } = share;
    const { settings } = this.cluster;
    const name = partitionName(share);
    let maxBytes = Math.min(settings('batch.size'), settings('max.request.size'));
    let offset = 0;
    for (let from = 0; from < messages.length;) {
      const sequence = this.sequences.get(name) ?? 0;
      const producer = this.producer && { id: this.producer.producerId, epoch: this.producer.producerEpoch, sequence };
      const compression = settings('compression.type');
      const { bytes, count, plainSize } = await encodeBatch(messages, from, { compression, maxBytes, now, producer });
      const receipt = await this.store(share, bytes, signal);
      if (receipt) {
        if (producer) this.sequences.set(name, (sequence + count) % 2 ** 31);
        offset = receipt.baseOffset + count;
        from += count;
      } else if (count > 1) maxBytes = plainSize / 2;
      else throw tooLarge(topic, sizeOf(messages[from]!), "the topic's 'max.message.bytes'");
    }
    return { topic, partition, offset };
  }

  /** `undefined` if the batch is too large for the topic. */
  private async store(place: TopicPartition, bytes: Buffer, signal?: AbortSignal): Promise<Receipt | undefined> {
    let attempts = 0;
    let receipt: Receipt | undefined;
    const attempt = (): Promise<Receipt | undefined> => {
      attempts++;
      return this.storeOnce(place, bytes, signal);
    };
    try {
      return (receipt = await this.cluster.retry(attempt, signal, this.patience));
    } finally {
      this.inDoubt ||= !receipt && attempts > 1;
    }
  }

  private async storeOnce(place: TopicPartition, bytes: Buffer, signal?: AbortSignal): Promise<Receipt | undefined> {
    const { topic, partition } = place;
    const known = this.topic(topic);
    try {
      const leader = await this.pool.broker(leaderOf(await known, partition).address);
      signal?.throwIfAborted();
      const receipt = await this.requests.submit(leader, { topic, partition, bytes });
      const { errorCode, errorMessage } = receipt;
      if (errorCode === CODE.messageTooLarge || errorCode === CODE.batchTooLarge) return undefined;
      if (this.producer && isFenced(errorCode)) throw fenced(this.producer.transactionalId);
      this.inDoubt ||= errorCode === CODE.outOfSequence || errorCode === CODE.lostSequence;
      checkCode(errorCode, `store messages in ${partitionName(place)}`, errorMessage);
      return receipt;
    } catch (error) {
      if (this.topics.get(topic)?.topic === known) this.forget(topic);
      throw error;
    }
  }

  private topic(name: string): Promise<TopicMetadata> {
    const known = this.topics.get(name);
    if (known && performance.now() < known.until) return known.topic;
    const topic = this.lookUp(name);
    topic.catch(() => this.forget(name));
    this.topics.set(name, { topic, until: performance.now() + this.cluster.settings('metadata.max.age.ms') });
    return topic;
  }

  private async lookUp(name: string): Promise<TopicMetadata> {
    const topic = topicIn(await this.cluster.metadata([name], true), name);
    if (topic) return topic;
    // A broker answers the same whether it is creating the topic or never will.
    const error = noSuchTopic(name, "Create it: the broker did not within 'max.block.ms'.");
    const verdict = { after: this.cluster.settings('max.block.ms'), error };
    throw new Transient(`the topic '${name}' does not exist`, { verdict });
  }
}
