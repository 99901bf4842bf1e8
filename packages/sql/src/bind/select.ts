import { didYouMean } from '@arctic-lake/core';
import { invalid } from '../errors.js';
import { fieldsOf, type Expr } from '../plan/expression.js';
import { mapSortKeys, type BoundQuery, type Plan, type SortKey } from '../plan/plan.js';
import type { Expression, Ordered, Select, Star } from '../syntax/tree.js';
import { Aggregation, restate } from './aggregation.js';
import { bindCondition, bindExpression, bindSortKeys, type ExpressionContext } from './expressions.js';
import { bindFrom, NO_TABLE, padded } from './from.js';
import type { Scope } from './scope.js';

interface Item {
  readonly name: string;
  readonly value: Expr;
}

/** `order` is bound together with its SELECT, since it can use columns and aggregates that are not selected. */
export function bindSelect(select: Select, outer: Scope, order?: Ordered): BoundQuery {
  const { binder } = outer;
  checkHints(select, outer);
  const from = select.from ? bindFrom(select.from, outer) : NO_TABLE;
  const scope = outer.nest(
    from.columns,
    select.items.flatMap(({ alias }) => alias?.text ?? []),
  );
  const condition = select.where && bindCondition(select.where, { scope, clause: 'WHERE' });
  const aggregation = new Aggregation(
    select,
    scope,
    condition ? { kind: 'filter', input: from.plan, condition } : from.plan,
  );

  const groupScope = aggregation.hasSets ? outer.nest(padded(from.columns)) : scope;
  const context = { scope: groupScope, clause: 'SELECT', aggregation, allowsWindows: true };
  const items = bindItems(select, context);
  const having = select.having && bindCondition(select.having, { scope: groupScope, clause: 'HAVING', aggregation });
  const sortKeys = order ? bindOrder(order, items, context) : [];

  const plan = aggregation.toPlan(having ?? undefined);
  const results = items.map(({ name, value }) => ({ name, value: aggregation.regroup(value) }));
  const keys = mapSortKeys(sortKeys, aggregation.regroup);
  if (!order && !select.distinct) return binder.project(plan, results);

  const selected = results.map(({ value }) => ({ column: binder.newColumn(value.type), value }));
  const outputs = results.map(({ name }, index) => ({ name, column: selected[index]!.column }));
  // A key that is also selected must be computed once: RAND() would differ, and DISTINCT leaves nothing else.
  const keysOverResults = mapSortKeys(keys, (key) =>
    restate(key, selected, ({ mention }) => {
      if (select.distinct) invalid('With DISTINCT, ORDER BY can use only what is selected.', mention?.at ?? order?.at);
    }),
  );
  let result: Plan = { kind: select.distinct ? 'project' : 'extend', input: plan, columns: selected };
  if (select.distinct) {
    result = { kind: 'aggregate', input: result, keys: outputs.map(({ column }) => column), calls: [] };
  }
  if (!order) return { plan: result, outputs };
  const sorted: Plan = { kind: 'sort', input: result, keys: keysOverResults, limit: order.limit, offset: order.offset };
  return binder.project(
    sorted,
    outputs.map(({ name, column }) => ({ name, value: column })),
  );
}

function checkHints(select: Select, { binder: { dialect } }: Scope): void {
  for (const { name, at } of select.hints) {
    if (name === 'OPTIONS') invalid('An OPTIONS hint belongs right after the name of its table.', at);
    if (!dialect.plannerHints.has(name)) {
      invalid(`There is no hint ${name}.${didYouMean(name, dialect.plannerHints)}`, at);
    }
  }
}

function bindItems(select: Select, context: ExpressionContext): Item[] {
  const { binder } = context.scope;
  const items: Item[] = [];
  const taken = new Set<string>();
  const add = (wanted: string, value: Expr): void => {
    // A second "id" becomes "id0", so that an outer query or a new table can tell them apart.
    let name = wanted;
    for (let suffix = 0; taken.has(name); suffix++) name = wanted + suffix;
    taken.add(name);
    items.push({ name, value });
  };
  for (const { value, alias } of select.items) {
    if (value.kind === 'star') {
      for (const column of expandStar(value, context)) add(column.name, column.value);
    } else {
      const ownName = value.kind === 'name' ? value.parts.at(-1) : value.kind === 'field' ? value.name : undefined;
      const name = alias ? binder.aliasName(alias) : (ownName ?? binder.dialect.columnName(items.length));
      add(name, bindExpression(value, context));
    }
  }
  return items;
}

function expandStar({ qualifier, at }: Star, context: ExpressionContext): readonly Item[] {
  const columns = context.scope.columnsOf(qualifier);
  if (columns.length > 0) return columns;
  if (qualifier.length === 0) invalid('SELECT * needs a FROM clause.', at);
  const row = bindExpression({ kind: 'name', parts: qualifier, at }, context);
  if (row.type.kind !== 'row') invalid(`'${qualifier.join('.')}' is neither a table nor a row.`, at);
  return fieldsOf(row);
}

/** A key is the number of a result, or an expression in which the results' names come before the input's. */
export function bindOrder(order: Ordered, results: readonly Item[], context: ExpressionContext): SortKey[] {
  const scope = context.scope.nest(results.map((result) => ({ ...result, qualifier: [] })));
  return bindSortKeys(order.orderBy, scope, (node: Expression) => {
    if (node.kind !== 'literal' || node.form !== 'number') {
      return bindExpression(node, { ...context, scope, clause: 'ORDER BY' });
    }
    const result = results[Number(node.text) - 1];
    return result?.value ?? invalid(`ORDER BY ${node.text} is not among the ${results.length} results.`, node.at);
  });
}
