import { checkOptions } from '../arguments.js';
import { addSnapshot, type FileChanges } from '../commit/add-snapshot.js';
import { addChangeSnapshot } from '../commit/change-store.js';
import { checkCommittable, commit, type CommitOptions } from '../commit/commit-loop.js';
import type { Draft } from '../commit/draft.js';
import { attempts } from '../commit/retry.js';
import type { StoreState } from '../commit/store.js';
import type { Relation } from '../engine/relation.js';
import { type Staged, withWorkspace, type WorkOptions, type Workspace } from '../engine/workspace.js';
import { ArcticError, hasCode, messageOf } from '../errors.js';
import { inputFields, type MergeRules, mergeRulesOf } from '../merge/rules.js';
import type { Properties } from '../options/registry.js';
import { checkEmitMode, checkFileFormats } from '../options/table-properties.js';
import { columnsChanged } from '../scan/column-check.js';
import { Reads, type TableRead } from '../scan/reads.js';
import {
  checkKeyIsKnown,
  type GuardedAction,
  type Permit,
  shapeOf,
  type TableHandle,
  type TableShape,
  type TableVersion,
  versionOf,
} from '../scan/version.js';
import { formatPartitionField } from '../schema/partition.js';
import { allFields, dottedName, type Field } from '../schema/types.js';
import { checkUnchanged, StaleRead } from './conflicts.js';
import { Conformed, type Target, targetsByName } from './conform.js';
import { FileWriter } from './file-writer.js';
import { applyNotes } from './notes.js';
import { applyProgress, type ProgressUpdate } from './progress.js';
import { settledVersion } from './transaction.js';
import { advanceWatermark, eventTimeOf } from './watermark.js';

export interface WriteOptions extends WorkOptions {
  /** Records how far the writer has come in its source, in the same commit as the rows. */
  readonly progress?: ProgressUpdate;
  /** Gives texts to keep with the commit, for `follow` and `notes`. Unlike progress, they fence nobody. */
  readonly notes?: () => Properties;
}

export interface WriteResult {
  /** How many rows, keys or changes the write was given. An overwrite counts the rows that it stored. */
  readonly rows: number;
}

/** A draft starts with the store's new place in it, so committing it as it is records that. */
function recordMove(draft: Draft): void {
  if (draft.state.hasMoved) draft.metadata = { ...draft.metadata };
}

/** One try at a write, on the table as it is when the try starts. */
export class WriteJob {
  readonly shape: TableShape;
  readonly commitOptions: CommitOptions;
  readonly rules: MergeRules | undefined;
  private readonly edits: { edit: (draft: Draft) => void; isWorthACommit: boolean }[] = [];
  private readonly followUps: (() => Promise<void>)[] = [];
  private readonly writers: FileWriter[] = [];
  private readonly scratchTables: string[] = [];
  private permit: Permit | undefined;

  constructor(
    readonly table: TableHandle,
    readonly workspace: Workspace,
    readonly base: StoreState,
    private readonly firstFields: readonly Field[] = shapeOf(table, base).fields,
  ) {
    const { signal } = workspace.options;
    this.shape = shapeOf(table, base);
    this.rules = mergeRulesOf(this.shape, table.name);
    this.commitOptions = { properties: this.shape.properties, signal, beforeSwap: async () => this.permit?.confirm() };
    this.readAt(() => settledVersion(table, signal));
  }

  /** What the job has read of its own table. */
  get read(): TableRead | undefined {
    return Reads.of(this.workspace).of(this.table);
  }

  get hasCommitEdits(): boolean {
    return this.edits.length > 0;
  }

  /** Forgets what was read, and has later scans of the table see this version. */
  readAt(load: () => Promise<TableVersion>): void {
    Reads.of(this.workspace).restart(this.table, load);
  }

  /** By default, as the table's columns, matched by name. */
  conform(relation: Relation, targets: readonly Target[] = this.targetsOf(relation)): Promise<Conformed> {
    return Conformed.prepare(this.workspace, relation, targets);
  }

  /** The rows were given for the columns of the first try, so a later one follows those through renames and drops. */
  targetsOf(relation: Relation, extraFields: readonly Field[] = []): Target[] {
    const { shape, table } = this;
    const names = relation.fields.map(({ name }) => {
      const meant = this.firstFields.find((field) => field.name === name);
      return meant ? shape.fields.find(({ id }) => id === meant.id)?.name : name;
    });
    return targetsByName(names, { ...shape, fields: [...inputFields(shape, table.name), ...extraFields] }, table.name);
  }

  /** Keeps a query's rows until the try ends. `rowid` counts them in order, from 0. */
  async stage(sql: string): Promise<string> {
    return (await this.stageAndCount(sql)).table;
  }

  async stageAndCount(sql: string): Promise<Staged> {
    const staged = await this.workspace.stageAndCount(sql);
    this.scratchTables.push(staged.table);
    return staged;
  }

  async writerFor(store: 'base' | 'change'): Promise<FileWriter> {
    const writer = new FileWriter(
      this.workspace,
      store === 'base' ? this.base : await this.table.change!.load(),
      this.shape,
    );
    this.writers.push(writer);
    return writer;
  }

  /** Asks the table's catalog for leave, which is held until the try ends. */
  async obtainPermit(action: GuardedAction): Promise<void> {
    this.permit = await this.table.permit?.(action, this.workspace.signal);
  }

  /** Adds a check, or a change of properties, to each try at the job's commit. */
  onCommit(edit: (draft: Draft) => void, when?: 'even-without-rows'): void {
    this.edits.push({ edit, isWorthACommit: when !== undefined });
  }

  /** Its failure is only a warning, since the commit has happened. */
  afterCommit(followUp: () => Promise<void>): void {
    this.followUps.push(followUp);
  }

  /** Commits to a keyed table's change store, or to an unkeyed table, if what the job read is still true. */
  async commit(changesOn: (version: TableVersion) => FileChanges | Promise<FileChanges>): Promise<void> {
    const { table } = this;
    this.workspace.phase = 'committing';
    const operation = async (draft: Draft): Promise<void> => {
      const now = table.change
        ? versionOf(table, await table.base.load(), draft.state)
        : versionOf(table, draft.state, undefined);
      const changes = await changesOn(now);
      const hasFiles = Boolean(changes.added?.length || changes.removed?.length);
      if (!hasFiles && !this.edits.some(({ isWorthACommit }) => isWorthACommit)) return;
      for (const { edit } of this.edits) edit(draft);
      await this.checkReads(now);
      await (table.change ? addChangeSnapshot(draft, now.base, changes) : addSnapshot(draft, changes));
      advanceWatermark(draft, this.shape, changes.added ?? []);
    };
    // Other engines find the change store by the base store's word, which a copy has from its original.
    if (table.change && this.base.hasMoved) await commit(table.base, recordMove, this.commitOptions);
    await commit(table.change ?? table.base, operation, this.commitOptions);
    for (const followUp of this.followUps) {
      await followUp().catch((error: unknown) => table.runtime.warn(messageOf(error)));
    }
  }

  /** Rows that were read and written back would lose a column that was added meanwhile. */
  checkSchema(now: StoreState): void {
    if (now.metadata['current-schema-id'] !== this.base.metadata['current-schema-id']) {
      throw new StaleRead(this.table.name);
    }
  }

  /** The same for a column that was added before the job, but after its scan was made. Running again would not help. */
  checkColumnsAreKnown(): void {
    if (this.read?.missesColumns) throw columnsChanged(this.table.name);
  }

  /** Runs `work`, and then clears away what the job made, but for the files that a commit may refer to. */
  async run<Result>(work: (job: WriteJob) => Promise<Result>): Promise<Result> {
    try {
      const result = await work(this);
      for (const writer of this.writers) await writer.close('keep');
      return result;
    } catch (error) {
      for (const writer of this.writers) {
        await writer.close(hasCode(error, 'COMMIT_STATE_UNKNOWN') ? 'keep' : 'discard');
      }
      throw error;
    } finally {
      await this.permit?.release();
    }
  }

  async freeMemory(): Promise<void> {
    for (const table of this.scratchTables.splice(0)) await this.workspace.drop(table);
    await this.workspace.forgetBits();
  }

  private async checkReads(now: TableVersion): Promise<void> {
    if (!this.read) return;
    this.checkColumnsAreKnown();
    this.checkSchema(now.base);
    await checkUnchanged(await this.read.version, now, this.read.filters);
  }
}

/** Refuses a table whose files we could not write correctly, before anything is read or written. */
export function checkFilesAreWritable(table: TableHandle, base: StoreState): void {
  const shape = shapeOf(table, base);
  checkCommittable(base);
  checkKeyIsKnown(table, shape);
  checkFileFormats(shape.properties, table.name);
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
  options: WriteOptions,
  prepare: (shape: TableShape) => Promise<Prepared> | Prepared,
  write: (job: WriteJob, prepared: Prepared) => Promise<WriteResult>,
): Promise<WriteResult> {
  return withWorkspace(async (workspace) => {
    checkOptions(options, 'A write', 'progress', 'notes');
    let base = await table.base.load();
    const shape = shapeOf(table, base);
    checkFilesAreWritable(table, base);
    checkEmitMode(shape.properties, table.name);
    eventTimeOf(shape, table.name);
    const prepared = await prepare(shape);
    const { progress, notes } = options;

    for await (const attempt of attempts(table.runtime, shape.properties, options.signal)) {
      if (attempt > 1) checkFilesAreWritable(table, (base = await table.base.load()));
      const job = new WriteJob(table, workspace, base, shape.fields);
      if (progress) job.onCommit((draft) => applyProgress(draft, progress), 'even-without-rows');
      if (notes) job.onCommit((draft) => applyNotes(draft, notes()));
      try {
        const run = (): Promise<WriteResult> => job.run(() => write(job, prepared));
        const result = await (attempt === 1 ? run() : table.base.reruns.run(run));
        table.caretaker.noteCommit(table);
        return result;
      } catch (error) {
        if (!(error instanceof StaleRead)) throw error;
        await job.freeMemory();
      }
    }
    throw new StaleRead(table.name);
  }, options);
}
