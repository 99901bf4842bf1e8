import { ArcticError } from '../errors.js';
import { ancestry, type Snapshot, type TableMetadata } from '../iceberg/metadata.js';
import { SUMMARY } from '../iceberg/mixed-format.js';
import type { Filter } from '../scan/filter.js';
import type { ScanTask } from '../scan/plan.js';
import { pruner } from '../scan/prune.js';
import { tasksFor } from '../scan/scan.js';
import { tableFileOf } from '../scan/table-file.js';
import type { TableVersion } from '../scan/version.js';

/** What a write relied on has changed, so it must start over. */
export class StaleRead extends ArcticError {
  constructor(table: string) {
    super(
      'COMMIT_CONFLICT',
      `Other writers kept changing the rows of ${table} that this statement read. Nothing was committed.`,
    );
  }
}

/** The snapshots that came after `earlier`, or `undefined` if some have expired or it was rolled back. */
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

async function keyedRowsDiffer(read: TableVersion, now: TableVersion, filter: Filter): Promise<boolean> {
  const baseCommits = snapshotsAfter(now.base.metadata, now.baseSnapshot, read.baseSnapshot);
  const changeCommits = snapshotsAfter(now.change!.metadata, now.changeSnapshot, read.changeSnapshot);
  // Optimizing changes no row, and a keyed table's deletes go by key, wherever the row has moved.
  const keepsRows = ({ summary }: Snapshot): boolean =>
    summary[SUMMARY.producer] === 'OPTIMIZE' || summary.operation === 'replace';
  if (!baseCommits?.every(keepsRows) || !changeCommits) return true;
  const addsChanges = ({ summary }: Snapshot): boolean => summary.operation === 'append' && !(SUMMARY.begin in summary);
  if (!changeCommits.every(addsChanges)) return true;

  const mayMatch = pruner(filter, now);
  const added = await now.change!.liveEntries(now.changeSnapshot, read.changeSnapshot?.['sequence-number']);
  return added
    .map((entry) => tableFileOf(entry, now.change!, 'change'))
    .some((file) => mayMatch(file, file.type === 'ED'));
}

async function unkeyedRowsDiffer(read: TableVersion, now: TableVersion, filter: Filter): Promise<boolean> {
  const pathsOf = (tasks: readonly ScanTask[]): Set<string> => {
    const deletes = [...new Set(tasks.map((task) => task.deletes))].flat();
    return new Set([...tasks.map((task) => task.file), ...deletes].map((file) => file.location));
  };
  const [before, after] = [pathsOf(await tasksFor(read, filter)), pathsOf(await tasksFor(now, filter))];
  return before.size !== after.size || [...after].some((path) => !before.has(path));
}

/** Throws a StaleRead if scans with these filters might give other rows now than they did. */
export async function checkUnchanged(read: TableVersion, now: TableVersion, filters: readonly Filter[]): Promise<void> {
  const differ = now.change ? keyedRowsDiffer : unkeyedRowsDiffer;
  const isOtherSchema = read.base.metadata['current-schema-id'] !== now.base.metadata['current-schema-id'];
  if (isOtherSchema || (await differ(read, now, { op: 'or', operands: filters }))) throw new StaleRead(now.name);
}
