import { maxOf } from '../collections.js';
import type { Snapshot } from '../iceberg/metadata.js';
import { isManagedProperty, PROPERTY, SUMMARY } from '../iceberg/mixed-format.js';
import { addSnapshot, type FileChanges } from './add-snapshot.js';
import type { Draft } from './draft.js';
import { readOptimizedSequence } from './optimized-sequence.js';
import type { StoreState } from './store.js';

/** The base store takes a change of the schema or the properties first, so a crash can leave the change store behind. */
export function lagsBehind(change: Pick<StoreState, 'metadata'>, base: StoreState): boolean {
  const revisionOf = ({ metadata }: typeof change): number => Number(metadata.properties[PROPERTY.revision] ?? 0);
  return change.metadata.schemas.length < base.metadata.schemas.length || revisionOf(change) < revisionOf(base);
}

/** In a draft of the change store: takes over the base store's schemas and properties, if they are newer. */
export function catchUp(draft: Draft, base: StoreState): void {
  if (!lagsBehind(draft, base)) return;
  const isOwn = (key: string): boolean => isManagedProperty(key) && key !== PROPERTY.revision;
  const properties = [
    ...Object.entries(draft.metadata.properties).filter(([key]) => isOwn(key)),
    ...Object.entries(base.metadata.properties).filter(([key]) => !isOwn(key)),
  ];
  const { schemas, 'current-schema-id': schemaId, 'last-column-id': lastColumnId } = base.metadata;
  draft.metadata = {
    ...draft.metadata,
    schemas,
    'current-schema-id': schemaId,
    'last-column-id': lastColumnId,
    properties: Object.fromEntries(properties),
  };
}

export function pairedWith(other: StoreState): Record<string, string> {
  return { [SUMMARY.pairedSnapshot]: String(other.metadata['current-snapshot-id']) };
}

/** In a copy of a busy table, the change store may be older than the base. Its next changes would count as merged. */
async function passBaseStore(draft: Draft, base: StoreState): Promise<void> {
  const { values, holdsTransactionIds } = await readOptimizedSequence(base, base.snapshot);
  const closed = Number(base.metadata.properties[PROPERTY.closedTransaction] ?? 0);
  const reached = holdsTransactionIds ? 0 : Math.max(closed, maxOf([...values.values()], Number));
  const { store } = draft.state;
  if (
    reached <= draft.metadata['last-sequence-number'] ||
    (await store.load()).loaded.file !== draft.state.loaded.file
  ) {
    return;
  }
  store.runtime.warn(
    `The change store of ${store.name} is older than its base store, so some changes may be missing from this copy.`,
  );
  draft.metadata = { ...draft.metadata, 'last-sequence-number': reached };
}

/** Adds a snapshot to a draft of the change store. `base` must have been loaded after the draft's own state. */
export async function addChangeSnapshot(draft: Draft, base: StoreState, changes: FileChanges): Promise<Snapshot> {
  catchUp(draft, base);
  await passBaseStore(draft, base);
  return addSnapshot(draft, { ...changes, summary: { ...changes.summary, ...pairedWith(base) } });
}
