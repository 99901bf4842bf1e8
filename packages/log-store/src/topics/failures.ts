// The failures that Kafka and the topics in memory have in common.
import { ArcticError } from '@arctic-lake/core';
import { partitionName, type Position, type TopicPartition } from './topics.js';

export function closed(what: 'client' | 'reader' | 'group member' | 'producer' | 'transaction'): ArcticError {
  return new ArcticError('INVALID_ARGUMENT', `This Kafka ${what} has been ended. Start another.`);
}

export function noSuchTopic(topic: string, advice = 'Create it, or correct the name.'): ArcticError {
  return new ArcticError('NOT_FOUND', `There is no topic '${topic}'. ${advice}`);
}

export function noSuchPartition({ topic, partition }: TopicPartition): ArcticError {
  return new ArcticError('NOT_FOUND', `The topic '${topic}' has no partition ${partition}. They count from 0.`);
}

export function offsetOutOfRange(position: Position, range: { start: number; end: number }): ArcticError {
  const problem =
    position.offset < range.start
      ? `the messages before ${range.start} have been deleted`
      : `it ends at ${range.end}, so it was cut short or made anew`;
  const message = `${partitionName(position)} cannot be read from offset ${position.offset}: ${problem}.`;
  return new ArcticError('OFFSETS_LOST', `${message} Reset the offsets to go on.`);
}

export function topicGone(position: Position, recreated: boolean): ArcticError {
  const problem = recreated ? 'the topic was deleted and created again' : 'it does not exist, or was deleted';
  const message = `${partitionName(position)} cannot be read from offset ${position.offset}: ${problem}.`;
  return new ArcticError('OFFSETS_LOST', `${message} Reset the offsets to go on.`);
}

export function pastTheEnd(position: Position): ArcticError {
  const message = `${partitionName(position)} ends before offset ${position.offset}. Give an offset that it has.`;
  return new ArcticError('INVALID_ARGUMENT', message);
}

export function tooLarge(topic: string, size: number, limit: string): ArcticError {
  const message = `A message of ${size} bytes for the topic '${topic}' is over ${limit}. Raise it, or send less.`;
  return new ArcticError('LIMIT_EXCEEDED', message);
}

export function fenced(id: string): ArcticError {
  return new ArcticError(
    'FENCED',
    `The transactional id '${id}' has a newer producer, or a transaction outlasted 'transaction.timeout.ms'. ` +
      'Run only one writer with this id.',
  );
}

export function groupInUse(group: string): ArcticError {
  return new ArcticError('NOT_EMPTY', `The group '${group}' has members. Stop them before changing its offsets.`);
}
