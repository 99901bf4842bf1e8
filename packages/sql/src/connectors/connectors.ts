import { ArcticError, didYouMean } from '@arctic-lake/core';
import { filesystemConnector } from './filesystem/connector.js';
import type { SqlTable, TableDefinition, TableName } from './sql-table.js';

/** A kind of table whose rows lie outside the catalog, which keeps only its definition. */
export interface Connector {
  /** Checks a new table, and gives the definition to store. */
  define(definition: TableDefinition): TableDefinition;
  /** The options of `definition` include the statement's hints. */
  open(name: TableName, definition: TableDefinition): SqlTable;
}

const CONNECTORS = new Map<string, Connector>([['filesystem', filesystemConnector]]);

/** What Amoro's own connector is called. It is also the default. */
const ARCTIC = ['arctic', 'mixed-format', 'mixed_iceberg'];

/** The connector that a definition names, or undefined for an Arctic table. */
export function connectorOf({ options: { connector: name } }: Pick<TableDefinition, 'options'>): Connector | undefined {
  if (name === undefined || ARCTIC.includes(name)) return undefined;
  const connector = CONNECTORS.get(name);
  if (connector) return connector;
  const hint = didYouMean(name, CONNECTORS.keys()) || " Use 'filesystem', or no connector for an Arctic table.";
  throw new ArcticError('UNSUPPORTED', `The connector '${name}' is not supported.${hint}`);
}
