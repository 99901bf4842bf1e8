// What was really committed, as seen at the disk, and the rows that the model gives each version.
import { parseMetadata } from '../../src/iceberg/metadata.js';
import { sorted } from '../support/warehouse.js';

/** The sequence numbers of a base and a change snapshot. */
export interface Moment {
  base: number;
  change: number;
}

export class Ledger {
  /** Every state that the two stores have been in together. */
  readonly moments: Moment[] = [{ base: 0, change: 0 }];
  readonly metadata = {};
  private readonly versions = { base: 0, change: 0 };
  private readonly writes = [];

  constructor(private readonly isKeyed: boolean) {}

  /** `operation` is what the process that created the file is doing. */
  record(location: string, bytes: Buffer, operation) {
    const version = Number(/\/v(\d+)\.metadata\.json$/.exec(location)?.[1]);
    const store = location.includes('_change_/') ? 'change' : 'base';
    // A stalled writer can create a version that was cleared away, but that is no commit.
    if (!(version > this.versions[store])) return;
    this.versions[store] = version;
    const metadata = (this.metadata[store] = parseMetadata(bytes));
    const head = metadata.snapshots.find((snapshot) => snapshot['snapshot-id'] === metadata['current-snapshot-id']);
    const sequence = head?.['sequence-number'] ?? 0;
    if (sequence === this.moments.at(-1)[store]) return;
    this.moments.push({ ...this.moments.at(-1), [store]: sequence });
    if (!operation?.apply || 'tx.begin.signature' in head.summary) return;
    operation.commits++;
    // An overwrite counts from its transaction, ahead of the changes that came while it was open.
    const order = this.isKeyed && store === 'base' ? Number(head.summary.txId) : sequence;
    this.writes.push({ store, sequence, order, operation });
  }

  rowsAt(moment: Moment) {
    const writes = this.writes
      .filter(({ store, sequence }) => sequence <= moment[store])
      .sort((a, b) => a.order - b.order);
    return sorted(writes.reduce((rows, { operation }) => operation.apply(rows), []));
  }
}
