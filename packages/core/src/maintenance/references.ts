import type { StoreState } from '../commit/store.js';
import { mapConcurrently, STORAGE_CONCURRENCY } from '../concurrency.js';
import type { ManifestFile } from '../iceberg/manifest-list.js';
import type { Snapshot } from '../iceberg/metadata.js';

export interface SnapshotsOfStore {
  readonly state: StoreState;
  readonly snapshots: readonly Snapshot[];
}

/**
 * The locations of all files that these snapshots need. Both stores are taken together, since one may use a file of the
 * other. Whatever cannot be read is an error, and is never taken for empty.
 */
export async function referencedFiles(uses: readonly SnapshotsOfStore[]): Promise<Set<string>> {
  const locations = new Set<string>();
  for (const { state, snapshots } of uses) {
    const add = (path: string | undefined): unknown => path !== undefined && locations.add(state.resolve(path));
    const ids = new Set(snapshots.map((snapshot) => snapshot['snapshot-id']));
    const { statistics, 'partition-statistics': partitionStatistics = [] } = state.metadata;
    for (const file of [...statistics, ...partitionStatistics]) {
      if (ids.has(file['snapshot-id'])) add(file['statistics-path']);
    }

    const manifests = new Map<string, ManifestFile>();
    await mapConcurrently(snapshots, STORAGE_CONCURRENCY, async (snapshot) => {
      add(snapshot['manifest-list']);
      for (const manifest of await state.manifestsOf(snapshot)) manifests.set(manifest.path, manifest);
    });
    await mapConcurrently([...manifests.values()], STORAGE_CONCURRENCY, async (manifest) => {
      add(manifest.path);
      for (const { status, file } of await state.entriesOf(manifest)) if (status !== 'deleted') add(file.path);
    });
  }
  return locations;
}

export function allSnapshotsOf(state: StoreState): SnapshotsOfStore {
  return { state, snapshots: state.metadata.snapshots };
}
