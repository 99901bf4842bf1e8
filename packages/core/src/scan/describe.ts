import { maxOf, sumOf } from '../collections.js';
import type { StoreState } from '../commit/store.js';
import { PROPERTY } from '../iceberg/mixed-format.js';
import { specOf } from '../iceberg/table-schema.js';
import { nodeId } from '../schema/key-hash.js';
import { partitionMapKey, partitionPath } from '../schema/partition.js';
import { planOf } from './plan.js';
import type { TableFile } from './table-file.js';
import type { TableVersion } from './version.js';

export interface FileInfo {
  readonly store: 'base' | 'change';
  /** A change store's `deletes` go by key. */
  readonly content: 'rows' | 'deletes' | 'position-deletes' | 'equality-deletes';
  readonly location: string;
  /** As a path, such as `city=Oslo`. */
  readonly partition: string;
  readonly node: number;
  readonly transaction: number;
  readonly sequence: number;
  readonly rows: number;
  readonly bytes: number;
  /** True for a change file that the base store does not reflect yet. */
  readonly pending: boolean;
}

export interface StoreStatus {
  readonly location: string;
  readonly metadataFile: string;
  readonly snapshotId: bigint | undefined;
  readonly files: number;
  readonly bytes: number;
  /** In milliseconds since 1970. */
  readonly watermark: number | undefined;
}

export interface TableStatus {
  readonly base: StoreStatus;
  readonly change: (StoreStatus & { readonly pendingFiles: number }) | undefined;
  /** The later of the stores' watermarks. */
  readonly watermark: number | undefined;
  /** By partition, spelt as Amoro reads it: the change store's sequence number up to which the base store holds the changes. */
  readonly optimizedSequence: Readonly<Record<string, number>>;
}

function pathOf({ data }: TableFile, version: TableVersion): string {
  return partitionPath(specOf(version.base.metadata, data.specId), data.partition);
}

export async function listFiles(version: TableVersion): Promise<FileInfo[]> {
  const { baseFiles, changeFiles, pendingFiles } = await planOf(version);
  const pending = new Set(pendingFiles);
  const describe = (file: TableFile, store: FileInfo['store']): FileInfo => ({
    store,
    content: file.data.content !== 'data' ? file.data.content : file.type === 'ED' ? 'deletes' : 'rows',
    location: file.location,
    partition: pathOf(file, version),
    node: nodeId(file.node),
    transaction: file.transaction,
    sequence: file.sequence,
    rows: file.data.recordCount,
    bytes: file.data.sizeBytes,
    pending: pending.has(file),
  });
  const inOrder = (files: readonly TableFile[]): TableFile[] =>
    files.toSorted((a, b) => a.sequence - b.sequence || (a.location < b.location ? -1 : 1));
  return [
    ...inOrder(baseFiles).map((file) => describe(file, 'base')),
    ...inOrder(changeFiles).map((file) => describe(file, 'change')),
  ];
}

function storeStatus(state: StoreState, files: readonly TableFile[]): StoreStatus {
  const watermark = state.metadata.properties[PROPERTY.watermark];
  return {
    location: state.location,
    metadataFile: state.loaded.file,
    snapshotId: state.snapshot?.['snapshot-id'],
    files: files.length,
    bytes: sumOf(files, (file) => file.data.sizeBytes),
    watermark: watermark === undefined ? undefined : Number(watermark),
  };
}

export async function statusOf(version: TableVersion): Promise<TableStatus> {
  const { baseFiles, changeFiles, pendingFiles, optimized } = await planOf(version);
  const base = storeStatus(version.base, baseFiles);
  const change = version.change && { ...storeStatus(version.change, changeFiles), pendingFiles: pendingFiles.length };
  const watermark = maxOf([base, change], (store) => store?.watermark ?? -Infinity);
  const sequences = [...baseFiles, ...changeFiles].flatMap((file) => {
    const sequence = optimized.values.get(file.partitionKey);
    return sequence === undefined ? [] : [[partitionMapKey(version.spec, file.data.partition), sequence] as const];
  });
  return {
    base,
    change,
    watermark: Number.isFinite(watermark) ? watermark : undefined,
    optimizedSequence: Object.fromEntries(sequences),
  };
}
