// What our other packages build on. It is no part of the public API, and changes with any release.
export { checkOptions, isRecord } from './arguments.js';
export type { CatalogBackend, DocumentStore } from './catalog/backend.js';
export { alreadyExists, catalogOn, placeOf } from './catalog/catalog.js';
export {
  beginCreation,
  createStore,
  finishCreation,
  foreignFilesAt,
  type StorePlace,
} from './catalog/create-stores.js';
export { checkFields } from './catalog/definition.js';
export { DOCUMENT_FOLDER, folderDocuments } from './catalog/documents.js';
export { FolderBackend } from './catalog/folder-backend.js';
export { FolderPointer, readMetadataFile } from './catalog/folder-pointer.js';
export {
  checkName,
  checkNewTableName,
  DEFAULT_DATABASE,
  formatTableName,
  parseTableName,
  type TableIdentifier,
} from './catalog/names.js';
export { isChangeStore, OpenStores } from './catalog/open-stores.js';
export { openTableAt } from './catalog/open.js';
export { TableFolders } from './catalog/table-folder.js';
export { chunked, getOrAdd, groupBy, maxOf, sumOf } from './collections.js';
export { commit, discardFiles } from './commit/commit-loop.js';
export type { Draft } from './commit/draft.js';
export { hadNoEffect, type LoadedMetadata, type MetadataStore, type SwapOutcome } from './commit/metadata-store.js';
export { admitLegacyReaders } from './commit/optimized-sequence.js';
export { Store, StoreState } from './commit/store.js';
export { zstdReach } from './compression.js';
export { mapConcurrently, Queue, STORAGE_CONCURRENCY } from './concurrency.js';
export { convert } from './engine/convert.js';
export { configuredMemory } from './engine/database.js';
export type { ScalarFunction } from './engine/functions.js';
export { openLooseParquet } from './engine/loose-parquet.js';
export { hasNulls, type InputColumn } from './engine/packed-columns.js';
export { CHUNK_ROWS } from './engine/vector-writer.js';
export { type Layout, rewrapped, type StoredColumn, storedColumnOf } from './engine/parquet-layout.js';
export { relationOfArray, relationOfBatches, relationOfSql } from './engine/relation.js';
export {
  cast,
  columnNames,
  emptySelect,
  engineType,
  FILE_INDEX,
  lookUp,
  mapNested,
  quoteFilePath,
  quoteIdentifier,
  quoteString,
  quoteValue,
  raise,
  structField,
  structLike,
  subquery,
  unionAll,
} from './engine/sql-text.js';
export { type ColumnBatch, withWorkspace, Workspace } from './engine/workspace.js';
export { didYouMean, messageOf, refuseArgument, refuseOption, refuseValue } from './errors.js';
export { boundedCollections } from './iceberg/avro-collections.js';
export { type AvroSchema, compileAvro, readAvro, writeAvro } from './iceberg/avro.js';
export { formatJson, parseJson } from './iceberg/json.js';
export type { ManifestFile } from './iceberg/manifest-list.js';
export type { ManifestEntry } from './iceberg/manifest.js';
export * from './iceberg/metadata.js';
export { CHANGE_SUFFIX, isManagedProperty, PROPERTY } from './iceberg/mixed-format.js';
export * from './iceberg/schema-json.js';
export { fieldsOf, schemaJsonOf, specJsonOf, specOf } from './iceberg/table-schema.js';
export {
  type DateFields,
  dateFormatter,
  dateMatcher,
  MONTHS,
  WEEKDAYS,
  type PatternPart,
  splitDatePattern,
} from './java/date-pattern.js';
export { floatText } from './java/float-text.js';
export { escapeRegex, javaRegex, wholeTextRegex } from './java/regex.js';
export { Caretaker } from './maintenance/caretaker.js';
export { TOMBSTONE_FOLDER } from './merge/tombstones.js';
export { bodyTextOf, isLoopback, refusalOf } from './net/local-requests.js';
export { HIDDEN, PASSWORD_IN_URL, SECRET_KEY } from './net/secrets.js';
export { OptionRegistry, withPrefix } from './options/registry.js';
export { tableProperties } from './options/table-properties.js';
export { storeDecimalsAsFixed } from './parquet/fixed-decimals.js';
export { setFooterKeys } from './parquet/footer.js';
export { mendSmallPages } from './parquet/small-pages.js';
export { randomUuid, type Runtime, systemRuntime } from './runtime.js';
export { bindFilter, fieldsOfFilter, type Filter, filterSql } from './scan/filter.js';
export { type GuardedAction, type Permit, shapeOf, type TableHandle } from './scan/version.js';
export { asBuffer, formatUuid, integerFromBytes, integerToBytes, scalarFromBytes } from './schema/datum.js';
export { decimalBytes, formatDecimal, parseDecimal } from './schema/decimal.js';
export { keyHash } from './schema/key-hash.js';
export { civilOf, floorDiv, formatTimestamp, pad, parseDate, parseTime, parseTimestamp } from './schema/temporal.js';
export { allFields, assignIds, childrenOf, mapChildren, newField, requireField } from './schema/types.js';
export { fromDatum, recordToDatums, toDatumAt, toRecord } from './schema/values.js';
export { GLOB, globRegex, withoutSpanningBraces } from './storage/glob.js';
export { localLocation, LocalStorage } from './storage/local-storage.js';
export * from './storage/storage.js';
export type { BuiltView } from './view/build-view.js';
export { MergedView, whyViewIsNeeded } from './view/merged-view.js';
export { removeLapsedViews, VIEWS_FOLDER } from './view/view-folder.js';
export type { ViewKind } from './view/view-metadata.js';
export { toRelation as relationOfInput } from './write/input.js';
export { progressIn } from './write/progress.js';
export { charsetDecoder, decodePieces, decodeText, encodingShownBy, type TextFile } from './text/decode.js';
export { parseProperties } from './text/properties.js';
export { quotesAndComments, withoutQuotesAndComments } from './text/sql-quotes.js';
