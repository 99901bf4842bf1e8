// Which snapshots stay.
import { minOf } from '../collections.js';
import { statisticsChain } from '../commit/optimized-sequence.js';
import { readersOf } from '../history/readers.js';
import {
  changesRows,
  EXPIRED,
  findSnapshot,
  partnerOf,
  positionOf,
  retainedSteps,
  sequenceOf,
  type Step,
  type StoreName,
} from '../history/timeline.js';
import { ancestry, type Snapshot, snapshotById } from '../iceberg/metadata.js';
import { SUMMARY } from '../iceberg/mixed-format.js';
import type { Properties } from '../options/registry.js';
import { tableProperties } from '../options/table-properties.js';
import type { TableVersion } from '../scan/version.js';
import { closedTransaction, maintenanceTimeoutOf } from '../write/transaction.js';

/** A Flink job that restores looks back for its last commit, and writes rows twice if that is gone. */
const FLINK_CHECKPOINT = 'flink.max-committed-checkpoint-id';
const FLINK_RETENTION_MS = 7 * 86_400_000;

export interface Retention {
  readonly keepMs: Readonly<Record<StoreName, number>>;
  readonly minCount: number;
  readonly maxCount: number;
}

export function retentionOf(properties: Properties): Retention {
  const isSet = (...keys: string[]): boolean => keys.some((key) => key in properties);
  const hasDuration = isSet('snapshot.keep.duration', 'snapshot.base.keep.minutes');
  // Iceberg's own properties count where Amoro's are absent.
  const icebergs = (key: string): number | undefined =>
    Number(properties[key]) >= 0 ? Number(properties[key]) : undefined;
  const base =
    (hasDuration ? undefined : icebergs('history.expire.max-snapshot-age-ms')) ??
    tableProperties.read(properties, 'snapshot.keep.duration');
  const change =
    hasDuration && !isSet('change.data.ttl.minutes')
      ? base
      : tableProperties.read(properties, 'change.data.ttl.minutes') * 60_000;
  const minCount = Math.max(
    tableProperties.read(properties, 'snapshot.keep.min-count'),
    icebergs('history.expire.min-snapshots-to-keep') ?? 1,
  );
  return {
    keepMs: { base, change },
    minCount,
    maxCount: Math.max(minCount, tableProperties.read(properties, 'snapshot.keep.max-count')),
  };
}

/** The store's sequence number from which snapshots must stay for these versions to be read. */
function neededBy(current: TableVersion, store: StoreName, steps: readonly Step[]): number {
  return minOf(steps, ({ snapshot, store: own, after }) => {
    const partner = own === store ? snapshot : partnerOf(current, own, snapshot);
    return sequenceOf(partner === EXPIRED ? after[store] : partner);
  });
}

/** Age counts from when the next snapshot came, since a query may have started on this one until then. */
function firstByAge(line: readonly Snapshot[], oldestMs: number): number {
  return sequenceOf(line.find((_, n) => n === line.length - 1 || line[n + 1]!['timestamp-ms'] > oldestMs));
}

function firstPinned(current: TableVersion, store: StoreName, line: readonly Snapshot[], now: number): number {
  const { metadata } = current[store]!;
  const readers = [...readersOf(current).values()].map((ids) => findSnapshot(metadata, ids[store === 'base' ? 0 : 1]));
  const flink = line.findLast(
    ({ summary, 'timestamp-ms': time }) => FLINK_CHECKPOINT in summary && time > now - FLINK_RETENTION_MS,
  );
  const closed = closedTransaction(current.base.metadata);
  const timeout = maintenanceTimeoutOf(current);
  const mayBeOpen = ({ summary, 'sequence-number': id, 'timestamp-ms': time }: Snapshot): boolean =>
    SUMMARY.begin in summary && (SUMMARY.owner in summary ? id > closed : time > now - timeout);
  const pins = [
    ...readers.filter((snapshot) => snapshot !== EXPIRED),
    ...line.filter((snapshot) => snapshot === flink || mayBeOpen(snapshot)),
  ];
  return minOf(pins, sequenceOf);
}

export function snapshotsToExpire(
  current: TableVersion,
  store: StoreName,
  retention: Retention,
  now: number,
): Snapshot[] {
  const { metadata } = current[store]!;
  const oldestMs = now - retention.keepMs[store];
  const line = [...ancestry(metadata, positionOf(current)[store])].reverse();
  const versions = retainedSteps(current).filter((step) => changesRows(step.snapshot, step.store));

  // Also when they are just enough, since the other store may have been trimmed already.
  const byCount =
    versions.length >= retention.maxCount ? neededBy(current, store, versions.slice(-retention.maxCount)) : -1;
  // The newest version is the current one, which needs no more than the stores' latest snapshots.
  const byMinCount = neededBy(current, store, versions.slice(Math.max(0, versions.length - retention.minCount), -1));
  const first = Math.min(
    Math.max(firstByAge(line, oldestMs), byCount),
    byMinCount,
    firstPinned(current, store, line, now),
    sequenceOf(line.at(-1)),
  );

  const kept = new Set(line.filter((snapshot) => sequenceOf(snapshot) >= first));
  for (const [name, ref] of Object.entries(metadata.refs)) {
    const head = snapshotById(metadata, ref['snapshot-id']);
    if (head && name !== 'main') {
      for (const snapshot of ref.type === 'tag' ? [head] : ancestry(metadata, head)) kept.add(snapshot);
    }
  }
  if (store === 'base' && current.change) {
    for (const snapshot of [...kept]) for (const needed of statisticsChain(metadata, snapshot)) kept.add(needed);
  }
  const onLine = new Set(line);
  const isStaged = (snapshot: Snapshot): boolean =>
    !onLine.has(snapshot) && sequenceOf(snapshot) >= first && snapshot['timestamp-ms'] > oldestMs;
  return metadata.snapshots.filter((snapshot) => !kept.has(snapshot) && !isStaged(snapshot));
}
