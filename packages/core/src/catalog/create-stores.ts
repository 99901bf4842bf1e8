// A keyed table takes two creations. A property on the base store says that the second is still owed, so that whoever
// opens the table after a crash can finish it, and a change store that was lost is never taken for an empty one.
import { commit } from '../commit/commit-loop.js';
import type { MetadataStore } from '../commit/metadata-store.js';
import type { StoreState } from '../commit/store.js';
import { hasCode } from '../errors.js';
import { type TableMetadata, withProperties } from '../iceberg/metadata.js';
import { PROPERTY } from '../iceberg/mixed-format.js';
import { randomUuid, type Runtime } from '../runtime.js';

/** False if there already is a store. */
export async function createStore(
  { pointer, location }: { pointer: MetadataStore; location: string },
  metadata: Omit<TableMetadata, 'location'>,
  runtime: Runtime,
): Promise<boolean> {
  if (await pointer.load()) return false;
  const uuid = randomUuid(runtime);
  const { 'format-version': version, ...rest } = metadata;
  const identity = { 'format-version': version, 'table-uuid': uuid, location };
  try {
    await pointer.swap(undefined, { ...identity, ...rest, ...identity });
  } catch (error) {
    if (hasCode(error, 'STORAGE_FAILED') || !(await pointer.load())) throw error;
  }
  return (await pointer.load())?.metadata['table-uuid'] === uuid;
}

export async function finishCreation(
  base: StoreState,
  change: { pointer: MetadataStore; location: string },
): Promise<void> {
  if (!(PROPERTY.creating in base.metadata.properties)) return;
  const metadata = withProperties(base.metadata, { [PROPERTY.store]: 'change' }, [
    PROPERTY.creating,
    PROPERTY.changeStore,
  ]);
  await createStore(change, metadata, base.store.runtime);
  await commit(
    base.store,
    (draft) => {
      if (PROPERTY.creating in draft.metadata.properties) {
        draft.metadata = withProperties(draft.metadata, {}, [PROPERTY.creating]);
      }
    },
    { properties: base.metadata.properties },
  );
}
