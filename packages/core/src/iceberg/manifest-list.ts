import { minOf, sumOf } from '../collections.js';
import { compareScalars, type Scalar, scalarToBytes } from '../schema/datum.js';
import type { PartitionSpec } from '../schema/partition.js';
import type { PrimitiveType } from '../schema/types.js';
import { type AvroSchema, avroField, optionalAvroField, readAvro, writeAvro } from './avro.js';
import type { ManifestEntry } from './manifest.js';
import type { Snapshot } from './metadata.js';

interface PartitionSummary {
  readonly contains_null: boolean;
  readonly contains_nan?: boolean | null;
  readonly lower_bound: Buffer | null;
  readonly upper_bound: Buffer | null;
}

/** How many there are of each status. */
type Counts = Readonly<Record<ManifestEntry['status'], number>>;

export interface ManifestFile {
  readonly path: string;
  /** Early v1 tables list nothing but the path. */
  readonly length?: number;
  readonly specId?: number;
  readonly holdsDeletes: boolean;
  readonly sequenceNumber: number;
  readonly minSequenceNumber: number;
  readonly addedSnapshotId: bigint;
  readonly files?: Counts;
  readonly rows?: Counts;
  readonly partitions?: readonly PartitionSummary[];
}

type StoredManifest = {
  readonly manifest_path: string;
  readonly manifest_length: bigint;
  readonly partition_spec_id: number;
  readonly content?: number;
  readonly sequence_number?: bigint;
  readonly min_sequence_number?: bigint;
  readonly added_snapshot_id: bigint | null;
  readonly partitions?: readonly PartitionSummary[] | null;
} & Readonly<Record<`${string}_count`, number | bigint | null>>;

function countsOf(count: (status: ManifestEntry['status']) => number): Counts | undefined {
  const counts = { added: count('added'), existing: count('existing'), deleted: count('deleted') };
  return Object.values(counts).some(Number.isNaN) ? undefined : counts;
}

export function readManifestList(bytes: Buffer, snapshot: Snapshot): ManifestFile[] {
  return (readAvro(bytes).records as StoredManifest[]).map((stored) => ({
    path: stored.manifest_path,
    length: Number(stored.manifest_length),
    specId: stored.partition_spec_id,
    holdsDeletes: stored.content === 1,
    sequenceNumber: Number(stored.sequence_number ?? 0),
    minSequenceNumber: Number(stored.min_sequence_number ?? 0),
    addedSnapshotId: stored.added_snapshot_id ?? snapshot['snapshot-id'],
    // Java long spelt these with `data_`.
    files: countsOf((status) => Number(stored[`${status}_files_count`] ?? stored[`${status}_data_files_count`] ?? NaN)),
    rows: countsOf((status) => Number(stored[`${status}_rows_count`] ?? NaN)),
    partitions: stored.partitions ?? undefined,
  }));
}

export function writeManifestList(manifests: readonly ManifestFile[], snapshot: Snapshot, sync: Buffer): Buffer {
  const header = {
    'snapshot-id': String(snapshot['snapshot-id']),
    'parent-snapshot-id': String(snapshot['parent-snapshot-id'] ?? null),
    'sequence-number': String(snapshot['sequence-number']),
    'format-version': '2',
  };
  const records = manifests.map((manifest): StoredManifest => ({
    manifest_path: manifest.path,
    manifest_length: BigInt(manifest.length!),
    partition_spec_id: manifest.specId!,
    content: Number(manifest.holdsDeletes),
    sequence_number: BigInt(manifest.sequenceNumber),
    min_sequence_number: BigInt(manifest.minSequenceNumber),
    added_snapshot_id: manifest.addedSnapshotId,
    added_files_count: manifest.files!.added,
    existing_files_count: manifest.files!.existing,
    deleted_files_count: manifest.files!.deleted,
    added_rows_count: BigInt(manifest.rows!.added),
    existing_rows_count: BigInt(manifest.rows!.existing),
    deleted_rows_count: BigInt(manifest.rows!.deleted),
    partitions:
      manifest.partitions?.map((summary) => ({ ...summary, contains_nan: summary.contains_nan ?? null })) ?? null,
  }));
  return writeAvro(MANIFEST_FILE, { header, records }, sync);
}

function summarize(values: readonly (Scalar | null)[], type: PrimitiveType): PartitionSummary {
  const sorted = values
    .filter((value) => value !== null)
    .filter((value) => !Number.isNaN(value))
    .sort(compareScalars);
  // Java orders -0 before 0, and uuids as signed numbers.
  const bound = (value: Scalar | undefined, zero: number): Buffer | null =>
    value === undefined ? null : scalarToBytes(value === 0 ? zero : value, type);
  if (type.kind === 'uuid') sorted.sort((a, b) => compareScalars(signedOrder(a as string), signedOrder(b as string)));
  return {
    contains_null: values.includes(null),
    contains_nan: values.includes(NaN),
    lower_bound: bound(sorted[0], -0),
    upper_bound: bound(sorted.at(-1), 0),
  };
}

function signedOrder(uuid: string): bigint {
  return BigInt(`0x${uuid.replaceAll('-', '')}`) ^ ((1n << 127n) | (1n << 63n));
}

/** The line of a manifest list for a manifest that `snapshot` adds. */
export function describeManifest(
  file: { path: string; length: number },
  entries: readonly ManifestEntry[],
  spec: PartitionSpec,
  snapshot: Pick<Snapshot, 'snapshot-id' | 'sequence-number'>,
): ManifestFile {
  const live = entries.filter((entry) => entry.status !== 'deleted');
  return {
    ...file,
    specId: spec.id,
    holdsDeletes: entries[0]!.file.content !== 'data',
    sequenceNumber: snapshot['sequence-number'],
    minSequenceNumber: Math.min(
      snapshot['sequence-number'],
      minOf(live, (entry) => entry.sequenceNumber),
    ),
    addedSnapshotId: snapshot['snapshot-id'],
    files: countsOf((status) => sumOf(entries, (entry) => Number(entry.status === status))),
    rows: countsOf((status) => sumOf(entries, (entry) => (entry.status === status ? entry.file.recordCount : 0))),
    partitions: spec.fields.map((field, n) =>
      summarize(
        entries.map((entry) => entry.file.partition[n]!),
        field.type,
      ),
    ),
  };
}

const PARTITION_SUMMARY: AvroSchema = {
  type: 'record',
  name: 'r508',
  fields: [
    avroField(509, 'contains_null', 'boolean'),
    optionalAvroField(518, 'contains_nan', 'boolean'),
    optionalAvroField(510, 'lower_bound', 'bytes'),
    optionalAvroField(511, 'upper_bound', 'bytes'),
  ],
};

const MANIFEST_FILE: AvroSchema = {
  type: 'record',
  name: 'manifest_file',
  fields: [
    avroField(500, 'manifest_path', 'string'),
    avroField(501, 'manifest_length', 'long'),
    avroField(502, 'partition_spec_id', 'int'),
    avroField(517, 'content', 'int'),
    avroField(515, 'sequence_number', 'long'),
    avroField(516, 'min_sequence_number', 'long'),
    avroField(503, 'added_snapshot_id', 'long'),
    avroField(504, 'added_files_count', 'int'),
    avroField(505, 'existing_files_count', 'int'),
    avroField(506, 'deleted_files_count', 'int'),
    avroField(512, 'added_rows_count', 'long'),
    avroField(513, 'existing_rows_count', 'long'),
    avroField(514, 'deleted_rows_count', 'long'),
    optionalAvroField(507, 'partitions', { type: 'array', items: PARTITION_SUMMARY, 'element-id': 508 }),
  ],
};
