// A connector's offsets, as the REST API shows and changes them.
import { ArcticError } from '@arctic-lake/core';
import type { ConnectorConfig } from '../config/connector-config.js';
import type { SourceOffset } from '../plugins/connector.js';
import type { OffsetChange } from './batch-sink.js';
import type { Instance } from './instance.js';
import { SourceOffsets } from './source-offsets.js';
import type { WorkerContext } from './worker-context.js';

export async function offsetsOf(
  config: ConnectorConfig,
  worker: WorkerContext,
  signal: AbortSignal,
): Promise<SourceOffset[]> {
  if (config.plugin.kind === 'source') {
    const offsets = new SourceOffsets(config, worker);
    await offsets.load(signal);
    return offsets.all;
  }
  const positions = await worker.withTopics('consumer', config.values, (topics) =>
    topics.groupOffsets(config.group, signal),
  );
  return positions.map(({ topic, partition, offset }) => ({
    partition: { kafka_partition: partition, kafka_topic: topic },
    offset: { kafka_offset: offset },
  }));
}

function changeOf({ partition, offset }: SourceOffset): OffsetChange {
  const isWhole = (value: unknown): boolean => /^-?\d{1,15}$/.test(String(value));
  if (
    typeof partition.kafka_topic !== 'string' ||
    !isWhole(partition.kafka_partition) ||
    (offset && !isWhole(offset.kafka_offset))
  ) {
    throw new ArcticError(
      'INVALID_ARGUMENT',
      "A sink's partition has 'kafka_topic' and 'kafka_partition', and its offset has 'kafka_offset' or is null.",
    );
  }
  return {
    topic: partition.kafka_topic,
    partition: Number(partition.kafka_partition),
    offset: offset && Number(offset.kafka_offset),
  };
}

/** The group goes first: it refuses while any worker still runs the connector. */
async function setSinkOffsets(
  config: ConnectorConfig,
  instance: Instance & { kind: 'sink' },
  worker: WorkerContext,
  given: readonly SourceOffset[] | 'reset',
  signal: AbortSignal,
): Promise<void> {
  const changes = await worker.withTopics('consumer', config.values, async (topics) => {
    const wanted =
      given === 'reset'
        ? (await topics.groupOffsets(config.group, signal)).map((position) => ({ ...position, offset: null }))
        : given.map(changeOf);
    const checked: OffsetChange[] = [];
    for (const change of wanted) {
      const info = change.offset === null ? undefined : await topics.describe(change.topic, signal);
      const bounds = info?.partitions[change.partition];
      if (change.offset !== null && !(bounds && change.offset >= bounds.start && change.offset <= bounds.end)) {
        const has = bounds ? `goes from ${bounds.start} to ${bounds.end}` : 'does not exist';
        throw new ArcticError(
          'OFFSETS_LOST',
          `Partition ${change.partition} of ${change.topic} ${has}, so it has no offset ${change.offset}.`,
        );
      }
      checked.push({ ...change, topicId: info?.id });
    }
    if (checked.length > 0) await topics.setGroupOffsets(config.group, checked, signal);
    return checked;
  });
  await instance.connector.setOffsets?.(given === 'reset' ? given : changes);
}

export async function setOffsets(
  config: ConnectorConfig,
  instance: Instance,
  worker: WorkerContext,
  given: readonly SourceOffset[] | 'reset',
  signal: AbortSignal,
): Promise<void> {
  if (instance.kind === 'sink') return setSinkOffsets(config, instance, worker, given, signal);
  const offsets = new SourceOffsets(config, worker);
  await worker.withTopics('producer', config.values, async (topics) => {
    await offsets.createTopic(topics, signal);
    const producer = await offsets.takeOver(topics, signal);
    await offsets.load(signal);
    const changes = given === 'reset' ? offsets.all.map(({ partition }) => ({ partition, offset: null })) : given;
    if (changes.length > 0) await producer.transaction((send) => send(offsets.messagesOf(changes)));
  });
  if (given === 'reset') await instance.connector.release?.();
}
