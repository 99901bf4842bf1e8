import { invalid, located } from '../errors.js';
import type { Expr } from '../plan/expression.js';
import type { BoundQuery, PlanOf } from '../plan/plan.js';
import { cellsOf, type Ordered, type Query, type SetOperation, type Values, type With } from '../syntax/tree.js';
import type { Binder } from './binder.js';
import { bindExpression } from './expressions.js';
import { renamed } from './from.js';
import type { Scope } from './scope.js';
import { bindOrder, bindSelect } from './select.js';

export function bindQuery(query: Query, scope: Scope): BoundQuery {
  return located(query.at, () => {
    switch (query.kind) {
      case 'select':
        return bindSelect(query, scope);
      case 'values':
        return valuesQuery(bindRows(query, scope), scope.binder);
      case 'set-operation':
        return bindSetOperation(query, scope);
      case 'ordered':
        return query.query.kind === 'select' ? bindSelect(query.query, scope, query) : bindOrdered(query, scope);
      case 'with':
        return bindWith(query, scope);
    }
  });
}

/** The rows of VALUES, each value still in its own type. */
export function bindRows(values: Values, scope: Scope): Expr[][] {
  const context = { scope, clause: 'VALUES' };
  let width: number | undefined;
  return values.rows.map((row) => {
    const cells = cellsOf(row);
    width ??= cells.length;
    if (cells.length !== width) invalid(`This row has ${cells.length} values, but the first has ${width}.`, row.at);
    return cells.map((cell) => bindExpression(cell, context));
  });
}

export function valuesQuery(rows: readonly (readonly Expr[])[], binder: Binder): BoundQuery {
  const columns = rows[0]!.map((_, index) => {
    const types = rows.map((row) => row[index]!.type);
    return binder.newColumn(binder.commonType(types, `Column ${index + 1} of VALUES`));
  });
  const converted = rows.map((row) => row.map((value, index) => binder.cast(value, columns[index]!.type)));
  const outputs = columns.map((column, index) => ({ name: binder.dialect.columnName(index), column }));
  return { plan: { kind: 'values', columns, rows: converted }, outputs };
}

function bindSetOperation(node: SetOperation, scope: Scope): BoundQuery {
  const { binder } = scope;
  const { operator, all } = node;
  // A long chain of one operator becomes one node, rather than a tree as deep as the chain is long.
  const operands = [node.right];
  let rest = node.left;
  for (; rest.kind === 'set-operation' && rest.operator === operator && rest.all === all; rest = rest.left) {
    operands.push(rest.right);
  }
  const queries = [rest, ...operands.reverse()].map((operand) => bindQuery(operand, scope));

  const first = queries[0]!.outputs;
  const other = queries.find((query) => query.outputs.length !== first.length);
  if (other) invalid(`The sides of ${operator} have ${first.length} and ${other.outputs.length} columns.`);
  const outputs = first.map(({ name }, index) => {
    const types = queries.map((query) => query.outputs[index]!.column.type);
    return { name, column: binder.newColumn(binder.commonType(types, `Column ${index + 1} of ${operator}`)) };
  });
  const inputs: PlanOf<'set'>['inputs'] = queries.map((query) => {
    const items = query.outputs.map(({ name, column }, index) => ({
      name,
      value: binder.cast(column, outputs[index]!.column.type),
    }));
    const converted = binder.project(query.plan, items);
    return { plan: converted.plan, columns: converted.outputs.map((output) => output.column) };
  });
  return { plan: { kind: 'set', operator, all, inputs, columns: outputs.map((output) => output.column) }, outputs };
}

function bindOrdered(order: Ordered, scope: Scope): BoundQuery {
  const { plan, outputs } = bindQuery(order.query, scope);
  const results = outputs.map(({ name, column }) => ({ name, value: column }));
  const keys = bindOrder(order, results, { scope, clause: 'ORDER BY' });
  return { plan: { kind: 'sort', input: plan, keys, limit: order.limit, offset: order.offset }, outputs };
}

function bindWith(node: With, outer: Scope): BoundQuery {
  const unused = new Set<() => BoundQuery>();
  const scope = node.tables.reduce((before, table) => {
    const bind = (): BoundQuery => {
      unused.delete(bind);
      const { plan, outputs } = bindQuery(table.query, before);
      return { plan, outputs: renamed(outputs, table, outer.binder) };
    };
    unused.add(bind);
    return before.withCommonTable(table.name.text, bind);
  }, outer);
  const query = bindQuery(node.query, scope);
  // A mistake in a query that nothing uses is still a mistake.
  for (const bind of unused) bind();
  return query;
}
