import { bindQuery } from '../bind/queries.js';
import { invalid, locatedAsync } from '../errors.js';
import type { StatementResult } from '../session/results.js';
import type { StatementContext } from '../session/statement-context.js';
import type { Statement, StatementOf } from '../syntax/tree.js';
import { alterTable } from './alter-table.js';
import { callProcedure } from './call-procedure.js';
import { createTable } from './create-table.js';
import { createDatabase, dropDatabase, dropTable, useDatabase } from './databases.js';
import { editRows } from './edit-rows.js';
import { insert, truncate } from './insert.js';
import { showCreateTable } from './show-create-table.js';
import { describe, show } from './show.js';

const OK: StatementResult = { kind: 'ok' };

export async function runStatement(statement: Statement, context: StatementContext): Promise<StatementResult> {
  const command = async (work: () => void | Promise<void>): Promise<StatementResult> => {
    await locatedAsync('name' in statement ? statement.name.at : statement.at, work);
    return OK;
  };
  switch (statement.kind) {
    case 'query':
      return query(statement, context);
    case 'insert':
      return { kind: 'ok', rowsWritten: await insert(statement, context) };
    case 'update':
    case 'delete':
      return { kind: 'ok', rowsWritten: await editRows(statement, context) };
    case 'truncate':
      return command(() => truncate(statement, context));
    case 'create-table': {
      const rowsWritten = await createTable(statement, context);
      return rowsWritten === undefined ? OK : { kind: 'ok', rowsWritten };
    }
    case 'alter-table':
      return command(() => alterTable(statement, context));
    case 'call-procedure':
      return (await callProcedure(statement, context)) ?? OK;
    case 'drop-table':
      return command(() => dropTable(statement, context.namespace));
    case 'create-database':
      return command(() => createDatabase(statement, context.namespace));
    case 'drop-database':
      return command(() => dropDatabase(statement, context.namespace));
    case 'use-database':
      return command(() => useDatabase(statement, context.namespace));
    case 'use-catalog':
      return command(() => context.namespace.checkCatalog(statement.name.parts.join('.'), statement.name));
    case 'show-create-table':
      return showCreateTable(statement, context);
    case 'describe':
      return describe(statement, context);
    case 'reset':
      return command(() => context.settings.reset(statement.key));
    case 'set': {
      const { option } = statement;
      return option ? command(() => context.settings.set(option.key, option.value)) : show(statement, context);
    }
    case 'show-catalogs':
    case 'show-databases':
    case 'show-tables':
    case 'show-procedures':
    case 'show-current':
      return show(statement, context);
  }
}

function query(statement: StatementOf<'query'>, context: StatementContext): StatementResult {
  const bound = bindQuery(statement.query, context.scope);
  const untyped = !context.dialect.allowsBareNull && bound.outputs.find(({ column }) => column.type.kind === 'null');
  if (untyped) invalid(`The NULL in '${untyped.name}' has no type. Write CAST(NULL AS type).`, statement.at);
  return context.result(bound);
}
