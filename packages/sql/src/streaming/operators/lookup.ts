// Joins in which only one side is a stream. Its rows pass through, in order, and are not kept.
import type { Relation } from '@arctic-lake/core';
import { columnName } from '../../emit/expression-sql.js';
import { columnsOf, type Plan, type PlanOf, type Scan } from '../../plan/plan.js';
import { engineName, isInteger, storageFields } from '../../plan/types.js';
import type { Parts } from '../parts.js';
import { listOf, slotOf, type Shape, type Slot, type Step, type Stream } from '../stream.js';
import { equatedValues } from './join.js';
import { mapped, mappedOnce, type Compute } from './row-by-row.js';
import { fromBounded, readPlan } from './sources.js';

function scanOf(plan: Plan): Scan {
  return plan.kind === 'extend' ? scanOf(plan.input) : (plan as Scan);
}

/** `partners` gives the other side's rows, or at least those that match the rows of a table. */
function joining(
  slots: readonly Slot[],
  plan: PlanOf<'join'>,
  parts: Parts,
  partners: (step: Step, rows: string) => Promise<string> | string,
): Compute {
  const joined = `${plan.type === 'INNER' ? 'INNER' : 'LEFT'} JOIN`;
  return async (step, given, carried) => {
    const rows = await step.workspace.stage(given);
    return `SELECT ${listOf(slots, carried)} FROM ${rows} ${joined} (${await partners(step, rows)})
      ON ${parts.sql(plan.condition)} ORDER BY ${rows}.rowid`;
  };
}

/** For each column of the table's key: its value for a row of the stream. Nothing, unless the condition gives them all. */
function keyValues(input: Stream, table: Plan, { condition }: PlanOf<'join'>, parts: Parts): string[] | undefined {
  const scan = table.kind === 'scan' || table.kind === 'extend' ? scanOf(table) : undefined;
  if (scan?.kind !== 'scan' || scan.table.primaryKey.length === 0) return undefined;
  const equated = equatedValues(condition, columnsOf(table).map(slotOf), input.slots);
  const values = scan.table.primaryKey.map((name) => {
    const column = scan.columns.find(({ value }) => value === name)?.column;
    const value = column && equated.get(columnName(column));
    const fits =
      value &&
      (engineName(value.type) === engineName(column.type) || (isInteger(value.type) && isInteger(column.type)));
    return fits ? `TRY_CAST(${parts.sql(value)} AS ${engineName(column.type)})` : undefined;
  });
  return values.every((value) => value !== undefined) ? values : undefined;
}

function shapeOf({ slots, updates, keys, times }: Shape, table: Plan, isByKey: boolean): Shape {
  return { slots: [...slots, ...columnsOf(table).map(slotOf)], updates, keys: isByKey ? keys : [], times };
}

/** Each step reads the table as it is then. */
export function lookupJoin(input: Stream, plan: PlanOf<'join'>, parts: Parts): Stream {
  const values = keyValues(input, plan.right, plan, parts);
  const shape = shapeOf(input, plan.right, values !== undefined);
  const narrowed = (node: Plan, rows: string): Plan => {
    if (node.kind === 'extend') return { ...node, input: narrowed(node.input, rows) };
    const { table } = scanOf(node);
    const keys: Relation = {
      fields: storageFields(table.primaryKey.map((name) => table.columns.find((column) => column.name === name)!)),
      prepare: () =>
        Promise.resolve(
          `SELECT DISTINCT ${values!.join(', ')} FROM ${rows} WHERE ${values!.map((value) => `${value} IS NOT NULL`).join(' AND ')}`,
        ),
    };
    return { ...scanOf(node), table: { ...table, read: (request) => table.read({ ...request, keys }) } };
  };
  const partners = (step: Step, rows: string): Promise<string> =>
    readPlan(values ? narrowed(plan.right, rows) : plan.right, step);
  return mappedOnce(input, shape, joining(shape.slots, plan, parts, partners), parts);
}

/** The bounded side is read once, and kept. */
export function boundedJoin(input: Stream, bounded: Plan, plan: PlanOf<'join'>, parts: Parts): Stream {
  const source = fromBounded(bounded, parts);
  const partners = parts.table(source.slots, false);
  const shape = shapeOf(input, bounded, keyValues(input, bounded, plan, parts) !== undefined);
  const joined = mapped(
    input,
    shape,
    joining(shape.slots, plan, parts, () => partners.rows),
  );
  return {
    ...shape,
    async next(step) {
      const { changes } = await source.next(step);
      if (changes) await partners.add(step, changes);
      return joined.next(step);
    },
  };
}
