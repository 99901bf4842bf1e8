import { byPartition } from '../topics/assignor.js';
import { checkPositions } from '../topics/checks.js';
import { groupInUse, noSuchPartition, noSuchTopic } from '../topics/failures.js';
import type { Position, TopicPartition, Topics } from '../topics/topics.js';
import type { Api, Broker } from './broker.js';
import { byTopic } from './by-topic.js';
import type { Cluster } from './cluster.js';
import { checkCode, CODE, groupMovedOn } from './error-codes.js';
import { topicIn } from './metadata.js';

export interface Generation {
  readonly groupId: string;
  readonly groupGenerationId: number;
  readonly memberId: string;
}

const OFFSET_DELETE: Api = { name: 'OffsetDelete', key: 47, oldest: 0, newest: 0 };

/** False if the group has moved on. Partitions of a deleted topic are left out: Kafka keeps no offsets for them. */
export async function commitOffsets(
  coordinator: Broker,
  generation: Generation,
  positions: readonly Position[],
): Promise<boolean> {
  const { responses } = await coordinator.call('OffsetCommit', { ...generation, topics: byTopic(positions) });
  const codes = responses.flatMap(({ partitions }) => partitions.map(({ errorCode }) => errorCode));
  if (codes.some((code) => groupMovedOn(code) || code === CODE.groupNotFound)) return false;
  for (const code of codes) {
    if (code !== CODE.unknownTopic) checkCode(code, `store the offsets of the group '${generation.groupId}'`);
  }
  return true;
}

async function deleteOffsets(coordinator: Broker, group: string, places: readonly TopicPartition[]): Promise<void> {
  const reply = await coordinator.send(OFFSET_DELETE, coordinator.versionOf(OFFSET_DELETE), (writer) =>
    writer.string(group).structures(byTopic(places), ({ topic, partitions }) => {
      writer.string(topic).structures(partitions, ({ partition }) => writer.int32(partition));
    }),
  );
  const codes = [reply.int16()];
  reply.skip(4); // throttle time
  reply.array(() => [reply.string(), reply.array(() => [reply.int32(), codes.push(reply.int16())])]);
  for (const code of codes) {
    if (code === CODE.groupNotEmpty || code === CODE.groupSubscribed) throw groupInUse(group);
    if (code === CODE.groupNotFound || code === CODE.unknownTopic) continue;
    checkCode(code, `delete offsets of the group '${group}'`);
  }
}

export function groupOffsets(cluster: Cluster, group: string, signal?: AbortSignal): Promise<Position[]> {
  const action = `give the offsets of the group '${group}'`;
  const read = async (coordinator: Broker): Promise<Position[]> => {
    const { errorCode, responses } = await coordinator.call('OffsetFetch', { groupId: group, topics: [] });
    if (errorCode !== CODE.groupNotFound) checkCode(errorCode, action);
    const found = responses.flatMap(({ topic, partitions }) => partitions.map((entry) => ({ topic, ...entry })));
    for (const entry of found) checkCode(entry.errorCode, action);
    const positions = found.map(({ topic, partition, offset }) => ({ topic, partition, offset: Number(offset) }));
    return positions.filter(({ offset }) => offset >= 0).sort(byPartition);
  };
  return cluster.retry(() => cluster.withCoordinator({ kind: 'group', name: group }, read), signal);
}

export async function setGroupOffsets(
  cluster: Cluster,
  ...[group, offsets, signal]: Parameters<Topics['setGroupOffsets']>
): Promise<void> {
  checkPositions(offsets.map((place) => ({ ...place, offset: place.offset ?? 0 })));
  const kept = offsets.filter((place): place is Position => place.offset !== null);
  const deleted = offsets.filter((place) => place.offset === null);
  const outsider = { groupId: group, groupGenerationId: -1, memberId: '' };
  await cluster.retry(async () => {
    const metadata = await cluster.metadata(byTopic(kept).map(({ topic }) => topic));
    for (const position of kept) {
      const topic = topicIn(metadata, position.topic);
      if (!topic) throw noSuchTopic(position.topic);
      if (position.partition >= topic.leaders.length) throw noSuchPartition(position);
    }
    await cluster.withCoordinator({ kind: 'group', name: group }, async (coordinator) => {
      if (kept.length > 0 && !(await commitOffsets(coordinator, outsider, kept))) throw groupInUse(group);
      if (deleted.length > 0) await deleteOffsets(coordinator, group, deleted);
    });
  }, signal);
}
