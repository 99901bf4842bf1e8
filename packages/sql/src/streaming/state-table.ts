import type { Workspace } from '@arctic-lake/core';
import { listOf, numberOf, slotType, type Slot, type Step } from './stream.js';

/** Fewer deleted rows are not worth a copy of the table. */
const MIN_DEAD_ROWS = 20_000;

/**
 * What an operator remembers: a scratch table whose rows are added and removed, but never changed. Besides the slots it
 * has `id`, which counts rows in the order of their arrival, and `added_at`. So what a checkpoint must store is the rows
 * past one id, and the ids of those that left.
 */
export class StateTable {
  /** Changes between steps. */
  name = '';
  size = 0;
  lastId = 0;
  private savedId = 0;
  private removedIds = '';
  private deadRows = 0;

  constructor(
    readonly slots: readonly Slot[],
    /** Whether the time to live applies. */
    readonly expires: boolean,
  ) {}

  /** Without `id` and `added_at`, to be joined with another table's. */
  get rows(): string {
    return `SELECT ${listOf(this.slots) || `id AS id_${this.name}`} FROM ${this.name}`;
  }

  /** The workspace lasts as long as the job. */
  async create(workspace: Workspace): Promise<void> {
    const slots = this.slots.map((slot) => `, CAST(NULL AS ${slotType(slot)}) AS ${slot.name}`).join('');
    const id = 'CAST(NULL AS BIGINT) AS id';
    this.name = await workspace.stage(`SELECT ${id}, CAST(NULL AS BIGINT) AS added_at${slots} WHERE false`);
    this.removedIds = await workspace.stage(`SELECT ${id} WHERE false`);
  }

  /** Takes a query that has the slots. Gives one of the rows that were added and are still there. */
  async add({ workspace, now }: Step, rows: string): Promise<string> {
    const { name, lastId } = this;
    const values = [`${lastId} + row_number() OVER ()`, now, listOf(this.slots)].filter(Boolean).join(', ');
    const count = await numberOf(workspace, `INSERT INTO ${name} SELECT ${values} FROM (${rows})`);
    this.size += count;
    this.lastId += count;
    return `FROM ${name} WHERE id > ${lastId}`;
  }

  /** Takes a query of some of the table's rows. It may run twice. */
  async remove(workspace: Workspace, rows: string): Promise<void> {
    if (this.savedId > 0) {
      await workspace.run(`INSERT INTO ${this.removedIds} SELECT id FROM (${rows}) WHERE id <= ${this.savedId}`);
    }
    const count = await numberOf(workspace, `DELETE FROM ${this.name} WHERE id IN (SELECT id FROM (${rows}))`);
    this.size -= count;
    this.deadRows += count;
  }

  /** The engine never frees a deleted row, so the living move to a new table. */
  async vacuum(workspace: Workspace): Promise<void> {
    if (this.deadRows < Math.max(this.size, MIN_DEAD_ROWS)) return;
    const old = this.name;
    this.name = await workspace.stage(`FROM ${old}`);
    this.deadRows = 0;
    await workspace.drop(old);
  }

  /** Queries of what has happened since `markSaved`. */
  get unsaved(): { readonly added: string; readonly removedIds: string } {
    return { added: `FROM ${this.name} WHERE id > ${this.savedId}`, removedIds: `FROM ${this.removedIds}` };
  }

  async markSaved(workspace: Workspace): Promise<void> {
    const old = this.removedIds;
    this.savedId = this.lastId;
    this.removedIds = await workspace.stage(`FROM ${old} WHERE false`);
    await workspace.drop(old);
  }

  /** Takes rows with `id`, `added_at` and the slots, into an empty table. */
  async restore(workspace: Workspace, rows: string): Promise<void> {
    this.size = await numberOf(workspace, `INSERT INTO ${this.name} FROM (${rows}) ORDER BY id`);
    this.lastId = await numberOf(workspace, `SELECT coalesce(max(id), 0) FROM ${this.name}`);
  }
}
