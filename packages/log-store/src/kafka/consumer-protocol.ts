// What a group's members tell each other through the broker, in the form that Kafka's tools can show.
import { byPartition } from '../topics/assignor.js';
import type { TopicPartition } from '../topics/topics.js';
import { byTopic } from './by-topic.js';
import { WireReader, WireWriter } from './wire.js';

export function encodeSubscription(topics: readonly string[], userData: Uint8Array): Buffer {
  const writer = new WireWriter().int16(0);
  return writer
    .structures(topics, (topic) => writer.string(topic))
    .bytes(userData)
    .finish();
}

export function decodeSubscription(bytes: Buffer): string[] {
  const reader = new WireReader(bytes.subarray(2));
  return reader.array(() => reader.string());
}

export function encodeAssignment(places: readonly TopicPartition[]): Buffer {
  const writer = new WireWriter().int16(0);
  writer.structures(byTopic(places), ({ topic, partitions }) => {
    writer.string(topic).structures(partitions, ({ partition }) => writer.int32(partition));
  });
  return writer.count(-1).finish();
}

export function decodeAssignment(bytes: Buffer): TopicPartition[] {
  if (bytes.length === 0) return [];
  const reader = new WireReader(bytes.subarray(2));
  const topics = reader.array(() => {
    const topic = reader.string();
    return reader.array(() => ({ topic, partition: reader.int32() }));
  });
  return topics.flat().sort(byPartition);
}
