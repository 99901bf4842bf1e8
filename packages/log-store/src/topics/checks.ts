// What is refused before it reaches a broker or the topics in memory.
import { ArcticError } from '@arctic-lake/core';
import { tooLarge } from './failures.js';
import { type NewTopic, type OutgoingMessage, partitionName, type Position } from './topics.js';

function checkWhole(what: string, value: number | undefined, min: number, max = 2 ** 31 - 1): void {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return;
  throw new ArcticError('INVALID_ARGUMENT', `${what} is ${value}, but must be a whole number from ${min} to ${max}.`);
}

export function checkTopicName(topic: string): void {
  if (/^(?!\.\.?$)[\w.-]{1,249}$/.test(topic)) return;
  const rule = "Use 1 to 249 ASCII letters, digits, '.', '_' and '-'.";
  throw new ArcticError('INVALID_ARGUMENT', `'${topic}' cannot be the name of a topic. ${rule}`);
}

export function checkNewTopic(topic: string, settings: NewTopic): void {
  checkTopicName(topic);
  checkWhole(`The number of partitions of '${topic}'`, settings.partitions, 1);
  checkWhole(`The replication factor of '${topic}'`, settings.replicationFactor, 1, 2 ** 15 - 1);
}

export function checkPositions(positions: readonly Position[]): void {
  const names = new Set<string>();
  for (const position of positions) {
    const name = partitionName(position);
    checkTopicName(position.topic);
    checkWhole(`The partition of '${position.topic}'`, position.partition, 0);
    checkWhole(`The offset of ${name}`, position.offset, 0, Number.MAX_SAFE_INTEGER);
    if (names.has(name)) throw new ArcticError('INVALID_ARGUMENT', `${name} is given twice. Keep one offset.`);
    names.add(name);
  }
}

export function byteLengthOf(data: Uint8Array | string | null | undefined): number {
  return typeof data === 'string' ? Buffer.byteLength(data) : (data?.length ?? 0);
}

/** The bytes of the key, the value and the headers. */
export function sizeOf({ key, value, headers }: Pick<OutgoingMessage, 'key' | 'value' | 'headers'>): number {
  let size = byteLengthOf(key) + byteLengthOf(value);
  if (headers) for (const header of headers) size += byteLengthOf(header.key) + byteLengthOf(header.value);
  return size;
}

/** All are checked first, so that a refused send stores nothing. It gives their topics. */
export function checkMessages(messages: readonly OutgoingMessage[], maxSize: number): Set<string> {
  const topics = new Set<string>();
  for (const message of messages) {
    topics.add(message.topic);
    checkWhole("A message's partition", message.partition, 0);
    checkWhole("A message's timestamp", message.timestamp, 0, 2 ** 52);
    // A character has at most three bytes, which spares most messages from being measured.
    if (!message.headers && 3 * ((message.key?.length ?? 0) + (message.value?.length ?? 0)) <= maxSize) continue;
    const size = sizeOf(message);
    if (size > maxSize) throw tooLarge(message.topic, size, `'max.request.size', which is ${maxSize}`);
  }
  topics.forEach(checkTopicName);
  return topics;
}
