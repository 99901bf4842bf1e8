import { displayName } from '../connectors/sql-table.js';
import { invalid } from '../errors.js';
import type { Namespace } from '../session/namespace.js';
import type { StatementOf } from '../syntax/tree.js';

export async function createDatabase(statement: StatementOf<'create-database'>, namespace: Namespace): Promise<void> {
  await namespace.catalog.createDatabase(namespace.databaseName(statement.name), {
    ifNotExists: statement.ifNotExists,
  });
}

export async function dropDatabase(statement: StatementOf<'drop-database'>, namespace: Namespace): Promise<void> {
  const { ifExists, cascade } = statement;
  const name = namespace.databaseName(statement.name);
  if (name === namespace.database) invalid(`'${name}' is the current database. USE another one first.`);
  if (!ifExists) await namespace.requireDatabase(name);
  await namespace.catalog.dropDatabase(name, { ifExists, cascade });
}

export async function useDatabase(statement: StatementOf<'use-database'>, namespace: Namespace): Promise<void> {
  const name = namespace.databaseName(statement.name);
  await namespace.requireDatabase(name);
  namespace.database = name;
}

export async function dropTable(statement: StatementOf<'drop-table'>, namespace: Namespace): Promise<void> {
  const { temporary, ifExists } = statement;
  const name = namespace.tableName(statement.name);
  // The stored table of that name is hidden, and must not go in place of the one that the user sees.
  if (!temporary && (await namespace.exists(name, true))) {
    invalid(`${displayName(name)} is a temporary table. Use DROP TEMPORARY TABLE.`);
  }
  if (await namespace.exists(name, temporary)) return namespace.drop(name, temporary);
  if (ifExists) return;
  if (temporary) invalid(`There is no temporary table ${displayName(name)}.`);
  await namespace.refuseUnknown(name);
}
