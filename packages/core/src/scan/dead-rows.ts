// The one place that decides which rows are dead. A file never changes, so its mask is kept, and grows as deletes arrive.
import { groupBy, packed } from '../collections.js';
import { unionAll } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { FileMemo } from '../file-memo.js';
import { bitsPerFile } from './bits-per-file.js';
import { DeleteJoins, type Narrowing, possibleHits } from './delete-joins.js';
import { maskBytes, type Masks } from './masks.js';
import { deletesByKey, type ScanTask } from './plan.js';
import type { Selector } from './read-files.js';
import type { TableFile } from './table-file.js';
import type { TableVersion } from './version.js';

interface Mask {
  /** The deletes that it reflects. */
  readonly deletes: readonly TableFile[];
  /** Absent while no row is dead. */
  readonly bits?: Uint8Array;
}

const EMPTY_MASK: Mask = { deletes: [] };
const MAX_MASK_BYTES_PER_QUERY = 2 ** 23;
const MAX_FILES_PER_QUERY = 2000;

/** 64 MB stand for half a billion rows. */
const masks = new FileMemo<Mask>(64 * 2 ** 20, (mask) => (mask.bits?.length ?? 0) + 500);

/** Deletes by key depend on the key, and that of an Arctic 0.4 table is the caller's to name. Lookups often do without them. */
function maskIds(deletes: readonly TableFile[], { key }: TableVersion): (file: TableFile) => string {
  const keyIds = deletes.some(deletesByKey) ? key.map(({ id }) => id).join() : '';
  return (file) => `${file.location}#${file.sequence}#${keyIds}`;
}

/** The deletes that are new since a mask was made, or `undefined` if it reflects one that no longer counts. */
function deletesSince(before: readonly TableFile[], now: readonly TableFile[]): readonly TableFile[] | undefined {
  if (before === now) return [];
  const identify = (file: TableFile): string => `${file.location}#${file.sequence}`;
  const applied = new Set(before.map(identify));
  const fresh = now.filter((file) => !applied.has(identify(file)));
  return now.length - fresh.length === before.length ? fresh : undefined;
}

export async function findDeadRows(
  workspace: Workspace,
  version: TableVersion,
  tasks: readonly ScanTask[],
): Promise<Masks> {
  const dead = new Map<TableFile, Uint8Array>();
  const toApply = new Map<TableFile, readonly TableFile[]>();
  const withDeletes = tasks.filter((task) => task.deletes.length > 0);
  const byDeletes = groupBy(withDeletes, (task) => task.deletes);

  for (const [deletes, sharing] of byDeletes) {
    const idOf = maskIds(deletes, version);
    const known = sharing.map(({ file }) => ({ file, mask: masks.get(idOf(file)) ?? EMPTY_MASK }));
    for (const [before, group] of groupBy(known, ({ mask }) => mask.deletes)) {
      const fresh = deletesSince(before, deletes);
      if (fresh) for (const { file, mask } of group) if (mask.bits) dead.set(file, mask.bits);
      const hits = possibleHits(
        fresh ?? deletes,
        group.map(({ file }) => file),
        version,
      );
      for (const file of hits.files) toApply.set(file, hits.deletes);
    }
  }

  for (const files of packed([...toApply.keys()], maskBytes, MAX_MASK_BYTES_PER_QUERY, MAX_FILES_PER_QUERY)) {
    const deletes = new Set([...new Set(files.map((file) => toApply.get(file)!))].flat());
    await markHits(workspace, version, files, [...deletes], dead);
  }
  for (const [deletes, sharing] of byDeletes) {
    const idOf = maskIds(deletes, version);
    for (const { file } of sharing) masks.set(idOf(file), { deletes, bits: dead.get(file) });
  }
  return dead;
}

async function markHits(
  workspace: Workspace,
  version: TableVersion,
  files: readonly TableFile[],
  deletes: readonly TableFile[],
  dead: Map<TableFile, Uint8Array>,
): Promise<void> {
  const hits = unionAll(await new DeleteJoins(workspace, version, files).hitsOf(deletes));
  const found = await bitsPerFile(workspace, files.map(maskBytes), hits, ['position']);
  files.forEach((file, n) => {
    const bits = found[n]!;
    if (!bits.some(Boolean)) return;
    dead.get(file)?.forEach((byte, index) => (bits[index]! |= byte));
    dead.set(file, bits);
  });
}

/**
 * The live rows among those that `narrow` keeps. For a read of many scattered keys this beats masks, which cost a pass
 * over all keys to extend, and a test of each row to apply.
 */
export function liveRowsAmong(
  workspace: Workspace,
  version: TableVersion,
  tasks: readonly ScanTask[],
  selectors: readonly Selector[],
  narrow: Narrowing,
): Promise<string> {
  const filesOf = (some: readonly ScanTask[]): TableFile[] => some.map(({ file }) => file);
  const deletes = [...groupBy(tasks, (task) => task.deletes)].flatMap(
    ([all, sharing]) => possibleHits(all, filesOf(sharing), version).deletes,
  );
  return new DeleteJoins(workspace, version, filesOf(tasks)).survivorsOf([...new Set(deletes)], selectors, narrow);
}
