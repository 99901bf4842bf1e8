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

export { type LogChange, type LogPosition, LogReader } from './log/log-reader.js';

// What the sink and the SQL connectors are built from. Programs need none of it.
export type { ChangeFormat } from './cdc/change-format.js';
export { CHANGE_FORMATS } from './cdc/change-formats.js';
export { OLD_KEY_HEADER, placeholdersOf } from './cdc/debezium.js';
export { plainRows, rowsWithOperation } from './cdc/rows.js';
export type { Bound } from './json/bindings.js';
export { fieldsOfSample, mergeFields, parseSample } from './json/inference.js';
export { isTooDeep, mayHaveLongFraction, memberSpans, quoteLongNumbers } from './json/json-bytes.js';
export * as jsonSql from './json/json-sql.js';
export { fieldsOfSchema, type TimeUnit } from './json/logical-types.js';
export * as quickJson from './json/quick-read.js';
export { JsonReader, type ReadOptions } from './json/read-json.js';
export { LogWriter } from './log/log-writer.js';
export { isLogSlot } from './log/slots.js';
export { handOverOf, isLogged } from './log/hand-over.js';
export { emitTargetsOf, logOf, logsAtCommit, type TableLog } from './log/table-log.js';
export { CompactedReader, createCompacted } from './topics/compacted-topic.js';
