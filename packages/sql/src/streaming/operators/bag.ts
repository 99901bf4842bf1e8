import type { Parts } from '../parts.js';
import type { StateTable } from '../state-table.js';
import { ADDS, groupBy, listOf, partitionBy, sameValues, type Shape, type Step } from '../stream.js';

/** Queries of the rows, with their ids, that a step really added and removed. */
export interface Applied {
  readonly added: string;
  readonly removed?: string;
  /** The retractions of rows that were never there, as happens in a stream that starts midway. */
  readonly unknown?: string;
}

/** The rows that a stream's changes add up to. */
export class Bag {
  readonly state: StateTable;

  constructor(
    private readonly input: Pick<Shape, 'slots' | 'updates'>,
    parts: Parts,
    expires: boolean,
  ) {
    this.state = parts.table(input.slots, expires);
  }

  /** Takes the name of a table of changes. */
  async apply(step: Step, changes: string): Promise<Applied> {
    const { state } = this;
    const { slots, updates } = this.input;
    const { lastId } = state;
    const added = await state.add(step, `FROM ${changes} WHERE ${ADDS}`);
    if (updates === 'none') return { added };

    const retractions = `FROM ${changes} WHERE NOT ${ADDS}`;
    const removed = await step.workspace.stage(`SELECT a.* FROM ${state.name} AS a
      JOIN (SELECT ${listOf(slots, 'count(*) AS copies')} ${retractions} ${groupBy(slots)}) AS b ON ${sameValues(slots)}
      QUALIFY row_number() OVER (${partitionBy(slots.map(({ name }) => `a.${name}`))} ORDER BY id) <= copies`);
    await state.remove(step.workspace, `FROM ${removed}`);
    return {
      added,
      removed: `FROM ${removed} WHERE id <= ${lastId}`,
      unknown: `FROM (${retractions}) AS a ANTI JOIN ${removed} AS b ON ${sameValues(slots)}`,
    };
  }
}
