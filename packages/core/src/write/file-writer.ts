import { mkdir, rm, rmdir } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { chunked, groupBy } from '../collections.js';
import { discardFiles } from '../commit/commit-loop.js';
import type { StoreState } from '../commit/store.js';
import { mapConcurrently } from '../concurrency.js';
import { configuredMemory, MAX_OPEN_FILES } from '../engine/database.js';
import { type ParquetFile, type ParquetOptions, readBackRows, writeParquet } from '../engine/parquet-writer.js';
import type { Workspace } from '../engine/workspace.js';
import { ArcticError, messageOf } from '../errors.js';
import type { DataFile } from '../iceberg/manifest.js';
import { type FileType, formatFileName, OPTIMIZER_PART } from '../iceberg/mixed-format.js';
import { specOf } from '../iceberg/table-schema.js';
import { tableProperties } from '../options/table-properties.js';
import { randomId, randomUuid } from '../runtime.js';
import type { TableShape } from '../scan/version.js';
import { partitionPath } from '../schema/partition.js';
import { type Field, isFloating } from '../schema/types.js';
import { metricsMaker } from './metrics.js';
import type { FileGroup } from './routing.js';

/** Rows for files of one type. */
export interface FileBatch {
  readonly type: FileType;
  readonly fields: readonly Field[];
  /** Has the columns `c0, c1, …` and `part`. It runs once if there are few groups and their type is `B`. */
  readonly sql: string;
  readonly groups: readonly FileGroup[];
  /** How many rows the query has, if that is known. */
  readonly rows?: number;
  /** For the optimizer's base files, which keep the order of the query: about how large the largest group will be. */
  readonly sorted?: { readonly largestBytes: number; readonly targetBytes: number };
}

/** A file that is written, but has no name in the table yet. */
export interface StagedFile {
  readonly parquet: ParquetFile;
  readonly batch: FileBatch;
  readonly group: FileGroup;
}

/** A base file this much over the target size is split. */
const OVERSIZE = 1.5;
/** Each running query holds one of Node's four file threads. */
const MAX_PARALLEL_COPIES = 3;
/** Trying larger dictionaries takes a third of the time, and these files are soon merged. */
const CHANGE_DICTIONARY = 4096;
const [MAX_SINGLE_COPIES, MANY_ROWS] = [4, 20_000];
const MEMORY_PER_COPY = 256 * 2 ** 20;

function groupsPerCopy({ type, groups, rows }: FileBatch, lanes: number): number {
  // A copy that is split holds its rows once more, which costs more than a few scans of many rows.
  if (groups.length <= MAX_SINGLE_COPIES && rows !== undefined) return rows >= MANY_ROWS ? 1 : MAX_SINGLE_COPIES;
  // A copy that keeps order has one thread, so several run side by side. Any other uses all threads itself.
  return type === 'B' ? MAX_OPEN_FILES : Math.min(MAX_OPEN_FILES, Math.max(1, Math.ceil(groups.length / lanes)));
}

/** Writes the files of one commit to one store, and remembers them in case the commit fails. */
export class FileWriter {
  private readonly stagingFolder: string;
  private readonly writerId: bigint;
  private readonly published: string[] = [];
  private copies = 0;
  private staging: Promise<unknown> | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly store: StoreState,
    private readonly shape: TableShape,
  ) {
    const { runtime } = store.store;
    this.stagingFolder = runtime.storage.stagingPath(store.location, randomUuid(runtime));
    this.writerId = randomId(runtime);
  }

  async write(batches: readonly FileBatch[]): Promise<StagedFile[]> {
    this.workspace.phase = 'writing';
    const byMemory = Math.max(1, Math.floor((configuredMemory() ?? Infinity) / MEMORY_PER_COPY));
    // One more than there are cores, since a thread whose copy the engine has taken over only spins.
    const lanes = Math.min(availableParallelism() + 1, MAX_PARALLEL_COPIES, byMemory);
    const tasks = batches.flatMap((batch) =>
      chunked(batch.groups, groupsPerCopy(batch, lanes)).map((groups) => ({ batch, groups })),
    );
    const written = batches.every((batch) => batch.type === 'I' || batch.type === 'ED')
      ? await this.workspace.mapInForks(tasks, lanes, (fork, { batch, groups }) => this.copy(fork, batch, groups))
      : await mapConcurrently(tasks, 1, ({ batch, groups }) => this.copy(this.workspace, batch, groups));
    return written.flat();
  }

  /** Names the files and makes them durable. */
  async publish(
    files: readonly StagedFile[],
    transactionOf: number | ((file: StagedFile) => number),
  ): Promise<DataFile[]> {
    const { metadata, location, store } = this.store;
    const moves: { localPath: string; location: string }[] = [];
    const described = [...groupBy(files, (file) => file.batch.fields)].flatMap(([fields, alike]) => {
      const metricsOf = metricsMaker(fields, this.shape.properties);
      return alike.map((file): DataFile => {
        const {
          parquet,
          batch: { type, sorted },
          group: { node, task, specId, partition },
        } = file;
        const transaction = typeof transactionOf === 'number' ? transactionOf : transactionOf(file);
        const name = formatFileName(
          { node, type, transaction },
          { part: sorted ? OPTIMIZER_PART : 0, task, id: this.writerId, count: this.published.length + 1 },
        );
        const path = [location, 'data', partitionPath(specOf(metadata, specId), partition), name]
          .filter(Boolean)
          .join('/');
        this.published.push(path);
        moves.push({ localPath: parquet.localPath, location: path });
        const content = type === 'PD' ? 'position-deletes' : 'data';
        const sizes = { recordCount: parquet.rows, sizeBytes: parquet.bytes };
        return { content, path, format: 'PARQUET', specId, partition, ...sizes, ...metricsOf(parquet.columns) };
      });
    });
    await store.runtime.storage.publish(moves);
    return described;
  }

  /** Writes a durable file that no manifest will name, into a folder of the store, unless the query has no rows. */
  async writePrivate(
    folder: string,
    sql: string,
    fields: readonly Field[],
  ): Promise<{ path: string; rows: number } | undefined> {
    const { runtime } = this.store.store;
    const [file] = await writeParquet(this.workspace, sql, fields, await this.options('never', false));
    if (!file) return undefined;
    const path = `${folder}/${randomUuid(runtime)}.parquet`;
    this.published.push(`${this.store.location}/${path}`);
    await runtime.storage.publish([{ localPath: file.localPath, location: this.published.at(-1)! }]);
    return { path, rows: file.rows };
  }

  /** Removes what was staged and, if it is sure that no commit refers to them, the published files too. */
  async close(published: 'keep' | 'discard'): Promise<void> {
    const folder = this.stagingFolder;
    // It is usually empty by now, which one call settles.
    if (this.staging) {
      await rmdir(folder).catch(() => rm(folder, { recursive: true, force: true }).catch(() => undefined));
    }
    if (published === 'discard') await discardFiles(this.store.store.runtime.storage, this.published);
  }

  private async copy(workspace: Workspace, batch: FileBatch, groups: readonly FileGroup[]): Promise<StagedFile[]> {
    const { type, fields } = batch;
    const isAll = groups.length === batch.groups.length;
    const sql = isAll
      ? batch.sql
      : `SELECT * FROM (${batch.sql}) WHERE part BETWEEN ${groups[0]!.part} AND ${groups.at(-1)!.part}`;
    const { sorted } = batch;
    const rolled = {
      bytes: sorted?.targetBytes ?? tableProperties.read(this.shape.properties, 'write.target-file-size-bytes'),
    };
    // Java reads several change files of one node and transaction in any order, so there is never a second.
    const mayRoll = type === 'B' && (!sorted || sorted.largestBytes > rolled.bytes);
    const split = groups.length > 1 ? 'by-part' : mayRoll ? rolled : 'never';
    const ordered = type !== 'B' || sorted !== undefined;
    const groupOf = new Map(groups.map((group) => [group.part, group]));

    const staged: StagedFile[] = [];
    const isLargeChange = type !== 'B' && (batch.rows ?? 0) >= MANY_ROWS;
    const options = await this.options(split, ordered, isLargeChange ? CHANGE_DICTIONARY : undefined);
    for (const file of await writeParquet(workspace, sql, fields, options)) {
      const group = file.part === undefined ? groups[0]! : groupOf.get(file.part)!;
      // The engine cannot split by part and by size at once.
      const isOversize = type === 'B' && split === 'by-part' && file.bytes > rolled.bytes * OVERSIZE;
      const pieces = isOversize
        ? await writeParquet(workspace, readBackRows([file], fields), fields, await this.options(rolled, ordered))
        : [file];
      if (isOversize) await rm(file.localPath);
      staged.push(...pieces.map((parquet) => ({ parquet, batch, group })));
    }
    return staged;
  }

  private async options(
    split: ParquetOptions['split'],
    ordered: boolean,
    maxDictionary?: number,
  ): Promise<ParquetOptions> {
    const folder = this.stagingFolder;
    await (this.staging ??= mkdir(folder, { recursive: true }).catch((cause: unknown) => {
      throw new ArcticError('STORAGE_FAILED', `Could not create ${folder}: ${messageOf(cause)}.`, { cause });
    }));
    return {
      path: join(folder, String(++this.copies)),
      codec: tableProperties.read(this.shape.properties, 'write.parquet.compression-codec'),
      level: tableProperties.read(this.shape.properties, 'write.parquet.compression-level'),
      split,
      ordered,
      // The engine's dictionaries take -0 for 0, which would make one key of two.
      maxDictionary: this.shape.key.some(({ type }) => isFloating(type)) ? 0 : maxDictionary,
    };
  }
}
