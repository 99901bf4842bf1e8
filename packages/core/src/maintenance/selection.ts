// Which files optimizing rewrites, and when a partition is due.
import murmurhash from 'murmurhash';
import { groupBy, maxOf, minOf, sumOf } from '../collections.js';
import { snapshotById } from '../iceberg/metadata.js';
import { optimizingRunOf, PROPERTY } from '../iceberg/mixed-format.js';
import { tableProperties } from '../options/table-properties.js';
import type { TableFile } from '../scan/table-file.js';
import type { TableVersion } from '../scan/version.js';
import { nodeId, overlaps } from '../schema/key-hash.js';
import { deleteFilesOf, type PartitionFiles } from './partitions.js';

/** Minor merges changes and small files. Major also rewrites files with many dead rows. Full rewrites all. */
export type OptimizeMode = 'minor' | 'major' | 'full';

/** Below this, rewriting a file costs less than keeping it apart. */
const TINY_BYTES = 256 * 1024;

const bytesOf = (file: TableFile): number => file.data.sizeBytes;

export class Selection {
  readonly targetBytes: number;
  /** Of the nodes that optimizing writes. */
  readonly mask: number;
  /** Stands for the columns and settings with which files are written now. It is the task number in their names. */
  readonly fingerprint: number;
  private readonly smallBytes: number;

  constructor(private readonly version: TableVersion) {
    const { properties, key } = version;
    this.targetBytes = tableProperties.read(properties, 'self-optimizing.target-size');
    const settings = Object.entries(properties).filter(([name]) => /^write\.(parquet|metadata\.metrics)\./.test(name));
    this.fingerprint =
      murmurhash.v3(JSON.stringify([version.base.metadata['current-schema-id'], this.targetBytes, settings.sort()])) >>>
      1;
    this.smallBytes = this.targetBytes * tableProperties.read(properties, 'self-optimizing.min-target-size-ratio');
    this.mask = key.length > 0 ? tableProperties.read(properties, 'base.file-index.hash-bucket') - 1 : 0;
  }

  /** The files of rows to write anew. */
  toRewrite(partition: PartitionFiles, mode: OptimizeMode, deadRows: (file: TableFile) => number): TableFile[] {
    const files = partition.tasks.map((task) => task.file);
    const ratio = mode === 'full' ? 0 : mode === 'major' ? this.duplicateRatio : Infinity;
    const isWasteful = (file: TableFile): boolean =>
      deadRows(file) >= file.data.recordCount || deadRows(file) > ratio * file.data.recordCount;
    const needed = files.filter((file) => file.type === 'I' || isWasteful(file));
    return mode === 'full' ? this.forFullRun(files, needed) : this.withSmallFiles(files, needed);
  }

  isDue(partition: PartitionFiles, now: number): boolean {
    const { properties } = this.version;
    const { pendingFiles } = partition;
    const baseRows = partition.tasks.map((task) => task.file).filter((file) => file.type === 'B');
    const deletes = deleteFilesOf(partition);
    const isWaiting = pendingFiles.length > 0 || this.version.key.length === 0 || deletes.length > baseRows.length;
    const waiting = isWaiting
      ? [...pendingFiles, ...this.withSmallFiles(baseRows, []), ...deletes.slice(baseRows.length)]
      : [];
    const ageOf = (files: readonly TableFile[]): number => now - minOf(files, (file) => this.addedMs(file));
    const deletedRows = sumOf(deletes, (file) => file.data.recordCount);
    return (
      waiting.length >= tableProperties.read(properties, 'self-optimizing.minor.trigger.file-count') ||
      ageOf(pendingFiles.length > 0 ? pendingFiles : waiting) >
        tableProperties.read(properties, 'self-optimizing.minor.trigger.interval') ||
      ageOf(pendingFiles) > tableProperties.read(properties, 'base.refresh-interval') ||
      deletedRows > this.duplicateRatio * sumOf(baseRows, (file) => file.data.recordCount)
    );
  }

  isFullRunDue(now: number): boolean {
    const { properties } = this.version;
    const last = Number(properties[PROPERTY.lastFullOptimizing] ?? properties[PROPERTY.createdAt] ?? 0);
    return now - last > tableProperties.read(properties, 'self-optimizing.full.trigger.interval');
  }

  private get duplicateRatio(): number {
    return tableProperties.read(this.version.properties, 'self-optimizing.major.trigger.duplicate-ratio');
  }

  /** A file whose snapshot has expired is older than all that are left. */
  private addedMs({ type, snapshotId }: TableFile): number {
    const { metadata } = type === 'I' || type === 'ED' ? this.version.change! : this.version.base;
    return (snapshotById(metadata, snapshotId) ?? metadata.snapshots[0])?.['timestamp-ms'] ?? 0;
  }

  /** A node that one of our runs has written, and that nothing has touched since, is as good as it gets. */
  private forFullRun(files: readonly TableFile[], needed: readonly TableFile[]): TableFile[] {
    const rewritesAll = tableProperties.read(this.version.properties, 'self-optimizing.full.rewrite-all-files');
    const isNeeded = new Set(needed);
    const candidates = files.filter((file) => rewritesAll || isNeeded.has(file) || bytesOf(file) < this.smallBytes);
    const nodes = [...groupBy(candidates, (file) => nodeId(file.node)).values()];
    const untidy = nodes.filter((node) => {
      const run = optimizingRunOf(node[0]!.location, this.fingerprint);
      return (
        run === undefined ||
        node.some(
          (file) =>
            isNeeded.has(file) ||
            file.node.mask !== this.mask ||
            optimizingRunOf(file.location, this.fingerprint) !== run,
        )
      );
    });
    return nodes.filter(([file]) => untidy.some(([other]) => overlaps(file!.node, other!.node))).flat();
  }

  /** Adds the small files that are worth merging. Each row is then rewritten a logarithmic number of times. */
  private withSmallFiles(files: readonly TableFile[], needed: readonly TableFile[]): TableFile[] {
    const fragmentRatio = tableProperties.read(this.version.properties, 'self-optimizing.fragment-ratio');
    const fragmentBytes =
      fragmentRatio === undefined ? Math.min(TINY_BYTES, this.smallBytes) : this.targetBytes / fragmentRatio;
    const isNeeded = new Set(needed);
    const small = files.filter(
      (file) => !isNeeded.has(file) && bytesOf(file) < Math.max(this.smallBytes, fragmentBytes),
    );

    const joining = [...groupBy(small, (file) => nodeId(file.node)).values()].flatMap((node) => {
      const sorted = node.sort((a, b) => bytesOf(a) - bytesOf(b));
      const neighbours = needed.filter((file) => overlaps(file.node, node[0]!.node));
      let smallerBytes = sumOf(neighbours, bytesOf);
      const joins = sorted.map((file) => {
        const isOutweighed =
          bytesOf(file) <= 2 * smallerBytes && bytesOf(file) + bytesOf(sorted[0]!) <= this.targetBytes * 1.5;
        smallerBytes += bytesOf(file);
        return bytesOf(file) <= fragmentBytes || isOutweighed;
      });
      const chosen = sorted.slice(0, joins.lastIndexOf(true) + 1);
      // Merging must leave fewer files, or it would never end.
      const outputs = Math.ceil(sumOf(chosen, bytesOf) / this.targetBytes);
      return neighbours.length > 0 || chosen.length > Math.max(1, outputs) ? chosen : [];
    });
    return [...needed, ...joining];
  }
}

export function latestTransaction(files: readonly TableFile[]): number {
  return Math.max(
    0,
    maxOf(files, (file) => file.transaction),
  );
}
