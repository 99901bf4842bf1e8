import { CATALOG_NAME, type SqlTable } from '../connectors/sql-table.js';
import type { Dialect } from '../dialect/dialect.js';
import { STRING } from '../plan/types.js';
import type { QueryResult } from '../session/results.js';
import type { StatementContext } from '../session/statement-context.js';
import type { StatementOf } from '../syntax/tree.js';
import { listOf } from './list-of.js';

const quoteName = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const block = (lines: readonly string[]): string => `(\n  ${lines.join(',\n  ')}\n)`;

export async function showCreateTable(
  { name }: StatementOf<'show-create-table'>,
  context: StatementContext,
): Promise<QueryResult> {
  const table = await context.openTable(name);
  const temporary = await context.namespace.exists(table.name, true);
  const text = `CREATE ${temporary ? 'TEMPORARY ' : ''}TABLE ${definitionText(table, context.dialect)}`;
  return listOf({ result: STRING }, [[text]], null, context);
}

function definitionText({ name, columns, primaryKey, partitionBy, options }: SqlTable, dialect: Dialect): string {
  const commented = (comment: string | undefined): string =>
    comment === undefined ? '' : ` COMMENT ${quoteText(comment)}`;
  const elements = columns.map(
    (column) => `${quoteName(column.name)} ${dialect.formatType(column.type)}${commented(column.comment)}`,
  );
  if (primaryKey.length > 0) elements.push(`PRIMARY KEY (${primaryKey.map(quoteName).join(', ')}) NOT ENFORCED`);

  const partitions = partitionBy.map((text) =>
    columns.some((column) => column.name === text)
      ? quoteName(text)
      : text.replace(
          /^(\w+\((?:\d+, )?)(.*)\)$/s,
          (_, start: string, column: string) => `${start}${quoteName(column)})`,
        ),
  );
  const { comment, ...others } = options;
  const properties = Object.entries(others).map(([key, value]) => `${quoteText(key)} = ${quoteText(value)}`);
  return [
    `${[CATALOG_NAME, name.database, name.table].map(quoteName).join('.')} ${block(elements)}${commented(comment)}`,
    ...(partitions.length > 0 ? [`PARTITIONED BY (${partitions.join(', ')})`] : []),
    ...(properties.length > 0 ? [`WITH ${block(properties.sort())}`] : []),
  ].join('\n');
}
