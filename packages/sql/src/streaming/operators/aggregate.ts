import { columnName, ExpressionEmitter } from '../../emit/expression-sql.js';
import { unsupported } from '../../errors.js';
import { computed } from '../../plan/expression.js';
import type { Aggregate, PlanOf } from '../../plan/plan.js';
import { BIGINT } from '../../plan/types.js';
import type { Parts } from '../parts.js';
import { groupBy, listOf, namesOf, slotOf, type Slot, type Stream } from '../stream.js';
import { Bag } from './bag.js';
import { perGroup, type Summary } from './per-group.js';
import { sumSlot, totals } from './totals.js';

const BY_ARRIVAL = { value: computed(BIGINT, [], () => 'id'), descending: false, nullsFirst: false };
const ORDER_MATTERS = ['first', 'last', 'list', 'string_agg'];

export function aggregate(
  input: Stream,
  plan: Pick<PlanOf<'aggregate'>, 'keys' | 'sets' | 'calls'>,
  parts: Parts,
): Stream {
  if (plan.sets) unsupported('GROUPING SETS, ROLLUP and CUBE cannot be streamed. Write a UNION ALL of the groupings.');
  const key = plan.keys.map(slotOf);
  const results = plan.calls.map(({ column, value }) =>
    value.name === 'sum' ? sumSlot(columnName(column), value.args[0]!.type) : slotOf(column),
  );
  const windows = [...input.times].filter(([name, role]) => typeof role === 'object' && namesOf(key).includes(name));
  return perGroup(
    input,
    {
      key,
      shape: {
        slots: [...key, ...results],
        updates: plan.calls.length === 0 && input.updates === 'none' ? 'none' : 'retractions',
        keys: [namesOf(key)],
        times: new Map(windows),
      },
      summarize: (expires) =>
        totals(input, key, plan.calls, parts, expires) ?? wholeGroups(input, key, plan.calls, parts, expires),
    },
    parts,
  );
}

/** For the functions that no total can stand for. */
function wholeGroups(
  input: Stream,
  key: readonly Slot[],
  calls: PlanOf<'aggregate'>['calls'],
  parts: Parts,
  expires: boolean,
): Summary {
  const rows = new Bag(input, parts, expires);
  const inOrder = (call: Aggregate): Aggregate =>
    ORDER_MATTERS.includes(call.name) && !call.distinct ? { ...call, orderBy: [...call.orderBy, BY_ARRIVAL] } : call;
  const values = calls.map(
    ({ column, value }) => `${ExpressionEmitter.STANDALONE.aggregate(inOrder(value))} AS ${columnName(column)}`,
  );
  parts.keptInputs++;
  return {
    state: rows.state,
    async absorb(step, changes) {
      const staged = await step.workspace.stage(changes);
      await rows.apply(step, staged);
      return staged;
    },
    resultsOf: (groups) => `SELECT ${listOf(key, ...values)} FROM (${groups}) ${groupBy(key)} HAVING count(*) > 0`,
  };
}
