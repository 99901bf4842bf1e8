// A version of a keyed table is a pair of snapshots, one of each store. Our commits note how far the other store had
// come, and those of others are paired by time.
import type { StoreState } from '../commit/store.js';
import {
  ancestry,
  NO_SNAPSHOT,
  type Snapshot,
  snapshotById,
  snapshotsAfter,
  type TableMetadata,
} from '../iceberg/metadata.js';
import { PROPERTY, SUMMARY } from '../iceberg/mixed-format.js';
import type { TableVersion } from '../scan/version.js';

export type StoreName = 'base' | 'change';

/** `undefined` is a store before its first snapshot. */
export type Position = Readonly<Record<StoreName, Snapshot | undefined>>;

export interface Step {
  readonly store: StoreName;
  readonly snapshot: Snapshot;
  readonly before: Position;
  readonly after: Position;
}

export const START: Position = { base: undefined, change: undefined };
export const EXPIRED = Symbol('expired');

export function sequenceOf(snapshot: Snapshot | undefined): number {
  return snapshot?.['sequence-number'] ?? -1;
}

export function positionOf(version: TableVersion): Position {
  return { base: version.baseSnapshot, change: version.changeSnapshot };
}

export function versionAt(current: TableVersion, position: Position): TableVersion {
  return { ...current, baseSnapshot: position.base, changeSnapshot: position.change };
}

export function storesOf({ base, change }: TableVersion): [StoreName, StoreState][] {
  return change
    ? [
        ['base', base],
        ['change', change],
      ]
    : [['base', base]];
}

export function otherStore(store: StoreName): StoreName {
  return store === 'base' ? 'change' : 'base';
}

/** What a commit did. Only the first three, and the expiry of data, change any row. */
export type CommitKind = 'append' | 'overwrite' | 'delete' | 'expire-data' | 'optimize' | 'clean' | 'begin';

export function kindOf({ summary }: Snapshot, store: StoreName): CommitKind {
  if (SUMMARY.begin in summary) return 'begin';
  if (summary[SUMMARY.producer] === 'DATA_EXPIRATION') return 'expire-data';
  if (summary[SUMMARY.producer] === 'OPTIMIZE' || summary.operation === 'replace') return 'optimize';
  if (summary.operation === 'delete') return store === 'change' ? 'clean' : 'delete';
  return summary.operation === 'append' && !(SUMMARY.transaction in summary) ? 'append' : 'overwrite';
}

export function changesRows(snapshot: Snapshot, store: StoreName): boolean {
  return !['optimize', 'clean', 'begin'].includes(kindOf(snapshot, store));
}

export function findSnapshot(metadata: TableMetadata, id: bigint): Snapshot | undefined | typeof EXPIRED {
  if (id === NO_SNAPSHOT) return undefined;
  const snapshot = snapshotById(metadata, id);
  return !snapshot ? EXPIRED : SUMMARY.empty in snapshot.summary ? undefined : snapshot;
}

/** The store's snapshot at a time. */
export function snapshotAt(metadata: TableMetadata, time: number): Snapshot | undefined | typeof EXPIRED {
  const log = metadata['snapshot-log'];
  const entry = log.findLast((candidate) => candidate['timestamp-ms'] <= time);
  if (entry) return findSnapshot(metadata, entry['snapshot-id']);
  const oldest = [...ancestry(metadata, snapshotById(metadata, log[0]?.['snapshot-id']))].at(-1);
  return oldest?.['parent-snapshot-id'] === undefined ? undefined : EXPIRED;
}

/** The other store's snapshot that goes with this one. */
export function partnerOf(
  current: TableVersion,
  store: StoreName,
  snapshot: Snapshot,
): Snapshot | undefined | typeof EXPIRED {
  const other = current[otherStore(store)];
  if (!other) return undefined;
  const noted = snapshot.summary[SUMMARY.pairedSnapshot];
  return noted === undefined
    ? snapshotAt(other.metadata, snapshot['timestamp-ms'])
    : findSnapshot(other.metadata, BigInt(noted));
}

/** Arctic 0.4 kept only the latest optimized sequence, which fits only the last base snapshot that it wrote. */
export function isReadable(current: TableVersion, { base, change }: Position): boolean {
  const { metadata } = current.base;
  if (!current.change || !(PROPERTY.legacyPartitions in metadata.properties) || (!base && !change)) return true;
  const hasOwn = (snapshot: Snapshot): boolean => 'optimized-sequence.exist' in snapshot.summary;
  const lastWithout = metadata.snapshots.findLast(
    (snapshot) => !hasOwn(snapshot) && !(SUMMARY.empty in snapshot.summary),
  );
  return sequenceOf(base) >= sequenceOf(lastWithout);
}

/** The version that a snapshot made, or `undefined` if it can no longer be read. */
export function positionOfSnapshot(current: TableVersion, store: StoreName, snapshot: Snapshot): Position | undefined {
  const partner = partnerOf(current, store, snapshot);
  if (partner === EXPIRED) return undefined;
  const position = store === 'base' ? { base: snapshot, change: partner } : { base: partner, change: snapshot };
  return isReadable(current, position) ? position : undefined;
}

/** Of a commit with several snapshots, only the last is a version, and only that one is in the log. */
export function versionsAmong(metadata: TableMetadata, snapshots: readonly Snapshot[]): Snapshot[] {
  const logged = new Set(metadata['snapshot-log'].map((entry) => entry['snapshot-id']));
  const logStart = metadata['snapshot-log'][0]?.['timestamp-ms'] ?? Infinity;
  const isOptimizing = ({ summary }: Snapshot): boolean => summary[SUMMARY.producer] === 'OPTIMIZE';
  return snapshots.filter(
    (snapshot) =>
      logged.has(snapshot['snapshot-id']) || (snapshot['timestamp-ms'] < logStart && !isOptimizing(snapshot)),
  );
}

/** Merges the two stores' snapshots, each oldest first, so that every step leads to a version that can be read. */
function merge(current: TableVersion, from: Position, queues: Record<StoreName, Snapshot[]>): Step[] {
  const steps: Step[] = [];
  let position = from;
  const next = { base: 0, change: 0 };
  // A change goes first unless it has seen the next base snapshot.
  const hasSeenNewerBase = (change: Snapshot): boolean => {
    const partner = partnerOf(current, 'change', change);
    return partner !== EXPIRED && sequenceOf(partner) > sequenceOf(position.base);
  };
  while (next.base < queues.base.length || next.change < queues.change.length) {
    const change = queues.change[next.change];
    const isBaseNext = !change || (next.base < queues.base.length && hasSeenNewerBase(change));
    const store = isBaseNext ? 'base' : 'change';
    const snapshot = queues[store][next[store]++]!;
    steps.push({ store, snapshot, before: position, after: (position = { ...position, [store]: snapshot }) });
  }
  return steps;
}

/** The commits that lead from one version to a later one, or `undefined` if they are not all there. */
export function stepsBetween(current: TableVersion, from: Position, to: Position): Step[] | undefined {
  const queues: Record<StoreName, Snapshot[]> = { base: [], change: [] };
  for (const [store, { metadata }] of storesOf(current)) {
    const snapshots = snapshotsAfter(metadata, to[store], from[store]);
    if (!snapshots) return undefined;
    queues[store] = versionsAmong(metadata, snapshots.reverse());
  }
  const steps = merge(current, from, queues);
  return steps.every((step) => isReadable(current, step.after) && isReadable(current, step.before)) ? steps : undefined;
}

/** Every commit that is still on a store's main line, oldest first. Early ones may have lost their other half. */
export function retainedSteps(current: TableVersion): Step[] {
  const queues: Record<StoreName, Snapshot[]> = { base: [], change: [] };
  for (const [store, { metadata }] of storesOf(current)) {
    queues[store] = versionsAmong(metadata, [...ancestry(metadata, positionOf(current)[store])].reverse());
  }
  return merge(current, START, queues);
}

/** The versions that can be read by their snapshot id, oldest first. */
export function readableVersions(current: TableVersion): (Step & { position: Position })[] {
  const readable = retainedSteps(current).flatMap((step) => {
    const position = positionOfSnapshot(current, step.store, step.snapshot);
    return position ? [{ ...step, position }] : [];
  });
  const withoutBegins = readable.filter(({ snapshot, store }) => kindOf(snapshot, store) !== 'begin');
  return withoutBegins.length > 0 ? withoutBegins : readable;
}
