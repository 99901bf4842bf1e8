export { flinkDialect } from './dialect.js';

export { $, call, callSql, type Expression, lit } from './table/expressions.js';
export type { TableResult } from './table/result.js';
export { DataTypes, Schema, TableSchema } from './table/schema.js';
export { type EnvironmentSettings, type StatementSet, TableEnvironment } from './table/table-environment.js';
export type { Table } from './table/table.js';
export { Slide, Tumble } from './table/windows.js';

export type { DataStream, RowData } from './datastream/data-stream.js';
export { type JobClient, type SourceFunction, StreamExecutionEnvironment } from './datastream/environment.js';
export { FlinkSink } from './datastream/flink-sink.js';
export { FlinkSource } from './datastream/flink-source.js';
export { ARCTIC_LOG_CONSISTENCY_GUARANTEE_ENABLE, LogKafkaConsumer } from './datastream/log-kafka-consumer.js';
export {
  type ArcticTable,
  ArcticTableLoader,
  ArcticUtils,
  InternalCatalogBuilder,
  TableIdentifier,
} from './datastream/table-loader.js';
