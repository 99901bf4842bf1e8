import { chunked, groupBy } from '../collections.js';
import { mapConcurrently, STORAGE_CONCURRENCY } from '../concurrency.js';
import { ArcticError } from '../errors.js';
import { describeManifest, type ManifestFile, writeManifestList } from '../iceberg/manifest-list.js';
import { type DataFile, type ManifestEntry, writeManifest } from '../iceberg/manifest.js';
import { currentSnapshot, type Operation, type Snapshot } from '../iceberg/metadata.js';
import { SUMMARY } from '../iceberg/mixed-format.js';
import { specOf } from '../iceberg/table-schema.js';
import type { Properties } from '../options/registry.js';
import { randomId, randomUuid } from '../runtime.js';
import type { Draft } from './draft.js';
import { liveFileCount, manifestsToMerge } from './manifest-merge.js';
import { operationOf, summarize } from './summary.js';

export interface FileChanges {
  readonly added?: readonly DataFile[];
  /** Each must be live. */
  readonly removed?: readonly DataFile[];
  /** By default it follows from the files. */
  readonly operation?: Operation;
  readonly summary?: Properties;
}

type SnapshotIds = Pick<Snapshot, 'snapshot-id' | 'sequence-number'>;

const MAX_ENTRIES_PER_MANIFEST = 20_000;

/** Adds a snapshot to the draft's main branch. */
export async function addSnapshot(draft: Draft, changes: FileChanges): Promise<Snapshot> {
  const { runtime, state } = draft;
  const { added = [], removed = [] } = changes;
  const parent = currentSnapshot(draft.metadata);
  const sequenceNumber = draft.metadata['last-sequence-number'] + 1;
  const snapshotId = randomId(runtime);
  const ids = { 'sequence-number': sequenceNumber, 'snapshot-id': snapshotId };

  const newEntries = added.map((file): ManifestEntry => ({
    status: 'added',
    snapshotId,
    sequenceNumber,
    fileSequenceNumber: sequenceNumber,
    file,
  }));
  const inherited = await inheritManifests(draft, await state.manifestsOf(parent), removed, ids);
  const manifests = [...writeManifests(draft, newEntries, ids), ...inherited];

  const summary = {
    operation: changes.operation ?? operationOf(added, removed),
    ...draft.summary,
    ...changes.summary,
    ...summarize(parent, added, removed),
  };
  const snapshot = listSnapshot(
    draft,
    { ...ids, ...(parent && { 'parent-snapshot-id': parent['snapshot-id'] }) },
    summary,
    manifests,
  );
  const { metadata } = draft;
  draft.metadata = {
    ...metadata,
    'current-snapshot-id': snapshotId,
    refs: { ...metadata.refs, main: { ...metadata.refs.main, 'snapshot-id': snapshotId, type: 'branch' } },
    'snapshot-log': [
      ...metadata['snapshot-log'],
      { 'timestamp-ms': snapshot['timestamp-ms'], 'snapshot-id': snapshotId },
    ],
  };
  return snapshot;
}

/** Adds a snapshot with no files, on no branch. */
export function addDetachedSnapshot(draft: Draft): Snapshot {
  const ids = { 'sequence-number': draft.metadata['last-sequence-number'] + 1, 'snapshot-id': randomId(draft.runtime) };
  return listSnapshot(
    draft,
    ids,
    { operation: 'append', [SUMMARY.empty]: 'true', ...summarize(undefined, [], []) },
    [],
  );
}

function listSnapshot(
  draft: Draft,
  ids: SnapshotIds,
  summary: Properties,
  manifests: readonly ManifestFile[],
): Snapshot {
  const { runtime, state, metadata } = draft;
  const listPath = `metadata/snap-${ids['snapshot-id']}-1-${randomUuid(runtime)}.avro`;
  const snapshot: Snapshot = {
    ...ids,
    // Time travel needs times that only go forward, whatever the clocks do.
    'timestamp-ms': Math.max(runtime.now(), metadata['last-updated-ms']),
    summary,
    'manifest-list': `${state.location}/${listPath}`,
    'schema-id': metadata['current-schema-id'],
  };
  state.remember(draft.addFile(listPath, writeManifestList(manifests, snapshot, runtime.randomBytes(16))), manifests);
  draft.added = snapshot;
  draft.metadata = {
    ...metadata,
    'last-sequence-number': snapshot['sequence-number'],
    'last-updated-ms': snapshot['timestamp-ms'],
    snapshots: [...metadata.snapshots, snapshot],
  };
  return snapshot;
}

/** The parent's manifests, with those rewritten that lose a file or are due to be merged. */
async function inheritManifests(
  draft: Draft,
  parents: readonly ManifestFile[],
  removed: readonly DataFile[],
  ids: SnapshotIds,
): Promise<ManifestFile[]> {
  const manifests = parents.filter((manifest) => liveFileCount(manifest) > 0);
  const removedPaths = new Set(removed.map((file) => file.path));
  const toMerge = new Set(manifestsToMerge(manifests, draft.properties).flat());
  const kept: ManifestFile[] = [];
  const rewritten = await mapConcurrently(manifests, STORAGE_CONCURRENCY, async (manifest) => {
    // A manifest from before an upgrade to v2 may lack the counts that a v2 list needs.
    const isDue = toMerge.has(manifest) || !manifest.files || !manifest.rows;
    const entries = isDue || removed.length > 0 ? await draft.state.entriesOf(manifest) : [];
    const live = entries.filter((entry) => entry.status !== 'deleted');
    if (isDue || live.some((entry) => removedPaths.has(entry.file.path))) return live;
    kept.push(manifest);
    return [];
  });

  const found = new Set<string>();
  const entries = rewritten.flat().map((entry): ManifestEntry => {
    if (!removedPaths.has(entry.file.path)) return { ...entry, status: 'existing' };
    found.add(entry.file.path);
    return { ...entry, status: 'deleted', snapshotId: ids['snapshot-id'] };
  });
  if (found.size < removedPaths.size) {
    throw new ArcticError(
      'COMMIT_CONFLICT',
      `Another commit has replaced files of ${draft.state.store.name} meanwhile.`,
    );
  }
  const isKept = new Set(kept);
  return [...writeManifests(draft, entries, ids), ...manifests.filter((manifest) => isKept.has(manifest))];
}

function writeManifests(draft: Draft, entries: readonly ManifestEntry[], ids: SnapshotIds): ManifestFile[] {
  const kinds = groupBy(entries, ({ file }) => `${file.specId}/${file.content === 'data'}`);
  return [...kinds.values()]
    .flatMap((kind) => chunked(kind, MAX_ENTRIES_PER_MANIFEST))
    .map((group) => {
      const bytes = writeManifest(group, draft.metadata, draft.runtime.randomBytes(16));
      const path = draft.addFile(`metadata/${randomUuid(draft.runtime)}-m0.avro`, bytes);
      draft.state.remember(path, group);
      return describeManifest(
        { path, length: bytes.length },
        group,
        specOf(draft.metadata, group[0]!.file.specId),
        ids,
      );
    });
}
