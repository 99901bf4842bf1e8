import { noSuchPartition } from '../topics/failures.js';
import { partitionName, type TopicPartition } from '../topics/topics.js';
import { type Address, addressOf } from './addresses.js';
import type { Api, Broker } from './broker.js';
import { checkCode, CODE } from './error-codes.js';
import { Transient } from './outage.js';

export interface Leader {
  readonly address: Address;
  /** -1 if unknown. With it, a broker that no longer leads says so. */
  readonly epoch: number;
}

export interface TopicMetadata {
  readonly name: string;
  readonly errorCode: number;
  readonly id: string | undefined;
  readonly internal: boolean;
  /** By partition. */
  readonly leaders: readonly (Leader | undefined)[];
}

export interface Metadata {
  readonly clusterId: string;
  readonly brokers: readonly Address[];
  readonly controller: Address;
  readonly topics: ReadonlyMap<string, TopicMetadata>;
}

/** How long brokers may disagree about a topic that was just created or deleted. */
export const METADATA_LAG = 1000;

// Version 10 brings topic ids.
const METADATA: Api = { name: 'Metadata', key: 3, oldest: 4, newest: 12, flexibleFrom: 9 };

/** `null` asks for all topics. */
export async function requestMetadata(
  broker: Broker,
  names: readonly string[] | null,
  create: boolean,
): Promise<Metadata> {
  const version = broker.versionOf(METADATA);
  const reply = await broker.send(METADATA, version, (writer) => {
    writer.structures(names, (name) => (version >= 10 ? writer.uuid(undefined) : writer).string(name));
    writer.int8(Number(create));
    // No authorized operations, of the cluster or of the topics.
    if (version >= 8 && version <= 10) writer.int8(0);
    if (version >= 8) writer.int8(0);
  });

  reply.skip(4); // throttle time
  const brokers = new Map(
    reply.structures(() => {
      const entry = [reply.int32(), addressOf(reply.string(), reply.int32())] as const;
      reply.string(); // rack
      return entry;
    }),
  );
  const [clusterId, controllerId] = [reply.string(), reply.int32()];
  const topics = reply.structures((): [string, TopicMetadata] => {
    const [errorCode, name] = [reply.int16(), reply.string()];
    const id = version >= 10 ? reply.uuid() : undefined;
    const internal = reply.int8() !== 0;
    const partitions = reply.structures(() => {
      reply.skip(2); // an error here also shows as a missing leader
      const [index, address] = [reply.int32(), brokers.get(reply.int32())];
      const epoch = version >= 7 ? reply.int32() : -1;
      for (let lists = version >= 5 ? 3 : 2; lists > 0; lists--) reply.array(() => reply.int32()); // replicas
      // Before version 9, a broker could give an old epoch during a reassignment.
      return { index, leader: address === undefined ? undefined : { address, epoch: version >= 9 ? epoch : -1 } };
    });
    if (version >= 8) reply.skip(4); // authorized operations
    const leaders = partitions.sort((a, b) => a.index - b.index).map(({ leader }) => leader);
    return [name, { name, errorCode, id, internal, leaders }];
  });

  // A broker that has just started knows no topics either, which must not pass for their deletion.
  const [first] = brokers.values();
  if (first === undefined) throw new Transient(`${broker.connection.address} has not joined its cluster yet`);
  const controller = brokers.get(controllerId) ?? first;
  return { clusterId, brokers: [...brokers.values()], controller, topics: new Map(topics) };
}

/** `undefined` if there is no such topic. */
export function topicIn(metadata: Metadata, name: string): TopicMetadata | undefined {
  const topic = metadata.topics.get(name);
  if (!topic || topic.errorCode === CODE.unknownTopic) return undefined;
  checkCode(topic.errorCode, `describe the topic '${name}'`);
  return topic;
}

export function ordinaryTopicsIn(metadata: Metadata): string[] {
  return [...metadata.topics.values()].flatMap(({ name, internal }) => (internal ? [] : [name])).sort();
}

export function leaderOf(topic: TopicMetadata, partition: number): Leader {
  const leader = topic.leaders[partition];
  if (leader) return leader;
  const place: TopicPartition = { topic: topic.name, partition };
  const exists = partition < topic.leaders.length;
  const verdict = exists ? undefined : { after: METADATA_LAG, error: noSuchPartition(place) };
  throw new Transient(`${partitionName(place)} has no leader`, { verdict });
}
