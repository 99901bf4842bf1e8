import { unsupported } from '../errors.js';
import { constant, contains, type Expr } from '../plan/expression.js';
import type { Plan, PlanOf } from '../plan/plan.js';
import { BOOLEAN } from '../plan/types.js';
import type { ScopeColumn } from './scope.js';

/**
 * DuckDB's outer joins take only plain conditions on their two sides. Any other becomes a filter on the side that is
 * padded, which then looks across as a LATERAL query does.
 */
export function joinPlan(join: PlanOf<'join'>, columns: readonly ScopeColumn[], isLateral: boolean): Plan {
  const { type, condition } = join;
  const isOwn = (id: number): boolean =>
    columns.some(({ value }) => contains(value, (part) => part.kind === 'column' && part.id === id));
  const looksElsewhere = (part: Expr): boolean =>
    part.kind === 'subquery' || (part.kind === 'column' && !isOwn(part.id));
  if (type === 'INNER' || (!isLateral && !contains(condition, looksElsewhere))) return { ...join, isLateral };
  if (type === 'FULL') {
    unsupported(
      "The ON of a FULL JOIN takes no subquery and no outer query's column. Compute it in one of the two sides.",
    );
  }
  const [kept, padded] = type === 'LEFT' ? [join.left, join.right] : [join.right, join.left];
  const matches: Plan = { kind: 'filter', input: padded, condition };
  return {
    kind: 'join',
    type: 'LEFT',
    left: kept,
    right: matches,
    condition: constant(true, BOOLEAN),
    isLateral: true,
  };
}
