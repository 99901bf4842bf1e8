export { parseConfig } from './config/properties.js';
export type { ConnectorStatus } from './runtime/connector.js';
export type { Log, LogEntry } from './runtime/log.js';
export { type Config, startWorker, type Worker, type WorkerOptions } from './worker.js';

// What a plugin is written against.
export type {
  ConnectorContext,
  SinkConnectorPlugin,
  SinkTask,
  SourceBatch,
  SourceConnector,
  SourceConnectorPlugin,
  SourceOffset,
  SourceRun,
} from './plugins/connector.js';
export type { Converter, ConverterPlugin, PredicatePlugin, TransformationPlugin } from './plugins/plugin.js';
export type { ConnectRecord, Data } from './plugins/record.js';
