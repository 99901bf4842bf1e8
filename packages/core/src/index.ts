export { chunked, getOrAdd, groupBy, sumOf } from './collections.js';
export { Queue } from './concurrency.js';
export { ArcticError, didYouMean, type ErrorCode, hasCode, messageOf } from './errors.js';
export { OptionRegistry, type OptionSpec, type Properties, withPrefix } from './options/registry.js';
export { type OptionType, optionTypes } from './options/option-types.js';

export { type DateFields, dateFormatter, dateMatcher, splitDatePattern } from './java/date-pattern.js';
export { floatText } from './java/float-text.js';
export { escapeRegex, javaRegex, wholeTextRegex } from './java/regex.js';

export { asBuffer, type Datum, formatUuid, integerToBytes, scalarFromBytes } from './schema/datum.js';
export { formatDecimal } from './schema/decimal.js';
export { keyHash } from './schema/key-hash.js';
export { integerFromBytes } from './schema/datum.js';
export { parseDecimal } from './schema/decimal.js';
export type { Columns, KeyInput, Row, RowInput } from './schema/row-types.js';
export { formatType, parseField } from './schema/type-text.js';
export { fromDatum, recordToDatums, toDatumAt, toRecord } from './schema/values.js';
export { assignIds, childrenOf, type Field, mapChildren, newField, type Type } from './schema/types.js';

export { convert } from './engine/convert.js';
export { configuredMemory, configureEngine } from './engine/database.js';
export type { ScalarFunction } from './engine/functions.js';
export type { InputColumn } from './engine/packed-columns.js';
export { type Relation, relationOfArray } from './engine/relation.js';
export { Rows } from './engine/rows.js';
export {
  cast,
  engineType,
  lookUp,
  quoteFilePath,
  quoteIdentifier,
  quoteString,
  quoteValue,
  raise,
  subquery,
  unionAll,
} from './engine/sql-text.js';
export { type Progress, withWorkspace, type WorkOptions, Workspace } from './engine/workspace.js';

export type { Catalog, LoadOptions } from './catalog/catalog.js';
export { checkFields, type TableDefinition } from './catalog/definition.js';
export { formatTableName, parseTableName, type TableName } from './catalog/names.js';
export { type CatalogOptions, openFolderCatalog, openTable } from './catalog/open.js';
export { tableProperties } from './options/table-properties.js';
export type { FileInfo, TableStatus } from './scan/describe.js';
export type { Condition, Where } from './scan/filter.js';
export type { ScanOptions, TableView } from './table-view.js';
export type { Change, ChangedRow, Table } from './table.js';
export type { Input } from './write/input.js';
export type { Positions, ProgressUpdate } from './write/progress.js';
export type { RowKind } from './write/row-changes.js';
export type { WriteOptions, WriteResult } from './write/write-job.js';

export type { TableChange } from './alter/alter.js';
export type { ChangeRange } from './history/changes.js';
export type { FollowOptions } from './history/follow.js';
export type { MetadataTableName } from './history/metadata-tables.js';
export type { VersionRef } from './history/resolve.js';
