import { addSnapshot, type FileChanges } from '../commit/add-snapshot.js';
import { checkCommittable, commit, type CommitOptions } from '../commit/commit-loop.js';
import type { Draft } from '../commit/draft.js';
import { attempts } from '../commit/retry.js';
import type { StoreState } from '../commit/store.js';
import type { Relation } from '../engine/relation.js';
import { withWorkspace, type WorkOptions, type Workspace } from '../engine/workspace.js';
import { ArcticError, hasCode } from '../errors.js';
import { SUMMARY } from '../iceberg/mixed-format.js';
import { checkWritable } from '../options/table-properties.js';
import { Reads, type TableRead } from '../scan/reads.js';
import {
  checkKeyIsKnown,
  shapeOf,
  type TableHandle,
  type TableShape,
  type TableVersion,
  versionOf,
} from '../scan/version.js';
import { formatPartitionField } from '../schema/partition.js';
import { allFields, dottedName } from '../schema/types.js';
import { checkUnchanged, StaleRead } from './conflicts.js';
import { Conformed, type Target, targetsByName } from './conform.js';
import { FileWriter } from './file-writer.js';
import { settledVersion } from './transaction.js';
import { advanceWatermark, eventTimeOf } from './watermark.js';

export interface WriteResult {
  /** How many rows, keys or changes the write was given. */
  readonly rows: number;
}

/** One try at a write, on the table as it is when the try starts. */
export class WriteJob {
  readonly shape: TableShape;
  readonly commitOptions: CommitOptions;
  private readonly writers: FileWriter[] = [];
  private readonly scratchTables: string[] = [];

  constructor(
    readonly table: TableHandle,
    readonly workspace: Workspace,
    readonly base: StoreState,
  ) {
    const { signal } = workspace.options;
    this.shape = shapeOf(table, base);
    this.commitOptions = { properties: this.shape.properties, signal };
    this.readAt(() => settledVersion(table, signal));
  }

  /** What the job has read of its own table. */
  get read(): TableRead | undefined {
    return Reads.of(this.workspace).of(this.table);
  }

  /** Forgets what was read, and has later scans of the table see this version. */
  readAt(load: () => Promise<TableVersion>): void {
    Reads.of(this.workspace).restart(this.table, load);
  }

  /** By default, as the table's columns, matched by name. */
  conform(relation: Relation, targets: readonly Target[] = this.targetsOf(relation)): Promise<Conformed> {
    return Conformed.prepare(this.workspace, relation, targets);
  }

  targetsOf(relation: Relation): Target[] {
    return targetsByName(relation, this.shape, this.table.name);
  }

  /** Keeps a query's rows until the try ends. `rowid` counts them in order, from 0. */
  async stage(sql: string): Promise<string> {
    const table = await this.workspace.stage(sql);
    this.scratchTables.push(table);
    return table;
  }

  async count(table: string): Promise<number> {
    return Number((await this.workspace.query(`SELECT count(*) FROM ${table}`))[0]![0]);
  }

  async writerFor(store: 'base' | 'change'): Promise<FileWriter> {
    const writer = new FileWriter(
      this.workspace,
      store === 'base' ? this.base : await this.table.change!.load(),
      this.shape.properties,
    );
    this.writers.push(writer);
    return writer;
  }

  /** Commits to a keyed table's change store, or to an unkeyed table, if what the job read is still true. */
  async commit(changesOn: (version: TableVersion) => FileChanges | Promise<FileChanges>): Promise<void> {
    const { table } = this;
    this.workspace.phase = 'committing';
    const operation = async (draft: Draft): Promise<void> => {
      const now = table.change
        ? versionOf(table, await table.base.load(), draft.state)
        : versionOf(table, draft.state, undefined);
      if (this.read) await checkUnchanged(await this.read.version, now, this.read.filters);
      const changes = await changesOn(now);
      if (!changes.added?.length && !changes.removed?.length) return;
      const pairing = table.change && { [SUMMARY.pairedSnapshot]: String(now.base.metadata['current-snapshot-id']) };
      await addSnapshot(draft, { ...changes, summary: { ...changes.summary, ...pairing } });
      advanceWatermark(draft, this.shape, changes.added ?? []);
    };
    await commit(table.change ?? table.base, operation, this.commitOptions);
  }

  async close(published: 'keep' | 'discard'): Promise<void> {
    for (const writer of this.writers) await writer.close(published);
  }

  async dropScratchTables(): Promise<void> {
    for (const table of this.scratchTables) await this.workspace.drop(table);
  }
}

/** Refuses a table that we could not write to correctly, before anything is read or written. */
export function checkTableIsWritable(table: TableHandle, base: StoreState): void {
  const shape = shapeOf(table, base);
  checkCommittable(base);
  checkKeyIsKnown(table, shape);
  checkWritable(shape.properties, table.name);
  eventTimeOf(shape, table.name);
  const fixed = allFields(shape.fields).find(({ field }) => field.type.kind === 'fixed');
  if (fixed) {
    const problem = `${table.name} has the fixed column '${dottedName(fixed.path)}', which cannot be written`;
    throw new ArcticError('UNSUPPORTED', `${problem}: Amoro could not optimize the files. Use binary instead.`);
  }
  const unknown = shape.spec.fields.find((field) => field.transform.kind === 'unknown');
  if (unknown) {
    throw new ArcticError(
      'UNSUPPORTED',
      `${table.name} is partitioned by ${formatPartitionField(unknown)}, which is not known here.`,
    );
  }
}

/**
 * Runs a write, and again for as long as what it read has changed by the time it commits. `prepare` runs once, since
 * rows may come from an iterator.
 */
export function runWrite<Prepared>(
  table: TableHandle,
  options: WorkOptions,
  prepare: (shape: TableShape) => Promise<Prepared> | Prepared,
  write: (job: WriteJob, prepared: Prepared) => Promise<WriteResult>,
): Promise<WriteResult> {
  return withWorkspace(async (workspace) => {
    let base = await table.base.load();
    checkTableIsWritable(table, base);
    const shape = shapeOf(table, base);
    const prepared = await prepare(shape);

    for await (const attempt of attempts(table.runtime, shape.properties, options.signal)) {
      if (attempt > 1) checkTableIsWritable(table, (base = await table.base.load()));
      const job = new WriteJob(table, workspace, base);
      try {
        const result = await write(job, prepared);
        await job.close('keep');
        return result;
      } catch (error) {
        await job.close(hasCode(error, 'COMMIT_STATE_UNKNOWN') ? 'keep' : 'discard');
        if (!(error instanceof StaleRead)) throw error;
        await job.dropScratchTables();
      }
    }
    throw new StaleRead(table.name);
  }, options);
}
