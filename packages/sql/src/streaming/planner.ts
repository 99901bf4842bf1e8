// From a bound query to the operators that stream it.
import { hasCode, type Field } from '@arctic-lake/core';
import type { JobSettings } from '../dialect/dialect.js';
import { columnName } from '../emit/expression-sql.js';
import { unsupported } from '../errors.js';
import { ALWAYS, allOf, impliedBy, upperBound, type Condition } from '../plan/conditions.js';
import { conditionBelow, pushDown } from '../plan/pushdown.js';
import { contains, isVolatile } from '../plan/expression.js';
import {
  expressionsOf,
  sourcesOf,
  visitPlan,
  type BoundQuery,
  type Plan,
  type PlanOf,
  type Scan,
} from '../plan/plan.js';
import { storageFields, storageType } from '../plan/types.js';
import { aggregate } from './operators/aggregate.js';
import { join } from './operators/join.js';
import { boundedJoin, lookupJoin } from './operators/lookup.js';
import { normalize } from './operators/normalize.js';
import { byArrival, rank } from './operators/rank.js';
import { mapped, rowByRow } from './operators/row-by-row.js';
import { fromBounded, fromSource } from './operators/sources.js';
import { union } from './operators/union.js';
import { assignWatermarks } from './operators/watermark.js';
import { Parts } from './parts.js';
import { namesOf, slotOf, type Slot, type Stream, type Updates } from './stream.js';

/** Whoever gets the query's changes. */
export interface Consumer {
  readonly takes: Updates;
  /** For `upserts`: the places of its key among the results. */
  readonly key?: readonly number[];
  /** Whether a person will read them, who would rather see a source's own changes than have them checked. */
  readonly isReader?: boolean;
  refuseUpdates?(): never;
}

/** It can run once. */
export interface StreamPlan {
  readonly plan: Plan;
  readonly root: Stream;
  readonly parts: Parts;
  /** The root's slots that are the results. */
  readonly outputs: readonly string[];
  readonly fields: readonly Field[];
  /** What each node gives, and how many state tables it and its inputs have. */
  readonly nodes: ReadonlyMap<Plan, { readonly updates: Updates; readonly tables: number }>;
}

const RANKS = ['row_number', 'rank', 'dense_rank'];

export function planStream(bound: BoundQuery, consumer: Consumer, settings: JobSettings): StreamPlan {
  const query = pushDown(bound);
  const attempt = (trustsAppends: boolean): StreamPlan =>
    new Planner(settings, trustsAppends).plan(query, consumer, true) ??
    new Planner(settings, trustsAppends).plan(query, consumer, false)!;
  if (!sourcesOf(query.plan).some((source) => source.ifAppendOnly)) return attempt(false);
  // A source that seldom retracts is not worth keeping all its rows for.
  const trusting = attempt(true);
  try {
    const wary = attempt(false);
    return wary.parts.keptInputs > trusting.parts.keptInputs ? trusting : wary;
  } catch (error) {
    if (hasCode(error, 'SQL_ANALYSIS')) return trusting;
    throw error;
  }
}

class Planner {
  private readonly parts: Parts;
  private readonly nodes = new Map<Plan, { updates: Updates; tables: number }>();

  constructor(
    settings: JobSettings,
    private readonly trustsAppends: boolean,
  ) {
    this.parts = new Parts(settings);
  }

  /** Gives nothing if upserts reached a consumer that cannot take them. */
  plan(query: BoundQuery, consumer: Consumer, passesUpserts: boolean): StreamPlan | undefined {
    const { parts, nodes } = this;
    visitPlan(query.plan, { expr: (expr) => parts.note(expr) });
    let root = this.stream(query.plan, ALWAYS, passesUpserts);
    const outputs = query.outputs.map(({ column }) => columnName(column));
    const key = consumer.key?.map((place) => outputs[place]!) ?? [];
    const within = root.keys.filter((names) => names.every((name) => key.includes(name)));

    if (root.updates !== 'none' && consumer.takes === 'none') consumer.refuseUpdates!();
    if (root.updates === 'upserts') {
      const fits =
        consumer.takes === 'upserts'
          ? within.some((names) => names.length === key.length)
          : consumer.isReader && parts.feeds[0]!.source.isReadable;
      if (!fits) return undefined;
    }
    const { materialize } = parts.settings;
    const isUnsafe = materialize === 'force' || (materialize === 'auto' && within.length === 0);
    if (root.updates === 'retractions' && consumer.takes === 'upserts' && isUnsafe) {
      // Several rows may share the sink's key, so retracting one must bring back another.
      const partition = root.slots.filter(({ name }) => key.includes(name));
      root = rank(
        { ...root, times: new Map() },
        { name: 'row_number', partition, order: [byArrival(true)], last: 1n },
        parts,
      );
    }
    const fields = storageFields(query.outputs.map(({ name, column }) => ({ name, type: column.type })));
    return { plan: query.plan, root, parts, outputs, fields, nodes };
  }

  /** `above` holds for the rows that matter. */
  private stream(plan: Plan, above: Condition = ALWAYS, passesUpserts = false): Stream {
    const before = this.parts.tables.length;
    const stream = isBounded(plan) ? fromBounded(plan, this.parts) : this.operator(plan, above, passesUpserts);
    this.nodes.set(plan, { updates: stream.updates, tables: this.parts.tables.length - before });
    return stream;
  }

  private operator(plan: Plan, above: Condition, passesUpserts: boolean): Stream {
    const { parts } = this;
    if (expressionsOf(plan).some((expr) => contains(expr, (part) => part.kind === 'subquery'))) {
      unsupported('A subquery in IN, EXISTS or an expression cannot be streamed. Write it as a JOIN.');
    }
    const varies = expressionsOf(plan).some(isVolatile);
    const isKept =
      ['aggregate', 'window', 'sort', 'join'].includes(plan.kind) && !(plan.kind === 'join' && plan.isLookup);
    if (
      isKept &&
      expressionsOf(plan).some((expr) => isVolatile(expr) && !(plan.kind === 'window' && 'isProcessingTime' in expr))
    ) {
      unsupported(
        'An aggregate, an order or a join that depends on the time or on chance cannot be streamed. Compute that value in a subquery.',
      );
    }
    switch (plan.kind) {
      case 'values':
        return fromBounded(plan, parts);
      case 'scan':
        return this.scan(plan, passesUpserts);
      case 'watermark':
        return assignWatermarks(this.stream(plan.input, ALWAYS, passesUpserts), plan, parts.feeds.at(-1)!, parts);
      case 'project':
      case 'extend':
        return rowByRow(this.stream(plan.input, conditionBelow(plan, above), passesUpserts && !varies), plan, parts);
      case 'filter':
        return this.filter(plan, above);
      case 'unnest':
      case 'time-window':
        return rowByRow(this.stream(plan.input), plan, parts);
      case 'aggregate':
        return aggregate(this.stream(plan.input), plan, parts);
      case 'window':
        return this.topN(plan, above);
      case 'sort': {
        const { keys: order, limit, offset: skipped = 0n } = plan;
        if (limit === undefined) {
          unsupported('ORDER BY or OFFSET without LIMIT cannot be streamed. Add a LIMIT, or leave it out.');
        }
        return rank(
          this.stream(plan.input),
          { name: 'row_number', partition: [], order, skipped, last: skipped + limit },
          parts,
        );
      }
      case 'join':
        return this.join(plan);
      case 'set': {
        if (plan.operator !== 'UNION') unsupported(`${plan.operator} cannot be streamed. Write it as a JOIN.`);
        const all = union(
          plan.inputs.map((input) => this.stream(input.plan)),
          plan,
        );
        return plan.all ? all : aggregate(all, { keys: plan.columns, calls: [] }, parts);
      }
    }
  }

  private scan(plan: Scan, passesUpserts: boolean): Stream {
    const given = plan.table.source!;
    const stream = fromSource(plan, (this.trustsAppends && given.ifAppendOnly) || given, this.parts);
    return stream.updates === 'upserts' && !passesUpserts ? normalize(stream, this.parts) : stream;
  }

  /** In `FROM a, b WHERE a.id = b.id`, the condition is the join's. */
  private filter(plan: PlanOf<'filter'>, above: Condition): Stream {
    const { input, condition } = plan;
    const isCrossJoin =
      input.kind === 'join' &&
      input.type === 'INNER' &&
      input.condition.kind === 'constant' &&
      input.condition.value === true;
    if (isCrossJoin && !isVolatile(condition)) return this.join({ ...input, condition });
    return rowByRow(this.stream(input, allOf(above, impliedBy(condition))), plan, this.parts);
  }

  private topN({ input, calls }: PlanOf<'window'>, above: Condition): Stream {
    const { column, value: call } = calls[0]!;
    const last = upperBound(above, column.id);
    if (calls.length > 1 || !RANKS.includes(call.name) || last === undefined) {
      unsupported(
        'OVER can be streamed only as Top-N: one ROW_NUMBER, RANK or DENSE_RANK, which the query around it limits, as in WHERE rn <= 10.',
      );
    }
    const { partitionBy, orderBy: order } = call.over!;
    const rows = this.stream(input);
    const partition = partitionBy.map((value, n): Slot => {
      if (value.kind !== 'column') return { name: `part${column.id}_${n}`, type: storageType(value.type) };
      return slotOf(value);
    });
    const added = partition.filter(({ name }) => !namesOf(rows.slots).includes(name));
    const values = added.map((slot) => `, ${this.parts.sql(partitionBy[partition.indexOf(slot)]!)} AS ${slot.name}`);
    const extended = mapped(
      rows,
      { ...rows, slots: [...rows.slots, ...added] },
      (_, changes) => `SELECT *${values.join('')} FROM (${changes})`,
    );
    return rank(extended, { name: call.name, partition, order, last, column }, this.parts);
  }

  private join(plan: PlanOf<'join'>): Stream {
    const { parts } = this;
    const { type, left, right } = plan;
    if (plan.isLateral) {
      unsupported('A LATERAL join, or a subquery in the ON of an outer join, cannot be streamed. Write a plain JOIN.');
    }
    if (plan.isLookup) return lookupJoin(this.stream(left), plan, parts);
    if (isBounded(right) && (type === 'INNER' || type === 'LEFT')) {
      return boundedJoin(this.stream(left), right, plan, parts);
    }
    if (isBounded(left) && (type === 'INNER' || type === 'RIGHT')) {
      return boundedJoin(this.stream(right), left, plan, parts);
    }
    return join(this.stream(left), this.stream(right), plan, parts);
  }
}

/** Whether it reads no stream, and so is a batch query. */
function isBounded(plan: Plan): boolean {
  return sourcesOf(plan).length === 0;
}
