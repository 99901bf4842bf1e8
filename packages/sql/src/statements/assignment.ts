import { didYouMean } from '@arctic-lake/core';
import type { Binder } from '../bind/binder.js';
import { isNamed } from '../bind/scope.js';
import { withSharedOperands } from '../bind/shared-operands.js';
import { displayName, type SqlTable, type TableColumn } from '../connectors/sql-table.js';
import { invalid, listing, located } from '../errors.js';
import type { Expr } from '../plan/expression.js';
import { withNullable } from '../plan/types.js';
import type { Position } from '../syntax/tree.js';

export function findColumn<Column extends TableColumn>(
  columns: readonly Column[],
  name: string,
  at: Position,
  binder: Binder,
): Column {
  const found = columns.find((column) => isNamed(column, name, binder));
  const names = columns.map((column) => column.name);
  return (
    found ?? invalid(`The table has no column '${name}'.${didYouMean(name, names) || listing('columns', names)}`, at)
  );
}

/** `value` as `column` stores it. */
export function assign(value: Expr, column: TableColumn, at: Position, binder: Binder): Expr {
  const { dialect, environment } = binder;
  const refuse = (): never => {
    const [given, wanted] = [value.type, column.type].map((type) => dialect.formatType(withNullable(type, true)));
    return invalid(`The column '${column.name}' is ${wanted}, but its value is ${given}. Write CAST(… AS ${wanted}).`);
  };
  return located(at, () =>
    withSharedOperands([value], ([operand]) => dialect.assign(operand!, column, environment) ?? refuse()),
  );
}

export function refuseWrite(table: SqlTable, verb: string, at: Position): never {
  return invalid(`${displayName(table.name)} does not take ${verb}.`, at);
}
