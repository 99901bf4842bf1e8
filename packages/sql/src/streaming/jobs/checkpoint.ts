// The record of a checkpoint: all that a job needs to go on, apart from its state tables.
import { createHash, randomUUID } from 'node:crypto';
import { ArcticError, formatType } from '@arctic-lake/core';
import type { Parts } from '../parts.js';

const FORMAT = 1;

export interface Checkpoint {
  readonly format: number;
  /** Drawn when the job first starts, and at each start. The second makes a record differ from any earlier run's. */
  readonly origin: string;
  readonly run: string;
  readonly number: number;
  /** Stands for the statement and the layout of its state. Empty if it has no state. */
  readonly query: string;
  readonly sources: readonly { readonly table: string; readonly position: unknown }[];
  readonly cells: readonly unknown[];
}

export function digestOf(...values: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 12);
}

/** Hints, comments and blanks may change between two runs of a job. */
export function bareText(statement: string): string {
  return statement.replace(/('[^']*'|`[^`]*`)|--[^\n]*|\/\*[\s\S]*?\*\/|\s+/g, (_, quoted?: string) => quoted ?? '');
}

/** Writes the records of one run of a job. */
export class Recorder {
  private readonly run = randomUUID();
  private readonly origin: string;
  private readonly query: string;

  /** Refuses a checkpoint that another job left, and restores the cells of its own. */
  constructor(
    private readonly parts: Parts,
    statement: string,
    readonly previous: Checkpoint | undefined,
  ) {
    const { tables, cells, feeds, settings } = parts;
    const layout = tables.map(({ slots }) => slots.map(({ type }) => formatType(type)));
    this.query = tables.length + cells.length > 0 ? digestOf(bareText(statement), layout, cells.length) : '';
    this.origin = previous?.origin ?? this.run;
    if (!previous) return;
    if (previous.format !== FORMAT) {
      throw new ArcticError(
        'UNSUPPORTED',
        `A later release has run the pipeline '${settings.name}'. Upgrade this one.`,
      );
    }
    const isSame =
      previous.query === this.query &&
      previous.sources.map(({ table }) => table).join() === feeds.map(({ name }) => name).join();
    if (!isSame) {
      const problem = `The pipeline '${settings.name}' has a checkpoint of another query, which this one cannot go on from.`;
      throw new ArcticError('INVALID_OPTION', `${problem} To start anew, give it another 'pipeline.name'.`);
    }
    cells.forEach((cell, n) => (cell.value = previous.cells[n]));
  }

  record(number: number): string {
    const { origin, run, query, parts } = this;
    const sources = parts.feeds.map(({ name, position }) => ({ table: name, position }));
    const cells = parts.cells.map((cell) => cell.value);
    return JSON.stringify({ format: FORMAT, origin, run, number, query, sources, cells } satisfies Checkpoint);
  }
}

export function parseCheckpoint(record: string | undefined): Checkpoint | undefined {
  return record === undefined ? undefined : (JSON.parse(record) as Checkpoint);
}
