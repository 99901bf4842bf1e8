import { ArcticError, didYouMean, type Catalog, type Table } from '@arctic-lake/core';
import { SUB_TABLES } from '../connectors/arctic-history.js';
import { createArcticTable } from '../connectors/arctic-table.js';
import { connectorOf } from '../connectors/connectors.js';
import { CATALOG_NAME, displayName, type TableDefinition, type TableName } from '../connectors/sql-table.js';
import { invalid, listing, unsupported } from '../errors.js';
import type { Name } from '../syntax/tree.js';

export type StoredTable =
  | { readonly kind: 'arctic'; readonly table: Table }
  | { readonly kind: 'connector'; readonly definition: TableDefinition };

/** The databases and tables that a session can name: the catalog's, behind its own temporary ones. */
export class Namespace {
  /** The current database. */
  database = 'default';
  private readonly temporary = new Map<string, { name: TableName; definition: TableDefinition }>();

  constructor(readonly catalog: Catalog) {}

  checkCatalog(name: string, { at }: Name): void {
    if (name !== CATALOG_NAME) invalid(`There is no catalog '${name}'. The only one is ${CATALOG_NAME}.`, at);
  }

  databaseName(name: Name): string {
    if (name.parts.length > 2) invalid('A database is named as database or catalog.database.', name.at);
    if (name.parts.length === 2) this.checkCatalog(name.parts[0]!, name);
    return name.parts.at(-1)!;
  }

  tableName(name: Name): TableName {
    const { parts } = name;
    if (parts.length > 3) invalid('A table is named as table, database.table or catalog.database.table.', name.at);
    if (parts.length === 3) this.checkCatalog(parts[0]!, name);
    return { database: parts.at(-2) ?? this.database, table: parts.at(-1)! };
  }

  /** Tells `db.t.change` from `catalog.db.t`, and `t$files` from a table of that very name. */
  async splitSubTable(written: Name): Promise<{ name: TableName; subTable?: string }> {
    const { parts, at } = written;
    const last = parts.at(-1)!;
    if (parts.length > (parts[0] === CATALOG_NAME ? 3 : 2)) {
      if (SUB_TABLES.has(`.${last}`)) {
        return { name: this.tableName({ ...written, parts: parts.slice(0, -1) }), subTable: `.${last}` };
      }
      const meant = didYouMean(last, ['change']) || (SUB_TABLES.has(`$${last}`) && ` Write ${parts.at(-2)}$${last}.`);
      if (meant) invalid(`A table has no '${last}'.${meant}`, at);
    }

    const name = this.tableName(written);
    const [, table, subTable] = /^(.+)(\$[^$]*)$/s.exec(last) ?? [];
    if (!table || !subTable || (await this.isKnown(name))) return { name };
    const owner = { ...name, table };
    if (SUB_TABLES.has(subTable)) return { name: owner, subTable };
    if (!(await this.isKnown(owner))) return { name };
    const known = [...SUB_TABLES.keys()].filter((suffix) => suffix.startsWith('$'));
    return invalid(`A table has no '${subTable}'.${didYouMean(subTable, known) || listing('choices', known)}`, at);
  }

  async requireDatabase(database: string): Promise<void> {
    const known = await this.catalog.listDatabases();
    if (known.includes(database)) return;
    invalid(`There is no database '${database}'.${didYouMean(database, known) || ' Make it with CREATE DATABASE.'}`);
  }

  async listTables(database: string): Promise<string[]> {
    const names = [...this.temporary.values()]
      .filter(({ name }) => name.database === database)
      .map(({ name }) => name.table);
    names.push(...(await this.catalog.listTables(database)), ...(await this.catalog.definitions.list(database)));
    return [...new Set(names)].sort();
  }

  async exists(name: TableName, temporary: boolean): Promise<boolean> {
    if (temporary) return this.temporary.has(keyOf(name));
    return (await this.catalog.tableExists(name)) || (await this.catalog.definitions.get(name)) !== undefined;
  }

  /** Whether the name means any table, temporary or stored. */
  async isKnown(name: TableName): Promise<boolean> {
    return (await this.exists(name, true)) || this.exists(name, false);
  }

  async load(name: TableName): Promise<StoredTable> {
    const temporary = this.temporary.get(keyOf(name));
    if (temporary) return { kind: 'connector', definition: temporary.definition };
    if (await this.catalog.tableExists(name)) return { kind: 'arctic', table: await this.catalog.loadTable(name) };
    const definition = (await this.catalog.definitions.get(name)) as TableDefinition | undefined;
    return definition ? { kind: 'connector', definition } : this.refuseUnknown(name);
  }

  async create(name: TableName, given: TableDefinition, temporary: boolean): Promise<void> {
    const connector = connectorOf(given);
    if (temporary) {
      if (!connector) unsupported("A TEMPORARY table needs a 'connector'. An Arctic table is always stored.");
      if (this.temporary.has(keyOf(name))) {
        throw new ArcticError('ALREADY_EXISTS', `The temporary table ${displayName(name)} already exists.`);
      }
      this.temporary.set(keyOf(name), { name, definition: connector.define(given) });
      return;
    }
    await this.requireDatabase(name.database);
    if (connector) await this.catalog.definitions.create(name, connector.define(given));
    else await createArcticTable(this.catalog, name, given);
  }

  /** A connector's files stay. */
  async drop(name: TableName, temporary: boolean): Promise<void> {
    if (temporary) this.temporary.delete(keyOf(name));
    else if (await this.catalog.tableExists(name)) await this.catalog.dropTable(name);
    else await this.catalog.definitions.drop(name);
  }

  async refuseUnknown(name: TableName): Promise<never> {
    await this.requireDatabase(name.database);
    const known = await this.listTables(name.database);
    const hint = didYouMean(name.table, known) || (await this.findElsewhere(name)) || listing('tables', known);
    return invalid(`There is no table '${name.table}' in the database '${name.database}'.${hint}`);
  }

  private async findElsewhere({ table }: TableName): Promise<string> {
    for (const database of await this.catalog.listDatabases()) {
      if (await this.exists({ database, table }, false)) return ` Did you mean '${database}.${table}'?`;
    }
    return '';
  }
}

function keyOf({ database, table }: TableName): string {
  return JSON.stringify([database, table]);
}
