// The files that optimizing may touch, partition by partition.
import { groupBy, minOf } from '../collections.js';
import { tableProperties } from '../options/table-properties.js';
import { holdsRows, isGlobalDelete, pairWithDeletes, type Plan, type ScanTask } from '../scan/plan.js';
import type { TableFile } from '../scan/table-file.js';
import type { TableVersion } from '../scan/version.js';
import { maintenanceTimeoutOf, openTransactions } from '../write/transaction.js';

export interface PartitionFiles {
  readonly key: string;
  /** Any file of the partition, for its values. */
  readonly sample: TableFile;
  /** With the partition's own position and equality deletes. */
  readonly baseFiles: readonly TableFile[];
  /** Those that can be merged now. */
  readonly pendingFiles: readonly TableFile[];
  readonly tasks: readonly ScanTask[];
}

/**
 * The files up to a sequence number, at most `last`, such that no later file belongs to an earlier transaction. Merged
 * rows take the latest transaction's id, and would slip from under the deletes of one that is still to come.
 */
function mergeable(files: readonly TableFile[], last: number, maxCount: number): TableFile[] {
  const sequences = files.map((file) => file.sequence).sort((a, b) => a - b);
  const upTo = (limit: number): TableFile[] => {
    for (let cut = limit; ;) {
      const earliestLeft = minOf(
        files.filter((file) => file.sequence > cut),
        (file) => file.transaction,
      );
      if (earliestLeft >= cut + 1) return files.filter((file) => file.sequence <= cut);
      cut = earliestLeft - 1;
    }
  };
  const few = upTo(Math.min(last, sequences[maxCount - 1] ?? Infinity));
  return few.length > 0 ? few : upTo(last);
}

export async function partitionsOf(version: TableVersion, plan: Plan): Promise<PartitionFiles[]> {
  const beforeOpen =
    minOf(await openTransactions(version, maintenanceTimeoutOf(version)), (begin) => begin['sequence-number']) - 1;
  const maxCount = tableProperties.read(version.properties, 'self-optimizing.max-file-count');
  const globalDeletes = plan.baseFiles.filter((file) => isGlobalDelete(file, version.base));
  const base = groupBy(
    plan.baseFiles.filter((file) => !globalDeletes.includes(file)),
    (file) => file.partitionKey,
  );
  const pending = groupBy(plan.pendingFiles, (file) => file.partitionKey);

  return [...new Set([...base.keys(), ...pending.keys()])].map((key) => {
    const [baseFiles, allPending] = [base.get(key) ?? [], pending.get(key) ?? []];
    const pendingFiles = mergeable(allPending, beforeOpen, maxCount);
    const tasks = pairWithDeletes([...baseFiles, ...pendingFiles, ...globalDeletes], version.base);
    return { key, sample: (baseFiles[0] ?? allPending[0])!, baseFiles, pendingFiles, tasks };
  });
}

export function deleteFilesOf({ baseFiles }: PartitionFiles): TableFile[] {
  return baseFiles.filter((file) => !holdsRows(file));
}
