import { getOrAdd } from '../collections.js';
import type { StoreState } from '../commit/store.js';
import type { DataFile, ManifestEntry } from '../iceberg/manifest.js';
import { type FileType, parseFileName } from '../iceberg/mixed-format.js';
import { type Node, ROOT_NODE } from '../schema/key-hash.js';
import { partitionKey } from '../schema/partition.js';

/** A live file, with what its name and its manifest entry say about it. */
export interface TableFile {
  readonly data: DataFile;
  /** Where it lies now. */
  readonly location: string;
  readonly partitionKey: string;
  readonly type: FileType;
  readonly node: Node;
  /** Decides whether a change file is pending, and which Iceberg deletes apply. */
  readonly sequence: number;
  /** Decides which of a keyed table's deletes beat which of its rows. */
  readonly transaction: number;
  readonly snapshotId: bigint;
}

export type StoreRole = 'unkeyed' | 'base' | 'change';

const described = new WeakMap<ManifestEntry, TableFile>();

export function tableFileOf(entry: ManifestEntry, state: StoreState, role: StoreRole): TableFile {
  return getOrAdd(described, entry, () => {
    const { file: data, sequenceNumber: sequence } = entry;
    const name = role === 'unkeyed' ? { node: ROOT_NODE, type: 'B', transaction: 0 } : parseFileName(data.path);
    const isChange = role === 'change';
    return {
      data,
      location: state.resolve(data.path),
      partitionKey: partitionKey(data.specId, data.partition),
      type: data.content !== 'data' ? 'PD' : !isChange ? 'B' : name.type === 'ED' ? 'ED' : 'I',
      node: name.node,
      sequence,
      transaction: isChange && name.transaction === 0 ? sequence : name.transaction,
      snapshotId: entry.snapshotId,
    };
  });
}
