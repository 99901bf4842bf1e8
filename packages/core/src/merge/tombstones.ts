// With a sequence field, a delete must outlive its row, or a late record would bring the row back. Deletes are kept in
// files of their own, which optimizing never touches and Java never sees. A property of the change store lists them.
import { sumOf } from '../collections.js';
import type { StoreState } from '../commit/store.js';
import { columnNames, quoteDatum } from '../engine/sql-text.js';
import type { DataFile } from '../iceberg/manifest.js';
import { type TableMetadata, withProperties } from '../iceberg/metadata.js';
import { PROPERTY } from '../iceberg/mixed-format.js';
import { discardLater } from '../maintenance/trash.js';
import { tableProperties } from '../options/table-properties.js';
import { readFiles } from '../scan/read-files.js';
import type { TableFile } from '../scan/table-file.js';
import type { TableVersion } from '../scan/version.js';
import { ROOT_NODE } from '../schema/key-hash.js';
import { type Field, newField } from '../schema/types.js';
import { StaleRead } from '../write/conflicts.js';
import type { WriteJob } from '../write/write-job.js';

interface TombstoneFile {
  /** Inside the change store's folder. */
  readonly path: string;
  readonly rows: number;
  /** When the latest of its deletes happened. */
  readonly newestMs: number;
  /** The table's last truncation when it was written. A later one makes it void. */
  readonly truncation: string;
}

export const TOMBSTONE_FOLDER = 'tombstones';

const DELETED_AT: Field = { ...newField('_deleted_at', { kind: 'long' }), id: 2147482001 };

function filesIn({ properties }: TableMetadata): TombstoneFile[] {
  return JSON.parse(properties[PROPERTY.tombstones] ?? '[]') as TombstoneFile[];
}

export function tombstoneLocations({ metadata, location }: StoreState): string[] {
  return filesIn(metadata).map(({ path }) => `${location}/${path}`);
}

/** The deletes that a table remembers, as of the version that a job read. */
export class Tombstones {
  private readonly files: readonly TombstoneFile[];
  /** Those that still count. */
  private readonly valid: readonly TombstoneFile[];
  private readonly oldestMs: number;
  private readonly truncation: string;

  /** `fields` are the key's columns, and then the sequence's. */
  constructor(
    private readonly job: WriteJob,
    private readonly version: TableVersion,
    private readonly fields: readonly Field[],
  ) {
    this.files = filesIn(version.change!.metadata);
    this.oldestMs =
      job.table.runtime.now() - tableProperties.read(job.shape.properties, 'change.data.ttl.minutes') * 60_000;
    this.truncation = version.properties[PROPERTY.lastTruncation] ?? '';
    this.valid = this.files.filter((file) => file.newestMs > this.oldestMs && file.truncation === this.truncation);
    job.onCommit((draft) => {
      // A delete of an absent key writes no change file, so only this shows that there was one.
      const listed = (metadata: TableMetadata): string | undefined => metadata.properties[PROPERTY.tombstones];
      if (listed(draft.state.metadata) !== listed(version.change!.metadata)) throw new StaleRead(version.name);
    });
  }

  /** A query of `fields` as `c0, c1, …`, and then the time of the delete. A key may be there several times. */
  async read(files = this.valid): Promise<string> {
    const readable = files.map((file) => this.asTableFile(file));
    const rows = await readFiles(this.job.workspace, this.version, readable, [...this.fields, DELETED_AT]);
    return `SELECT * FROM (${rows}) WHERE c${this.fields.length} > ${this.oldestMs}`;
  }

  /** Adds a query of `fields` as `c0, c1, …`, with the job's commit. */
  async remember(deletes: string): Promise<void> {
    const { job, fields } = this;
    const now = job.table.runtime.now();
    const { table: staged, count } = await job.stageAndCount(
      `SELECT ${columnNames(fields.length).join(', ')}, ${quoteDatum(BigInt(now), DELETED_AT.type)} AS c${fields.length} FROM (${deletes})`,
    );
    if (count === 0) return;

    // Each file is at least twice the size of all newer ones, so there are few, and a delete is copied seldom.
    const kept = [...this.valid];
    const merged: TombstoneFile[] = [];
    while (kept.length > 0 && kept.at(-1)!.rows < 2 * (count + sumOf(merged, (file) => file.rows))) {
      merged.push(kept.pop()!);
    }
    await this.replace(kept, `FROM ${staged} UNION ALL ${await this.read(merged)}`, now);
  }

  async forgetAfter(time: number): Promise<void> {
    const [kept, newer] = [
      this.valid.filter((file) => file.newestMs <= time),
      this.valid.filter((file) => file.newestMs > time),
    ];
    if (newer.length > 0) {
      await this.replace(
        kept,
        `SELECT * FROM (${await this.read(newer)}) WHERE c${this.fields.length} <= ${time}`,
        time,
      );
    }
  }

  /** With the job's commit, the files become these and one of the query's rows. */
  private async replace(kept: readonly TombstoneFile[], rows: string, newestMs: number): Promise<void> {
    const { job, truncation } = this;
    const written = await (
      await job.writerFor('change')
    ).writePrivate(TOMBSTONE_FOLDER, rows, [...this.fields, DELETED_AT]);
    const listed = JSON.stringify(written ? [...kept, { ...written, newestMs, truncation }] : kept);
    job.onCommit(
      (draft) => void (draft.metadata = withProperties(draft.metadata, { [PROPERTY.tombstones]: listed })),
      'even-without-rows',
    );
    const change = this.version.change!;
    const replaced = this.files.filter((file) => !kept.includes(file)).map(({ path }) => `${change.location}/${path}`);
    job.afterCommit(() => discardLater(change, replaced));
  }

  private asTableFile({ path, rows }: TombstoneFile): TableFile {
    const data = {
      path,
      format: 'PARQUET',
      specId: this.version.spec.id,
      partition: [],
      recordCount: rows,
    } as Partial<DataFile> as DataFile;
    const location = `${this.version.change!.location}/${path}`;
    return {
      data,
      location,
      partitionKey: '',
      type: 'ED',
      node: ROOT_NODE,
      sequence: 0,
      transaction: 0,
      snapshotId: 0n,
    };
  }
}
