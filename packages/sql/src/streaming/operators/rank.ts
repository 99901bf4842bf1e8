// Top-N, deduplication and LIMIT.
import { ExpressionEmitter } from '../../emit/expression-sql.js';
import { computed, type Column } from '../../plan/expression.js';
import type { SortKey } from '../../plan/plan.js';
import { BIGINT } from '../../plan/types.js';
import type { Parts } from '../parts.js';
import { listOf, namesOf, partitionBy, sharingKey, slotOf, type Slot, type Stream } from '../stream.js';
import { Bag } from './bag.js';
import { perGroup, type Summary } from './per-group.js';
import { roleOf } from './row-by-row.js';

export interface Ranking {
  readonly name: string;
  readonly partition: readonly Slot[];
  readonly order: readonly SortKey[];
  /** The ranks after `skipped` and up to `last` are kept. */
  readonly last: bigint;
  readonly skipped?: bigint;
  /** Takes each row's rank. */
  readonly column?: Column;
}

const ARRIVAL = computed(BIGINT, [], () => 'id');

export function byArrival(descending: boolean): SortKey {
  return { value: ARRIVAL, descending, nullsFirst: false };
}

/** Processing time is the order of arrival. Of rows with one event time, the later arrival is the later row. */
function orderOf({ name, order }: Ranking, { times }: Stream): SortKey[] {
  const keys = order.map((key) => (roleOf(key.value, times) === 'processing' ? byArrival(key.descending) : key));
  if (name !== 'row_number') return keys;
  return [...keys, byArrival(order.length === 1 && order[0]!.descending && roleOf(order[0]!.value, times) === 'event')];
}

export function rank(input: Stream, ranking: Ranking, parts: Parts): Stream {
  const { name, partition, last, skipped = 0n, column } = ranking;
  const order = orderOf(ranking, input);
  const place = `${name}() OVER (${partitionBy(namesOf(partition))}${ExpressionEmitter.STANDALONE.orderBy(order)})`;
  const rankSlot = column && slotOf(column);
  const isAppendOnly = input.updates === 'none';
  const keepsFirstComers = isAppendOnly && order[0]?.value === ARRIVAL && !order[0].descending;
  const isNumbered = name === 'row_number';
  const ownKeys = isNumbered && rankSlot ? [[...namesOf(partition), rankSlot.name]] : [];
  let kept: Bag | undefined;

  const summarize = (expires: boolean): Summary => {
    const rows = (kept = new Bag(input, parts, expires));
    const { state } = rows;
    if (!isAppendOnly) parts.keptInputs++;
    return {
      state,
      async absorb(step, changes) {
        // If nothing is ever retracted, a row that is out of the running never gets back in.
        const runners = `FROM (SELECT *, row_number() OVER () AS id FROM (${changes})) QUALIFY ${place} <= ${last} ORDER BY id`;
        const staged = await step.workspace.stage(isAppendOnly ? runners : changes);
        await rows.apply(step, staged);
        if (isAppendOnly) {
          await state.remove(
            step.workspace,
            `FROM (${sharingKey(state.name, staged, partition)}) QUALIFY ${place} > ${last}`,
          );
        }
        return staged;
      },
      resultsOf: (groups) => `SELECT ${listOf(input.slots, `place AS ${rankSlot?.name ?? 'unused_rank'}`)}
        FROM (SELECT *, ${place} AS place FROM (${groups}) QUALIFY place <= ${last}) WHERE place > ${skipped} ORDER BY place, id`,
    };
  };

  const shape = {
    slots: rankSlot ? [...input.slots, rankSlot] : input.slots,
    updates: keepsFirstComers ? 'none' : 'retractions',
    keys: isNumbered && last - skipped === 1n ? [namesOf(partition)] : [...ownKeys, ...input.keys],
    times: input.times,
  } as const;
  const ranked = perGroup(input, { key: partition, shape, summarize }, parts);
  if (!keepsFirstComers || partition.length > 0) return ranked;
  return {
    ...ranked,
    async next(step) {
      const flow = await ranked.next(step);
      return kept!.state.size >= last ? { ...flow, watermark: Infinity } : flow;
    },
  };
}
