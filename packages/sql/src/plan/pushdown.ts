import { acrossEqualities, allOf, ALWAYS, impliedBy, moveTo, rejectingNulls, toFilter } from './conditions.js';
import type { Condition } from './conditions.js';
import type { Column, Expr } from './expression.js';
import { mapExpressions, type BoundQuery, type Plan, type PlanOf, type Scan } from './plan.js';

/** Tells each scan which columns the query uses, and what its filters imply. */
export function pushDown(query: BoundQuery): BoundQuery {
  const used = new Set(query.outputs.map((output) => output.column.id));
  return { ...query, plan: new Narrower(used).narrow(query.plan, ALWAYS) };
}

/** Walks from the top, so that every use of a column is seen before the node that makes it. */
class Narrower {
  constructor(private readonly used: Set<number>) {}

  /** `condition` holds for every row of `given` that affects the result. */
  narrow(given: Plan, condition: Condition): Plan {
    const plan = mapExpressions(this.withoutUnused(given), (expr) => this.use(expr));
    switch (plan.kind) {
      case 'values':
        return plan;
      case 'scan':
        return this.scan(plan, condition);
      case 'join':
        return this.join(plan, condition);
      case 'set':
        return this.set(plan, condition);
      default:
        if (plan.kind === 'aggregate') plan.keys.forEach((key) => this.use(key));
        return { ...plan, input: this.narrow(plan.input, conditionBelow(plan, condition)) };
    }
  }

  private withoutUnused(plan: Plan): Plan {
    if (plan.kind !== 'project' && plan.kind !== 'extend') return plan;
    return { ...plan, columns: plan.columns.filter(({ column }) => this.used.has(column.id)) };
  }

  private use(expr: Expr): Expr {
    if (expr.kind === 'column') this.used.add(expr.id);
    if (!('args' in expr)) return expr;
    const args = expr.args.map((arg) => this.use(arg));
    if (expr.kind === 'computed') return { ...expr, args };
    if (expr.column) this.use(expr.column);
    return { ...expr, args, plan: this.narrow(expr.plan, ALWAYS) };
  }

  private scan(scan: Scan, condition: Condition): Scan {
    const used = scan.columns.filter(({ column }) => this.used.has(column.id));
    const where = toFilter(condition, scan);
    // COUNT(*) uses no column, but a relation needs one.
    return { ...scan, columns: used.length > 0 ? used : scan.columns.slice(0, 1), where };
  }

  private join(join: PlanOf<'join'>, above: Condition): Plan {
    // Dropping a row's partner pads the row with NULLs instead, so only a test that NULL fails may pass an outer join.
    const outer = join.type === 'INNER' ? above : rejectingNulls(above);
    const ofMatches = acrossEqualities(allOf(outer, impliedBy(join.condition)), join.condition);
    const keeps = (side: string): boolean => join.type === side || join.type === 'FULL';
    // The right side first, since it may use columns of the left.
    const right = this.narrow(join.right, keeps('RIGHT') ? outer : ofMatches);
    return { ...join, right, left: this.narrow(join.left, keeps('LEFT') ? outer : ofMatches) };
  }

  private set(set: PlanOf<'set'>, condition: Condition): Plan {
    const canDrop = set.operator === 'UNION' && set.all;
    const isKept = (_: Column, index: number): boolean =>
      !canDrop || index === 0 || this.used.has(set.columns[index]!.id);
    const inputs = set.inputs.map(({ plan, columns }) => {
      const kept = columns.filter(isKept);
      kept.forEach((column) => this.use(column));
      const below = moveTo(condition, (id) => columns[set.columns.findIndex((column) => column.id === id)]?.id);
      return { plan: this.narrow(plan, below), columns: kept };
    });
    return { ...set, inputs, columns: set.columns.filter(isKept) };
  }
}

export function conditionBelow(plan: Extract<Plan, { input: Plan }>, condition: Condition): Condition {
  const onlyOn = (columns: readonly Expr[], known = condition): Condition =>
    moveTo(known, (id) => (columns.some((column) => column.kind === 'column' && column.id === id) ? id : undefined));
  switch (plan.kind) {
    case 'filter':
      return acrossEqualities(allOf(condition, impliedBy(plan.condition)), plan.condition);
    case 'project':
      return moveTo(condition, (id) => {
        const source = plan.columns.find(({ column }) => column.id === id)?.value;
        return source?.kind === 'column' ? source.id : undefined;
      });
    case 'aggregate':
      return plan.sets ? ALWAYS : onlyOn(plan.keys);
    case 'window':
      return plan.calls.reduce((known, { value }) => onlyOn(value.over!.partitionBy, known), condition);
    case 'sort':
      return plan.limit === undefined && plan.offset === undefined ? condition : ALWAYS;
    case 'extend':
    case 'unnest':
    case 'time-window':
    case 'watermark':
      return condition;
  }
}
