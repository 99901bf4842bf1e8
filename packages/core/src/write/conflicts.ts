import { ArcticError } from '../errors.js';
import { changesRows, kindOf } from '../history/timeline.js';
import { snapshotsAfter } from '../iceberg/metadata.js';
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

async function keyedRowsDiffer(read: TableVersion, now: TableVersion, filter: Filter): Promise<boolean> {
  const baseCommits = snapshotsAfter(now.base.metadata, now.baseSnapshot, read.baseSnapshot);
  const changeCommits = snapshotsAfter(now.change!.metadata, now.changeSnapshot, read.changeSnapshot);
  // Optimizing changes no row, and a keyed table's deletes go by key, wherever the row has moved.
  if (!baseCommits || !changeCommits || baseCommits.some((snapshot) => changesRows(snapshot, 'base'))) return true;
  const kinds = changeCommits.map((snapshot) => kindOf(snapshot, 'change'));
  if (kinds.some((kind) => kind !== 'append' && kind !== 'clean')) return true;
  // Cleaning may have taken away files that were added meanwhile.
  if (kinds.includes('append') && kinds.includes('clean')) return true;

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
  if (await differ(read, now, { op: 'or', operands: filters })) throw new StaleRead(now.name);
}
