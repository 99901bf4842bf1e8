import { CATALOG_NAME } from '../connectors/sql-table.js';
import { locatedAsync } from '../errors.js';
import { BOOLEAN, STRING, withNullable } from '../plan/types.js';
import { PROCEDURES } from '../procedures/procedures.js';
import type { QueryResult } from '../session/results.js';
import type { StatementContext } from '../session/statement-context.js';
import type { StatementOf } from '../syntax/tree.js';
import { checkProcedureDatabase } from './call-procedure.js';
import { listOf } from './list-of.js';

type Show = StatementOf<
  'show-catalogs' | 'show-databases' | 'show-tables' | 'show-procedures' | 'show-current' | 'set'
>;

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
    case 'show-procedures':
      if (statement.database) checkProcedureDatabase(statement.database, namespace);
      return names('procedure name', [...PROCEDURES.keys()].sort());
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
