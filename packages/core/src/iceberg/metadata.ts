// Table metadata in the specification's own spelling. Members that are not named here are kept as they came.
import { gunzipSync } from 'node:zlib';
import { getOrAdd } from '../collections.js';
import { ArcticError } from '../errors.js';
import type { Properties } from '../options/registry.js';
import { formatJson, parseJson } from './json.js';
import type { SchemaJson } from './schema-json.js';

export type Operation = 'append' | 'overwrite' | 'delete' | 'replace';

export interface Snapshot {
  readonly 'sequence-number': number;
  readonly 'snapshot-id': bigint;
  readonly 'parent-snapshot-id'?: bigint;
  readonly 'timestamp-ms': number;
  readonly summary: Properties;
  readonly 'manifest-list'?: string;
  /** In place of a manifest list, in early v1 tables. */
  readonly manifests?: readonly string[];
  readonly 'schema-id'?: number;
}

export interface SnapshotRef {
  readonly 'snapshot-id': bigint;
  readonly type: 'branch' | 'tag';
}

export interface PartitionFieldJson {
  readonly name: string;
  readonly transform: string;
  readonly 'source-id': number;
  readonly 'field-id': number;
}

export interface PartitionSpecJson {
  readonly 'spec-id': number;
  readonly fields: readonly PartitionFieldJson[];
}

export interface BlobMetadata {
  readonly type: string;
  readonly 'snapshot-id': bigint;
  readonly 'sequence-number': number;
  readonly fields: readonly number[];
}

export interface StatisticsFile {
  readonly 'snapshot-id': bigint;
  readonly 'statistics-path': string;
  readonly 'file-size-in-bytes': number;
  readonly 'file-footer-size-in-bytes': number;
  readonly 'blob-metadata': readonly BlobMetadata[];
}

export interface TableMetadata {
  readonly 'format-version': number;
  readonly 'table-uuid'?: string;
  readonly location: string;
  readonly 'last-sequence-number': number;
  readonly 'last-updated-ms': number;
  readonly 'last-column-id': number;
  readonly 'current-schema-id': number;
  readonly schemas: readonly SchemaJson[];
  readonly 'default-spec-id': number;
  readonly 'partition-specs': readonly PartitionSpecJson[];
  readonly 'last-partition-id': number;
  readonly 'default-sort-order-id': number;
  readonly 'sort-orders': readonly {
    readonly 'order-id': number;
    readonly fields: readonly { readonly 'source-id': number }[];
  }[];
  readonly properties: Properties;
  /** -1 while the table has no snapshot. */
  readonly 'current-snapshot-id': bigint;
  readonly refs: Readonly<Record<string, SnapshotRef>>;
  readonly snapshots: readonly Snapshot[];
  readonly statistics: readonly StatisticsFile[];
  readonly 'partition-statistics'?: readonly { readonly 'snapshot-id': bigint; readonly 'statistics-path': string }[];
  readonly 'snapshot-log': readonly { readonly 'timestamp-ms': number; readonly 'snapshot-id': bigint }[];
  readonly 'metadata-log': readonly { readonly 'timestamp-ms': number; readonly 'metadata-file': string }[];
}

/** Of a table that has no place yet. */
export type NewMetadata = Omit<TableMetadata, 'location'>;

interface StoredMetadata extends Partial<TableMetadata> {
  readonly schema?: SchemaJson;
  readonly 'partition-spec'?: readonly PartitionFieldJson[];
}

export const NO_SNAPSHOT = -1n;
export const FIRST_PARTITION_FIELD_ID = 1000;

/** A small id parses as a number. */
function withBigIds<Item extends object>(item: Item): Item {
  const entries = Object.entries(item).filter(([, value]) => value !== null);
  return Object.fromEntries(
    entries.map(([key, value]) => [key, key.endsWith('snapshot-id') ? BigInt(value as number) : value]),
  ) as Item;
}

export function parseMetadata(bytes: Buffer): TableMetadata {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  return metadataFromJson(parseJson((isGzip ? gunzipSync(bytes) : bytes).toString()) as object);
}

/** Fills in what v1 and terse writers leave out. */
export function metadataFromJson(json: object): TableMetadata {
  const stored = withBigIds(json as StoredMetadata);
  const version = stored['format-version'];
  const schemas =
    stored.schemas ?? (stored.schema && [{ ...stored.schema, 'schema-id': stored.schema['schema-id'] ?? 0 }]);
  if (version === undefined || stored.location === undefined || !schemas) throw new Error('it is not table metadata');
  if (version > 2) {
    const problem = `The table at ${stored.location} has Iceberg format version ${version}. Only 1 and 2 can be read.`;
    throw new ArcticError('UNSUPPORTED', problem);
  }
  const specs = stored['partition-specs'] ?? [{ 'spec-id': 0, fields: stored['partition-spec'] ?? [] }];
  const numbered = (field: PartitionFieldJson, n: number): PartitionFieldJson => ({
    ...field,
    'field-id': field['field-id'] ?? FIRST_PARTITION_FIELD_ID + n,
  });
  const refs = Object.entries(stored.refs ?? {}).map(([name, ref]) => [name, withBigIds(ref)] as const);
  return {
    ...(stored as TableMetadata),
    'last-sequence-number': stored['last-sequence-number'] ?? 0,
    'current-schema-id': stored['current-schema-id'] ?? schemas[0]!['schema-id'],
    schemas,
    'default-spec-id': stored['default-spec-id'] ?? 0,
    'partition-specs': specs.map((spec) => ({ ...spec, fields: spec.fields.map(numbered) })),
    properties: stored.properties ?? {},
    'current-snapshot-id': stored['current-snapshot-id'] ?? NO_SNAPSHOT,
    refs: Object.fromEntries(refs),
    snapshots: (stored.snapshots ?? []).map((snapshot) =>
      withBigIds({ ...snapshot, 'sequence-number': snapshot['sequence-number'] ?? 0, summary: snapshot.summary ?? {} }),
    ),
    statistics: (stored.statistics ?? []).map(withBigIds),
    'partition-statistics': (stored['partition-statistics'] ?? []).map(withBigIds),
    'snapshot-log': (stored['snapshot-log'] ?? []).map(withBigIds),
    'metadata-log': stored['metadata-log'] ?? [],
  };
}

/** Most of a commit's metadata is the last commit's, item for item. */
const formattedItems = new WeakMap<object, string>();

export function formatMetadata(metadata: TableMetadata): Buffer {
  const formatItem = (item: unknown): string =>
    typeof item === 'object' && item !== null
      ? getOrAdd(formattedItems, item, () => flattened(formatJson(item)))
      : formatJson([item]).slice(1, -1);
  const members = Object.entries(metadata)
    .filter(([, value]) => value !== undefined)
    .map(
      ([key, value]) =>
        `${JSON.stringify(key)}:${Array.isArray(value) ? `[${value.map(formatItem).join()}]` : formatItem(value)}`,
    );
  return Buffer.from(`{${members.join()}}`);
}

/** A string that was built piece by piece stays in pieces, and each join would walk them again. */
function flattened(text: string): string {
  return Buffer.from(text).toString();
}

const snapshotIndexes = new WeakMap<readonly Snapshot[], Map<bigint, Snapshot>>();

export function snapshotById(metadata: TableMetadata, id: bigint | undefined): Snapshot | undefined {
  const { snapshots } = metadata;
  if (id === undefined) return undefined;
  if (snapshots.at(-1)?.['snapshot-id'] === id) return snapshots.at(-1);
  return getOrAdd(snapshotIndexes, snapshots, () => new Map(snapshots.map((item) => [item['snapshot-id'], item]))).get(
    id,
  );
}

export function currentSnapshot(metadata: TableMetadata): Snapshot | undefined {
  const id = metadata['current-snapshot-id'];
  const snapshot = snapshotById(metadata, id);
  if (snapshot || id === NO_SNAPSHOT) return snapshot;
  throw new ArcticError('BROKEN_FILE', `The metadata of ${metadata.location} lacks its own current snapshot, ${id}.`);
}

/** The snapshot, then its parents, as far as they have not expired. */
export function* ancestry(metadata: TableMetadata, from: Snapshot | undefined): Generator<Snapshot> {
  // The count stops a loop in broken metadata.
  for (let snapshot = from, left = metadata.snapshots.length; snapshot && left > 0; left--) {
    yield snapshot;
    snapshot = snapshotById(metadata, snapshot['parent-snapshot-id']);
  }
}

export function withProperties(
  metadata: TableMetadata,
  properties: Properties,
  remove: readonly string[] = [],
): TableMetadata {
  const kept = Object.entries({ ...metadata.properties, ...properties }).filter(([key]) => !remove.includes(key));
  return { ...metadata, properties: Object.fromEntries(kept) };
}

/** The snapshots that came after `earlier`, newest first, or `undefined` if some have expired or it was rolled back. */
export function snapshotsAfter(
  metadata: TableMetadata,
  latest: Snapshot | undefined,
  earlier: Snapshot | undefined,
): Snapshot[] | undefined {
  const id = earlier?.['snapshot-id'];
  const after: Snapshot[] = [];
  if (latest?.['snapshot-id'] === id) return after;
  for (const snapshot of ancestry(metadata, latest)) {
    after.push(snapshot);
    if (snapshot['parent-snapshot-id'] === id) return after;
  }
  return undefined;
}

export function withoutSnapshots(metadata: TableMetadata, ids: ReadonlySet<bigint>): TableMetadata {
  const stays = (item: { readonly 'snapshot-id': bigint }): boolean => !ids.has(item['snapshot-id']);
  const log = metadata['snapshot-log'];
  return {
    ...metadata,
    snapshots: metadata.snapshots.filter(stays),
    statistics: metadata.statistics.filter(stays),
    'partition-statistics': metadata['partition-statistics']?.filter(stays),
    // A gap in the log would answer a time with the wrong snapshot.
    'snapshot-log': log.slice(log.findLastIndex((entry) => !stays(entry)) + 1),
  };
}

/** What a table starts from. It still lacks a schema and a partition spec. */
export function emptyMetadata(location: string, nowMs: number): TableMetadata {
  return {
    'format-version': 2,
    location,
    'last-sequence-number': 0,
    'last-updated-ms': nowMs,
    'last-column-id': 0,
    'current-schema-id': 0,
    schemas: [],
    'default-spec-id': 0,
    'partition-specs': [],
    'last-partition-id': FIRST_PARTITION_FIELD_ID - 1,
    'default-sort-order-id': 0,
    'sort-orders': [{ 'order-id': 0, fields: [] }],
    properties: {},
    'current-snapshot-id': NO_SNAPSHOT,
    refs: {},
    snapshots: [],
    statistics: [],
    'partition-statistics': [],
    'snapshot-log': [],
    'metadata-log': [],
  };
}
