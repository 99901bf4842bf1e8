import { CATALOG_NAME } from '../connectors/sql-table.js';
import { locatedAsync } from '../errors.js';
import { constant, type Value } from '../plan/expression.js';
import type { Plan } from '../plan/plan.js';
import { BOOLEAN, STRING, withNullable, type SqlType } from '../plan/types.js';
import type { QueryResult } from '../session/results.js';
import type { StatementContext } from '../session/statement-context.js';
import type { NamePattern, StatementOf } from '../syntax/tree.js';

type Show = StatementOf<'show-catalogs' | 'show-databases' | 'show-tables' | 'show-current' | 'set'>;

export async function show(statement: Show, context: StatementContext): Promise<QueryResult> {
  const { namespace } = context;
  const like = 'like' in statement ? statement.like : null;
  const names = (title: string, values: readonly string[]): QueryResult =>
    listOf(
      { [title]: STRING },
      values.map((value) => [value]),
      like,
      context,
    );
  switch (statement.kind) {
    case 'show-catalogs':
      return names('catalog name', [CATALOG_NAME]);
    case 'show-databases':
      return names('database name', await namespace.catalog.listDatabases());
    case 'show-tables': {
      const database = statement.database ? namespace.databaseName(statement.database) : namespace.database;
      await locatedAsync((statement.database ?? statement).at, () => namespace.requireDatabase(database));
      return names('table name', await namespace.listTables(database));
    }
    case 'show-current':
      if (statement.what === 'CATALOG') return names('current catalog name', [CATALOG_NAME]);
      return names('current database name', [namespace.database]);
    case 'set':
      return listOf({ key: STRING, value: STRING }, Object.entries(context.settings.values).sort(), null, context);
  }
}

export async function describe(statement: StatementOf<'describe'>, context: StatementContext): Promise<QueryResult> {
  const { columns, primaryKey } = await context.openTable(statement.name);
  const hasComments = columns.some((column) => column.comment !== undefined);
  const rows = columns.map(({ name, type, comment }) => [
    name,
    context.dialect.formatType(withNullable(type, true)),
    type.nullable,
    primaryKey.includes(name) ? `PRI(${primaryKey.join(', ')})` : null,
    null,
    null,
    ...(hasComments ? [comment ?? null] : []),
  ]);
  const titles = { name: STRING, type: STRING, null: BOOLEAN, key: STRING, extras: STRING, watermark: STRING };
  return listOf(hasComments ? { ...titles, comment: STRING } : titles, rows, statement.like, context);
}

/** `like` tests the first column. */
function listOf(
  titles: Readonly<Record<string, SqlType>>,
  values: readonly (readonly Value[])[],
  like: NamePattern | null,
  context: StatementContext,
): QueryResult {
  const { binder } = context;
  const outputs = Object.entries(titles).map(([name, type]) => ({ name, column: binder.newColumn(type) }));
  const columns = outputs.map((output) => output.column);
  const rows = values.map((row) => row.map((value, index) => constant(value, columns[index]!.type)));
  const plan: Plan = { kind: 'values', columns, rows };
  if (!like) return context.result({ plan, outputs });
  const operands = [columns[0]!, constant(like.pattern, STRING)];
  const matches = binder.call('LIKE', ...operands.map((text) => (like.ignoreCase ? binder.call('LOWER', text) : text)));
  const condition = like.negated ? binder.call('NOT', matches) : matches;
  return context.result({ plan: { kind: 'filter', input: plan, condition }, outputs });
}
