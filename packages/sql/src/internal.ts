// What our other packages build on. It is no part of the public API, and changes with any release.
export * from './bind/binder.js';
export * from './bind/expressions.js';
export * from './bind/from.js';
export { joinPlan } from './bind/outer-joins.js';
export * from './bind/queries.js';
export * from './bind/scope.js';
export * from './bind/shared-operands.js';
export { bindView } from './bind/tables.js';
export { toColumns } from './connectors/arctic/declared-types.js';
export { openArctic } from './connectors/arctic/history.js';
export type { TableStream } from './connectors/arctic/source.js';
export { createArcticTable } from './connectors/arctic/table.js';
export type { Connector } from './connectors/connectors.js';
export { folderName, unescapeName } from './connectors/filesystem/folders.js';
export { fitted } from './connectors/filesystem/write-files.js';
export {
  offsetsType,
  startModeType,
  startPositions,
  type TopicStart,
  topicStart,
} from './connectors/kafka/positions.js';
export * from './connectors/relations.js';
export * from './connectors/sql-table.js';
export * from './dialect/common-rules.js';
export * from './dialect/define-function.js';
export type {
  BoundLambda,
  Environment,
  FunctionCall,
  FunctionDefinition,
  JobSettings,
  ResolvedName,
  TableHints,
  TableJob,
} from './dialect/dialect.js';
export { BATCH_JOBS } from './dialect/dialect.js';
export * from './emit/relation.js';
export { invalid, listing, located, unsupported } from './errors.js';
export * from './java/big-decimal.js';
export * from './java/calendar.js';
export * from './java/charsets.js';
export * from './java/number-text.js';
export * from './java/numbers.js';
export * from './java/strings.js';
export * from './java/zones.js';
export { stepTime } from './plan/clock.js';
export {
  type Column,
  computed,
  type Computed,
  constant,
  type Constant,
  contains,
  entriesOf,
  equalitiesIn,
  type Expr,
  fieldsOf,
  hosted,
  isVolatile,
  makeRow,
  mapChildValues,
  mapElements,
  nullable,
  nullWith,
  type Operator,
  retyped,
  type Value,
} from './plan/expression.js';
export {
  jsonList,
  jsonMember,
  jsonObject,
  jsonString,
  type JsonStyle,
  jsonText,
  orJsonNull,
} from './plan/json-text.js';
export * from './plan/logic.js';
export * from './plan/plan.js';
export * as types from './plan/types.js';
export type { NamedType, SqlType, TypeOf } from './plan/types.js';
export * from './plan/variables.js';
export { oneOf, optional, type Parameter, type ProcedureResult, text } from './procedures/procedure.js';
export type { CatalogEntry, DeclaredCatalog } from './session/catalogs.js';
export type * from './session/foreign-tables.js';
export { type DatabaseName, GLOBAL_VIEWS } from './session/namespace.js';
export { sessionSettings } from './session/settings.js';
export * from './session/statement-context.js';
export { findColumn, refuseWrite } from './statements/assignment.js';
export { checkProcedureDatabase, readArguments } from './statements/call-procedure.js';
export { defineTable } from './statements/create-table.js';
export { dropStored, useCatalog, useDatabase } from './statements/databases.js';
export { bindEdits } from './statements/edit-rows.js';
export { planLines } from './statements/explain.js';
export { bindInsert, bindPartition, type BoundInsert, noRows, truncate } from './statements/insert.js';
export { listOf } from './statements/list-of.js';
export * from './statements/query.js';
export * from './statements/run-statement.js';
export { bindAssignments } from './statements/set-clause.js';
export { partitionText } from './statements/show-create-table.js';
export { temporaryName } from './statements/views.js';
export { runWrites } from './statements/write.js';
export * from './syntax/parse.js';
export { parsePath, quoteName, quoteText } from './syntax/quoting.js';
export { StatementSplitter } from './syntax/splitter.js';
export type * as statements from './syntax/statement-tree.js';
export * from './syntax/tree.js';
