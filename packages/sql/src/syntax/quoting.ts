// Names and texts as our own grammar reads them.
import type { TableName } from '../connectors/sql-table.js';

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function qualifiedName({ catalog, database, table }: TableName): string {
  return [catalog, database, table].map(quoteName).join('.');
}
