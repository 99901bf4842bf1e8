export { SqlError } from './errors.js';
export type { ExecuteOptions, QueryResult, ResultColumn, StatementResult } from './session/results.js';
export { Session, type SessionOptions } from './session/session.js';
export type { UserFunction } from './session/user-functions.js';
export type { Job, JobMetrics, JobStatus } from './streaming/jobs/job.js';
export { quoteName, quoteText } from './syntax/quoting.js';
export { StatementSplitter, type ScriptStatement } from './syntax/splitter.js';

// What a bridge builds its dialect from. Programs that run SQL need none of it.
export type {
  Dialect,
  Environment,
  FunctionCall,
  FunctionDefinition,
  JobSettings,
  TableHints,
  TableJob,
} from './dialect/dialect.js';
export type { TableStream } from './connectors/arctic/source.js';
export {
  offsetsType,
  startModeType,
  startPositions,
  type TopicStart,
  topicStart,
} from './connectors/kafka/positions.js';
export { stepTime } from './plan/clock.js';
export { invalid, unsupported } from './errors.js';
export {
  computed,
  constant,
  entriesOf,
  fieldsOf,
  hosted,
  makeRow,
  mapChildValues,
  mapElements,
} from './plan/expression.js';
export {
  nullable,
  nullWith,
  retyped,
  type Computed,
  type Constant,
  type Expr,
  type Operator,
} from './plan/expression.js';
export {
  jsonList,
  jsonMember,
  jsonObject,
  jsonString,
  jsonText,
  orJsonNull,
  type JsonStyle,
} from './plan/json-text.js';
export * as types from './plan/types.js';
export type { NamedType, SqlType, TypeOf } from './plan/types.js';
export type { IntervalLiteral, Literal, TypeName } from './syntax/tree.js';
