// Writes what optimizing has chosen: sorted base files from the live rows, and position deletes for the files that stay.
import { packed, sumOf } from '../collections.js';
import { MAX_OPEN_FILES } from '../engine/database.js';
import { nodeIndexSql } from '../engine/key-sql.js';
import { columnNames } from '../engine/sql-text.js';
import { tableProperties } from '../options/table-properties.js';
import type { Masks } from '../scan/masks.js';
import { perFile, readFiles } from '../scan/read-files.js';
import type { TableFile } from '../scan/table-file.js';
import type { TableVersion } from '../scan/version.js';
import { type Node, overlaps } from '../schema/key-hash.js';
import { isFloating } from '../schema/types.js';
import { writeDeadPositions } from '../write/dead-positions.js';
import type { FileWriter, StagedFile } from '../write/file-writer.js';
import { columnOf, type FileGroup } from '../write/routing.js';
import type { WriteJob } from '../write/write-job.js';
import { latestTransaction, type Selection } from './selection.js';

/** The rows of one node of one partition. */
interface Unit {
  readonly partition: number;
  readonly node: Node;
  readonly files: readonly TableFile[];
  readonly bytes: number;
}

const SHARED_BYTES = 8 * 2 ** 20;

export class Rewriter {
  /** The transaction id for the name of each file that was written. */
  readonly transactions = new Map<StagedFile, number>();

  constructor(
    private readonly job: WriteJob,
    private readonly writer: FileWriter,
    private readonly version: TableVersion,
    private readonly selection: Selection,
    private readonly masks: Masks,
  ) {}

  /** Takes the files to rewrite, partition by partition. */
  async rewrite(partitions: readonly (readonly TableFile[])[]): Promise<void> {
    const { mask } = this.selection;
    const units = partitions.flatMap((files, partition) =>
      Array.from({ length: files.length > 0 ? mask + 1 : 0 }, (_, index): Unit => {
        const inputs = files.filter((file) => overlaps(file.node, { mask, index }));
        const bytes = sumOf(inputs, (file) => file.data.sizeBytes * Math.min(1, (file.node.mask + 1) / (mask + 1)));
        return { partition, node: { mask, index }, files: inputs, bytes };
      }),
    );
    // Small units share a query, which spares its overhead. A large one has its own, and all threads.
    const limit = Math.min(
      SHARED_BYTES,
      tableProperties.read(this.version.properties, 'self-optimizing.max-task-size-bytes'),
    );
    const filled = units.filter((unit) => unit.files.length > 0);
    for (const batch of packed(filled, (unit) => unit.bytes, limit, MAX_OPEN_FILES)) {
      await this.job.workspace.releasingFiles(() => this.rewriteUnits(batch));
    }
  }

  /** One file for each of these, with all its dead rows. */
  async writeDeletes(files: readonly TableFile[]): Promise<void> {
    const targets = await writeDeadPositions(this.job.workspace, this.writer, files, this.masks);
    for (const [staged, file] of targets) this.transactions.set(staged, file.transaction);
  }

  private async rewriteUnits(units: readonly Unit[]): Promise<void> {
    const {
      job,
      version,
      selection: { mask, targetBytes },
    } = this;
    const { fields, key } = version;
    const partOf = (partition: number, index: number): number => partition * (mask + 1) + index;
    const partitionOf = new Map(units.flatMap((unit) => unit.files.map((file) => [file, unit.partition] as const)));
    const files = [...partitionOf.keys()];
    const keyColumns = key.map((field) => columnOf(version, field));

    // A file that spans several nodes is split by the hash. A row never leaves its file's node, whatever it hashes to.
    const needsHash = files.some((file) => file.node.mask < mask);
    const firstPart = perFile('long', (file) => partOf(partitionOf.get(file)!, file.node.index & mask));
    const newBits = perFile('long', (file) => mask & ~file.node.mask);
    const rows = await readFiles(job.workspace, version, files, [...fields, firstPart, newBits], this.masks);
    const byHash = needsHash
      ? ` + (c${fields.length + 1} & ${nodeIndexSql(job.workspace, keyColumns, key, mask)})`
      : '';
    const part = `c${fields.length}${byHash}`;
    const groups = units.map(({ partition, node, files: [file] }): FileGroup => {
      const { specId, partition: values } = file!.data;
      return {
        part: BigInt(partOf(partition, node.index)),
        specId,
        partition: values,
        node,
        task: this.selection.fingerprint,
      };
    });
    const where = needsHash ? ` WHERE part IN (${groups.map((group) => group.part).join()})` : '';
    // The engine rebuilds a column that it sorts by, with 0 for -0.
    const sortKey = key.map(({ type }, n) => (isFloating(type) ? `${keyColumns[n]} + 0` : keyColumns[n]));
    const order = sortKey.length > 0 ? ` ORDER BY ${sortKey.join(', ')}` : '';
    const sql = `SELECT ${columnNames(fields.length).join(', ')}, ${part} AS part FROM (${rows})${where}${order}`;

    const sorted = { largestBytes: Math.max(...units.map((unit) => unit.bytes)), targetBytes };
    for (const staged of await this.writer.write([{ type: 'B', fields, sql, groups, sorted }])) {
      this.transactions.set(staged, latestTransaction(units[groups.indexOf(staged.group)]!.files));
    }
    await job.workspace.forgetBits();
  }
}
