// What the packages need of Kafka. Offsets are numbers: 2^53 is centuries of messages.
import type { Properties } from '@arctic-lake/core';
import type { Header, MessageBatch } from './message-batch.js';

export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** The offset is that of the next message to read. */
export interface Position extends TopicPartition {
  readonly offset: number;
}

export interface TopicInfo {
  /** Differs from that of an earlier topic with the same name. Absent before Kafka 2.8. */
  readonly id: string | undefined;
  /** By partition. `end` stops before an open transaction, unless `isolation.level` is `read_uncommitted`. */
  readonly partitions: readonly { readonly start: number; readonly end: number }[];
}

export interface NewTopic {
  /** By default, the broker's own setting. So is the replication factor. */
  readonly partitions?: number;
  readonly replicationFactor?: number;
  readonly config?: Properties;
}

export interface OutgoingMessage {
  readonly topic: string;
  /** By default, that which Java's producer picks for the key. Messages with no key are spread out. */
  readonly partition?: number;
  readonly key?: Uint8Array | string | null;
  readonly value: Uint8Array | string | null;
  readonly headers?: readonly Header[];
  readonly timestamp?: number;
}

/** Stores any number of messages, in order. It gives the offset after the last one in each partition that got any. */
export type Send = (messages: readonly OutgoingMessage[]) => Promise<Position[]>;

export interface TransactionalProducer {
  /**
   * Commits all that `work` sends, or none of it if `work` throws. It fails with FENCED once the id has a newer producer,
   * and with COMMIT_STATE_UNKNOWN in an outage. After either the producer is spent: a new one settles the transaction.
   */
  transaction<Result>(work: (send: Send) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}

export interface ReadPosition extends Position {
  /** If the topic has another id, now or later, reading fails with OFFSETS_LOST. */
  readonly topicId?: string;
}

export interface Reader {
  /**
   * The batches that follow, in each partition's order, or none after about `fetch.max.wait.ms`. An offset that is no
   * longer in the topic, or not yet, fails with OFFSETS_LOST. Once the signal is aborted it gives none, and loses none.
   */
  poll(signal?: AbortSignal): Promise<MessageBatch[]>;
  close(): Promise<void>;
}

/** What a member holds between two rebalances. */
export interface Assignment {
  readonly partitions: readonly TopicPartition[];
  /** Aborted when a rebalance begins, or the member learns that it was dropped from the group. */
  readonly revoked: AbortSignal;
  /** Stores the group's offsets. False if the group has moved on without this assignment. */
  commit(positions: readonly Position[], signal?: AbortSignal): Promise<boolean>;
}

/** It stays in its group however long the program takes between calls. */
export interface Member {
  /** The assignment that is in force. During a rebalance it waits for the next. */
  assignment(signal?: AbortSignal): Promise<Assignment>;
  leave(): Promise<void>;
}

/** Topics that appear later and partitions that are added join it by a rebalance. A pattern is tested on whole names. */
export type Subscription = readonly string[] | RegExp;

/**
 * A Kafka cluster, or topics in memory. Each call waits out an outage, with warnings, until its signal is aborted or
 * `close` is called. What waiting cannot cure, such as a wrong password, fails with SERVICE_REFUSED.
 */
export interface Topics {
  clusterId(signal?: AbortSignal): Promise<string>;
  /** Without Kafka's internal topics. */
  list(signal?: AbortSignal): Promise<string[]>;
  /** `undefined` if there is no such topic. It never creates one. */
  describe(topic: string, signal?: AbortSignal): Promise<TopicInfo | undefined>;
  /** False if it exists. When it returns, the topic can be written and read. */
  create(topic: string, settings?: NewTopic, signal?: AbortSignal): Promise<boolean>;
  delete(topic: string, signal?: AbortSignal): Promise<void>;
  /** Deletes the messages before an offset, as retention does. */
  deleteBefore(position: Position, signal?: AbortSignal): Promise<void>;
  /** For each partition, the first offset at or after the time, or else its end. */
  offsetsAt(topic: string, timestamp: number, signal?: AbortSignal): Promise<Position[]>;

  /** At least once: a message whose reply was lost may be stored twice. Calls that overlap keep their order. */
  send(messages: readonly OutgoingMessage[], signal?: AbortSignal): Promise<Position[]>;
  /** Fences the id's earlier producers, and returns once their open transaction has been settled. */
  transactionalProducer(id: string, signal?: AbortSignal): Promise<TransactionalProducer>;
  /** Reads from these places, in no group. By default it skips aborted messages, and waits at open transactions. */
  reader(from: readonly ReadPosition[]): Reader;

  /** Shares out partitions among a consumer group's members. They read them with `reader`. */
  join(group: string, subscription: Subscription): Member;
  groupOffsets(group: string, signal?: AbortSignal): Promise<Position[]>;
  /** For a group with no members. An offset of `null` is deleted. */
  setGroupOffsets(
    group: string,
    offsets: readonly (TopicPartition & { readonly offset: number | null })[],
    signal?: AbortSignal,
  ): Promise<void>;

  /** Also ends its readers, members and producers. */
  close(): Promise<void>;
}

/** As Kafka's tools print it: `orders-0`. */
export function partitionName({ topic, partition }: TopicPartition): string {
  return `${topic}-${partition}`;
}
