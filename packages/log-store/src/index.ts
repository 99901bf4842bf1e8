export { type Header, type Message, type MessageBatch, messageAt, messagesOf } from './topics/message-batch.js';
export type {
  Assignment,
  Member,
  NewTopic,
  OutgoingMessage,
  Position,
  Reader,
  ReadPosition,
  Send,
  Subscription,
  TopicInfo,
  TopicPartition,
  Topics,
  TransactionalProducer,
} from './topics/topics.js';
export { partitionName } from './topics/topics.js';
export { clientProperties } from './topics/client-properties.js';
export { openTopics, type TopicsOptions } from './topics/open-topics.js';

export { type ConnectField, type ConnectSchema, LOGICAL } from './json/connect-schema.js';
