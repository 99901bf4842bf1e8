import { isManagedProperty } from './catalog/definition.js';
import type { StoreState } from './commit/store.js';
import type { Relation } from './engine/relation.js';
import { Rows } from './engine/rows.js';
import type { WorkOptions } from './engine/workspace.js';
import { ArcticError } from './errors.js';
import { PROPERTY } from './iceberg/mixed-format.js';
import type { Properties } from './options/registry.js';
import { tableProperties } from './options/table-properties.js';
import { type FileInfo, listFiles, statusOf, type TableStatus } from './scan/describe.js';
import { bindFilter, type Where } from './scan/filter.js';
import { getByKey } from './scan/get.js';
import { CHANGE_COLUMNS, changeStoreScan, mergedScan, ROW_FILE, ROW_POSITION } from './scan/scan.js';
import { checkKeyIsKnown, loadVersion, shapeOf, type TableHandle, type TableShape } from './scan/version.js';
import { formatPartitionField } from './schema/partition.js';
import type { Columns, KeyInput, Row, RowInput } from './schema/row-types.js';
import { type Field, requireField } from './schema/types.js';
import { type Input, toRelation } from './write/input.js';
import { appendKeyed, deleteKeys, upsert } from './write/keyed-writes.js';
import { overwrite, staticScope } from './write/overwrite.js';
import {
  constantEdits,
  editRows,
  ROW_KIND,
  type RowKind,
  withOptionalValues,
  writeChangelog,
} from './write/row-changes.js';
import { appendUnkeyed } from './write/unkeyed-writes.js';
import { runWrite, type WriteJob, type WriteResult } from './write/write-job.js';

export interface ScanOptions<C = Columns, Selected = keyof C> extends WorkOptions {
  /** By default, all columns. */
  readonly select?: readonly Selected[];
  readonly where?: Where<C>;
}

/** One entry of a changelog. To retract a row of a keyed table, its key is enough. */
export type Change<C = Columns, Key extends keyof C = never> =
  | { readonly kind: '+I' | '+U'; readonly row: RowInput<C, Key> }
  | { readonly kind: '-U' | '-D'; readonly row: KeyInput<C, Key> & Partial<RowInput<C, Key>> }
  | { readonly kind: RowKind; readonly row: RowInput<C, Key> };

/** The columns that a change store has after the table's. */
type ChangeColumns = {
  _transaction_id: 'long not null';
  _file_offset: 'long not null';
  _change_action: 'string not null';
};

/**
 * A keyed or unkeyed table. Each read and each write sees its latest commit; `fields` and `properties` are as they were
 * when it was loaded. Each write is one atomic commit, and is durable when it returns.
 */
export class Table<C extends Columns = Columns, Key extends keyof C & string = never> {
  private shape: TableShape;

  private constructor(
    private readonly handle: TableHandle,
    private state: StoreState,
  ) {
    this.shape = shapeOf(handle, state);
  }

  /** @internal */
  static async open<C extends Columns, Key extends keyof C & string>(handle: TableHandle): Promise<Table<C, Key>> {
    return new Table(handle, await handle.base.load());
  }

  get name(): string {
    return this.handle.name;
  }

  get fields(): readonly Field[] {
    return this.shape.fields;
  }

  /** Empty for an unkeyed table. */
  get primaryKey(): string[] {
    return this.shape.key.map((field) => field.name);
  }

  /** As `createTable` takes it. */
  get partitionBy(): string[] {
    return this.shape.spec.fields.filter((field) => field.transform.kind !== 'void').map(formatPartitionField);
  }

  /** With this handle's options. */
  get properties(): Properties {
    return this.shape.properties;
  }

  /** The stored properties that another table could be created with. */
  get userProperties(): Properties {
    return Object.fromEntries(
      Object.entries(this.state.metadata.properties).filter(([key]) => !isManagedProperty(key)),
    );
  }

  /** Brings `fields` and `properties` up to date. */
  async refresh(): Promise<void> {
    this.state = await this.handle.base.load();
    this.shape = shapeOf(this.handle, this.state);
  }

  /** The same table, with these properties in place of its own for whatever is done through the result. */
  withOptions(options: Properties): Table<C, Key> {
    const given = tableProperties.normalize(options, 'refuse');
    const storedKey = this.state.metadata.properties[PROPERTY.primaryKey];
    const key = given[PROPERTY.primaryKey];
    if (key !== undefined && key !== storedKey && (storedKey !== undefined || !this.handle.change)) {
      throw new ArcticError(
        'INVALID_OPTION',
        `The primary key of ${this.name} was set when it was created, and no option changes it.`,
      );
    }
    return new Table({ ...this.handle, options: { ...this.handle.options, ...given } }, this.state);
  }

  /** The current rows, in no order. With `rowIds`, each ends in `_file` and `_pos`, for `editRows`. */
  scan<const Selected extends keyof C & string = keyof C & string>(
    options: ScanOptions<C, Selected> & { readonly rowIds?: boolean } = {},
  ): Rows<Pick<Row<C, Key>, Selected & keyof Row<C, Key>>> {
    const fields = [...this.selected(this.fields, options.select), ...(options.rowIds ? [ROW_FILE, ROW_POSITION] : [])];
    return new Rows(mergedScan(this.handle, fields, bindFilter(options.where, this.fields, this.name)), options);
  }

  /** The row with this key. If plain inserts have repeated the key, the latest of them. */
  async get(key: KeyInput<C, Key>, options: WorkOptions = {}): Promise<Row<C, Key> | undefined> {
    this.requireKey('get');
    return (await getByKey(this.handle, this.shape, key, options)) as Row<C, Key> | undefined;
  }

  /** Every row of a keyed table's change files, with `_transaction_id`, `_file_offset` and `_change_action`. */
  changeStore<const Selected extends keyof (C & ChangeColumns) & string = keyof (C & ChangeColumns) & string>(
    options: ScanOptions<C & ChangeColumns, Selected> = {},
  ): Rows<Pick<Row<C & ChangeColumns, Key>, Selected & keyof Row<C & ChangeColumns, Key>>> {
    this.requireKey('a change store');
    const all = [...this.fields, ...CHANGE_COLUMNS];
    const filter = bindFilter(options.where, all, this.name);
    return new Rows(changeStoreScan(this.handle, this.selected(all, options.select), filter), options);
  }

  async files(): Promise<FileInfo[]> {
    return listFiles(await loadVersion(this.handle));
  }

  async status(): Promise<TableStatus> {
    return statusOf(await loadVersion(this.handle));
  }

  /** Adds rows. Keys are not checked: one that is there already is then there twice. */
  append(rows: Input<RowInput<C, Key>>, options?: WorkOptions): Promise<WriteResult> {
    return this.writeRows(rows, options, this.handle.change ? appendKeyed : appendUnkeyed);
  }

  /** Adds rows, each in place of any with its key. Of rows with one key, the last wins. A column left out is NULL. */
  async upsert(rows: Input<RowInput<C, Key>>, options?: WorkOptions): Promise<WriteResult> {
    this.requireKey('upsert');
    return this.writeRows(rows, options, upsert);
  }

  /** As SQL's INSERT: an upsert if the table is keyed and `write.upsert.enabled` is set, and otherwise an append. */
  insert(rows: Input<RowInput<C, Key>>, options?: WorkOptions): Promise<WriteResult> {
    return this.writeRows(rows, options, (job, relation) => {
      if (!this.handle.change) return appendUnkeyed(job, relation);
      return (tableProperties.read(job.shape.properties, 'write.upsert.enabled') ? upsert : appendKeyed)(job, relation);
    });
  }

  /** Deletes the rows with these keys. A key that is not there is no error. */
  async delete(keys: Input<KeyInput<C, Key>>, options: WorkOptions = {}): Promise<WriteResult> {
    this.requireKey('deleting by key');
    return runWrite(this.handle, options, (shape) => toRelation(keys, withOptionalValues(shape)), deleteKeys);
  }

  deleteWhere(where: Where<C>, options?: WorkOptions): Promise<WriteResult> {
    return this.editWhere(where, undefined, options);
  }

  /** Sets columns of the rows that match. */
  update(
    change: { readonly set: Partial<RowInput<C, Key>>; readonly where: Where<C> },
    options?: WorkOptions,
  ): Promise<WriteResult> {
    return this.editWhere(change.where, change.set ?? {}, options);
  }

  /** Applies a changelog in order. Arrow data and relations give each row's kind in a column `_row_kind`. */
  writeChanges(changes: Input<Change<C, Key>>, options: WorkOptions = {}): Promise<WriteResult> {
    const flatten = (change: Change<C, Key>): object => ({ ...change?.row, [ROW_KIND.name]: change?.kind });
    return runWrite(
      this.handle,
      options,
      (shape) => toRelation(changes, [...withOptionalValues(shape), ROW_KIND], flatten),
      writeChangelog,
    );
  }

  /**
   * Updates, deletes and inserts in one commit. The columns are, by position: `_file` and `_pos` from a scan with `rowIds`
   * inside the relation, or NULL to insert; a boolean, false to delete; the old row; and the new row.
   */
  editRows(edits: Relation, options: WorkOptions = {}): Promise<WriteResult> {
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
    options: WorkOptions & { readonly partition?: Partial<RowInput<C, Key>> } = {},
  ): Promise<WriteResult> {
    return this.writeRows(rows, options, (job, relation) =>
      overwrite(job, relation, staticScope(job.shape, options.partition ?? {}, this.name)),
    );
  }

  /** Replaces the partitions that the rows fall in, and leaves the others. */
  overwritePartitions(rows: Input<RowInput<C, Key>>, options?: WorkOptions): Promise<WriteResult> {
    return this.writeRows(rows, options, (job, relation) => overwrite(job, relation, 'dynamic'));
  }

  private writeRows(
    rows: Input<RowInput<C, Key>>,
    options: WorkOptions = {},
    write: (job: WriteJob, rows: Relation) => Promise<WriteResult>,
  ): Promise<WriteResult> {
    return runWrite(this.handle, options, (shape) => toRelation(rows, shape.fields), write);
  }

  private async editWhere(where: Where<C>, set: object | undefined, options: WorkOptions = {}): Promise<WriteResult> {
    if (!where)
      throw new ArcticError('INVALID_ARGUMENT', 'Say which rows to change. For all of them, give {} as the filter.');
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

  private selected(fields: readonly Field[], names: readonly string[] | undefined): readonly Field[] {
    return names?.map((name) => requireField(fields, name, this.name)) ?? fields;
  }

  private requireKey(feature: string): void {
    checkKeyIsKnown(this.handle, this.shape);
    if (!this.handle.change)
      throw new ArcticError(
        'INVALID_ARGUMENT',
        `${this.name} has no primary key, and only a keyed table has ${feature}.`,
      );
  }
}
