import type { Snapshot } from '../iceberg/metadata.js';
import { isManagedProperty, PROPERTY, SUMMARY } from '../iceberg/mixed-format.js';
import { addSnapshot, type FileChanges } from './add-snapshot.js';
import type { Draft } from './draft.js';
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

/** Adds a snapshot to a draft of the change store. `base` must have been loaded after the draft's own state. */
export function addChangeSnapshot(draft: Draft, base: StoreState, changes: FileChanges): Promise<Snapshot> {
  catchUp(draft, base);
  return addSnapshot(draft, { ...changes, summary: { ...changes.summary, ...pairedWith(base) } });
}
