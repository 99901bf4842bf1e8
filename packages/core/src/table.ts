import { alter, type TableChange } from './alter/alter.js';
import { checkArray, checkOptions, checkRecord } from './arguments.js';
import type { Relation } from './engine/relation.js';
import { Rows } from './engine/rows.js';
import type { WorkOptions } from './engine/workspace.js';
import { ArcticError } from './errors.js';
import { type ChangeRange, changesInRange } from './history/changes.js';
import { follow, type FollowedCommit, type FollowOptions } from './history/follow.js';
import { type CommitInfo, listCommits } from './history/metadata-tables.js';
import { pinnedAt } from './history/pin.js';
import { deleteReader, listReaders, type ReaderInfo, setReader } from './history/readers.js';
import { idsOf, type VersionRef } from './history/resolve.js';
import { rollback } from './history/rollback.js';
import { createTag, deleteTag, listTags, type TagInfo } from './history/tags.js';
import { positionOf } from './history/timeline.js';
import { PROPERTY } from './iceberg/mixed-format.js';
import { clean, type OrphanFile } from './maintenance/clean.js';
import { type CleaningOptions, expire, type ExpireResult } from './maintenance/expire.js';
import { optimizeAll, type OptimizeResult } from './maintenance/optimize.js';
import type { OptimizeMode } from './maintenance/selection.js';
import { inputFields } from './merge/rules.js';
import { jobOptionsOf } from './options/job-options.js';
import type { Properties } from './options/registry.js';
import { tableProperties } from './options/table-properties.js';
import { statusOf, type TableStatus } from './scan/describe.js';
import { bindFilter, type Where } from './scan/filter.js';
import { loadVersion, shapeOf, type TableHandle } from './scan/version.js';
import type { Columns, KeyInput, Row, RowInput } from './schema/row-types.js';
import { TableView } from './table-view.js';
import { type Input, toRelation } from './write/input.js';
import { appendKeyed, deleteKeys, upsert } from './write/keyed-writes.js';
import { notesIn } from './write/notes.js';
import { overwrite, staticScope } from './write/overwrite.js';
import { type Positions, progressIn } from './write/progress.js';
import {
  type ChangelogOptions,
  constantEdits,
  editRows,
  ROW_KIND,
  type RowKind,
  withOptionalValues,
  writeChangelog,
} from './write/row-changes.js';
import { appendUnkeyed } from './write/unkeyed-writes.js';
import { runWrite, type WriteJob, type WriteOptions, type WriteResult } from './write/write-job.js';

/** One entry of a changelog. To retract a row of a keyed table, its key is enough. */
export type Change<C = Columns, Key extends keyof C = never> =
  | { readonly kind: '+I' | '+U'; readonly row: RowInput<C, Key> }
  | { readonly kind: '-U' | '-D'; readonly row: KeyInput<C, Key> & Partial<RowInput<C, Key>> }
  | { readonly kind: RowKind; readonly row: RowInput<C, Key> };

/** A row as `changes` gives it. The commit is NULL in a net difference. */
export type ChangedRow<C = Columns, Key = never> = Row<C, Key> & {
  _row_kind: RowKind;
  _snapshot_id: bigint | null;
  _commit_time: string | null;
};

/**
 * A keyed or unkeyed table. Each read and each write sees its latest commit; `fields` and `properties` are as they were
 * when it was loaded. Each write is one atomic commit, and is durable when it returns.
 */
export class Table<C extends Columns = Columns, Key extends keyof C & string = never> extends TableView<C, Key> {
  /** @internal */
  static async open<C extends Columns, Key extends keyof C & string>(handle: TableHandle): Promise<Table<C, Key>> {
    const state = await handle.base.load();
    return new Table(handle, state, shapeOf(handle, state));
  }

  /** Brings `fields` and `properties` up to date. */
  async refresh(): Promise<void> {
    this.state = await this.handle.base.load();
    this.shape = shapeOf(this.handle, this.state);
  }

  /** The same table, with these properties in place of its own for whatever is done through the result. */
  withOptions(options: Properties): Table<C, Key> {
    const given = jobOptionsOf(options, (message) => this.handle.runtime.warn(message));
    const storedKey = this.state.metadata.properties[PROPERTY.primaryKey];
    const key = given[PROPERTY.primaryKey];
    if (key !== undefined && key !== storedKey && (storedKey !== undefined || !this.handle.change)) {
      throw new ArcticError(
        'INVALID_OPTION',
        `The primary key of ${this.name} was set when it was created, and no option changes it.`,
      );
    }
    const handle = { ...this.handle, options: { ...this.handle.options, ...given } };
    return new Table(handle, this.state, shapeOf(handle, this.state));
  }

  async status(): Promise<TableStatus> {
    return statusOf(await loadVersion(this.handle));
  }

  /** Adds rows. Keys are not checked: one that is there already is then there twice. */
  append(rows: Input<RowInput<C, Key>>, options?: WriteOptions): Promise<WriteResult> {
    return this.writeRows(rows, options, this.handle.change ? appendKeyed : appendUnkeyed);
  }

  /** Adds rows, each in place of any with its key. Of rows with one key, the last wins. A column left out is NULL. */
  async upsert(rows: Input<RowInput<C, Key>>, options?: WriteOptions): Promise<WriteResult> {
    this.requireKey('upsert');
    return this.writeRows(rows, options, upsert);
  }

  /** As SQL's INSERT: an upsert if the table is keyed and `write.upsert.enabled` is set, and otherwise an append. */
  insert(rows: Input<RowInput<C, Key>>, options?: WriteOptions): Promise<WriteResult> {
    return this.writeRows(rows, options, (job, relation) => {
      if (!this.handle.change) return appendUnkeyed(job, relation);
      return (tableProperties.read(job.shape.properties, 'write.upsert.enabled') ? upsert : appendKeyed)(job, relation);
    });
  }

  /** Deletes the rows with these keys. A key that is not there is no error. Of other columns, only a sequence counts. */
  async delete(
    keys: Input<KeyInput<C, Key> & Partial<RowInput<C, Key>>>,
    options: WriteOptions = {},
  ): Promise<WriteResult> {
    this.requireKey('deleting by key');
    return runWrite(this.handle, options, (shape) => toRelation(keys, withOptionalValues(shape)), deleteKeys);
  }

  deleteWhere(where: Where<C>, options?: WriteOptions): Promise<WriteResult> {
    return this.editWhere(where, undefined, options);
  }

  /** Sets columns of the rows that match. */
  async update(
    change: { readonly set: Partial<RowInput<C, Key>>; readonly where: Where<C> },
    options?: WriteOptions,
  ): Promise<WriteResult> {
    checkRecord(change.set, "An update's set");
    return this.editWhere(change.where, change.set, options);
  }

  /** Applies a changelog in order. Arrow data and relations give each row's kind in a column `_row_kind`. */
  writeChanges(
    changes: Input<Change<C, Key>>,
    { beforeCommit, ...options }: ChangelogOptions = {},
  ): Promise<WriteResult> {
    const flatten = (change: Change<C, Key>): object => ({ ...change?.row, [ROW_KIND.name]: change?.kind });
    const { handle } = beforeCommit && this.handle.change ? this.withOptions({ 'changelog-producer': 'lookup' }) : this;
    return runWrite(
      handle,
      options,
      (shape) => toRelation(changes, [...withOptionalValues(shape), ROW_KIND], flatten),
      (job, relation) => writeChangelog(job, relation, beforeCommit),
    );
  }

  /**
   * Updates, deletes and inserts in one commit. The columns are, by position: `_file` and `_pos` from a scan with `rowIds`
   * inside the relation, or NULL to insert; a boolean, false to delete; the old row; and the new row.
   */
  editRows(edits: Relation, options: WriteOptions = {}): Promise<WriteResult> {
    return runWrite(
      this.handle,
      options,
      () => this.fields,
      (job, fields) => editRows(job, edits, fields),
    );
  }

  /** Replaces all rows or, with `partition`, those of the partitions whose columns have these values. */
  overwrite(
    rows: Input<RowInput<C, Key>>,
    { partition = {}, ...options }: WriteOptions & { readonly partition?: Partial<RowInput<C, Key>> } = {},
  ): Promise<WriteResult> {
    return this.writeRows(rows, options, (job, relation) =>
      overwrite(job, relation, staticScope(job.shape, partition, this.name)),
    );
  }

  /** Replaces the partitions that the rows fall in, and leaves the others. */
  overwritePartitions(rows: Input<RowInput<C, Key>>, options?: WriteOptions): Promise<WriteResult> {
    return this.writeRows(rows, options, (job, relation) => overwrite(job, relation, 'dynamic'));
  }

  /** Where a writer has come to in its source, as its last write recorded it. */
  async progress(writer: string): Promise<Positions> {
    const { metadata } = await (this.handle.change ?? this.handle.base).load();
    const own = progressIn(metadata).filter((entry) => entry.writer === writer);
    return Object.fromEntries(own.map(({ partition, position }) => [partition, position]));
  }

  /** The last that writes have noted under each key. */
  async notes(): Promise<Properties> {
    return notesIn((await (this.handle.change ?? this.handle.base).load()).metadata.properties);
  }

  /** Changes columns and properties, all or none. Afterwards this handle has the new ones. */
  async alter(changes: readonly TableChange[], { signal }: Pick<WorkOptions, 'signal'> = {}): Promise<void> {
    checkArray(changes, 'The changes');
    await alter(this.handle, changes, signal);
    await this.refresh();
  }

  /** The versions that can be read, oldest first. */
  async history(): Promise<CommitInfo[]> {
    return listCommits(await loadVersion(this.handle));
  }

  /** Names the current version, also of a table that has no commit yet. */
  async position(): Promise<string> {
    return idsOf(positionOf(await loadVersion(this.handle))).join();
  }

  /** The table at a version, with the columns that it had then. */
  async at(version: VersionRef): Promise<TableView<C, Key>> {
    const { handle, state, shape } = await pinnedAt(this.handle, version);
    return new TableView(handle, state, shape);
  }

  /** How the rows changed, as a changelog with the rows as they were and as they became. */
  changes(options: ChangeRange & WorkOptions = {}): Rows<ChangedRow<C, Key>> {
    checkOptions(options, 'changes', 'from', 'to', 'net');
    return new Rows(changesInRange(this.handle, this.shape, options), options);
  }

  /** Gives each commit that changes rows, as it arrives. */
  follow(options: FollowOptions = {}): AsyncGenerator<FollowedCommit<ChangedRow<C, Key>>> {
    checkOptions(options, 'follow', 'from', 'reader', 'intervalMs', 'once');
    return follow(this.handle, options);
  }

  /** Makes the rows those of an earlier version again, in a new commit. Columns and writers' progress stay as they are. */
  rollback(version: VersionRef, options: WorkOptions = {}): Promise<WriteResult> {
    return runWrite(this.handle, options, () => version, rollback);
  }

  async tags(): Promise<TagInfo[]> {
    return listTags(await loadVersion(this.handle));
  }

  /** Names a version, by default the current one, and keeps it from expiring. */
  createTag(name: string, version?: VersionRef): Promise<void> {
    return createTag(this.handle, name, version);
  }

  deleteTag(name: string): Promise<void> {
    return deleteTag(this.handle, name);
  }

  async readers(): Promise<ReaderInfo[]> {
    return listReaders(await loadVersion(this.handle));
  }

  /** Records that a reader has read up to a version, by default the current one. Nothing after it expires. */
  setReader(name: string, version?: VersionRef): Promise<void> {
    return setReader(this.handle, name, version);
  }

  deleteReader(name: string): Promise<void> {
    return deleteReader(this.handle, name);
  }

  /** Merges the pending changes and small files now, whether or not it is due. The default mode is `major`. */
  async optimize({
    mode = 'major',
    ...options
  }: WorkOptions & { readonly mode?: OptimizeMode } = {}): Promise<OptimizeResult> {
    checkOptions(options, 'optimize', 'mode');
    return optimizeAll(this.handle, mode, options);
  }

  /** Drops the versions, merged change files and rows that the table's properties no longer keep. */
  async expire(options: CleaningOptions = {}): Promise<ExpireResult> {
    checkOptions(options, 'expire', 'dryRun');
    return expire(this.handle, options);
  }

  /** Deletes old files that no version refers to, such as those of a writer that crashed, and returns them. */
  async clean(options: CleaningOptions = {}): Promise<OrphanFile[]> {
    checkOptions(options, 'clean', 'dryRun');
    return clean(this.handle, options);
  }

  private writeRows(
    rows: Input<RowInput<C, Key>>,
    options: WriteOptions = {},
    write: (job: WriteJob, rows: Relation) => Promise<WriteResult>,
  ): Promise<WriteResult> {
    return runWrite(this.handle, options, (shape) => toRelation(rows, inputFields(shape, this.name)), write);
  }

  private async editWhere(where: Where<C>, set: object | undefined, options: WriteOptions = {}): Promise<WriteResult> {
    if (!where) {
      throw new ArcticError('INVALID_ARGUMENT', 'Say which rows to change. For all of them, give {} as the filter.');
    }
    return runWrite(
      this.handle,
      options,
      () => undefined,
      (job) => {
        const filter = bindFilter(where, job.shape.fields, this.name);
        return editRows(job, constantEdits(this.handle, job.shape, filter, set), job.shape.fields);
      },
    );
  }
}
