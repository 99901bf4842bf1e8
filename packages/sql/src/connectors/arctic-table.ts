import { didYouMean, tableProperties, type Catalog, type Relation, type Table } from '@arctic-lake/core';
import { childTypes, engineName, storageFields } from '../plan/types.js';
import { toColumns, toSchema, withoutDeclaredTypes } from './declared-types.js';
import type { SqlTable, TableColumn, TableDefinition, TableName } from './sql-table.js';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/** Read-only views of a table, named like `db.t.change`. */
export const SUB_TABLES: Readonly<Record<string, (name: TableName, table: Table) => SqlTable>> = {
  change(name, table) {
    const columns = toColumns(table.changeStore().fields, table.properties);
    return {
      name: { ...name, table: 'change' },
      columns,
      primaryKey: [],
      partitionBy: [],
      options: {},
      canFilter: (column, ...test) =>
        table.fields.some((field) => field.name === column) && canFilter(columns, column, ...test),
      read: ({ select, where }) => heldAsSql(table.changeStore({ select, where }), columns),
    };
  },
};

export async function createArcticTable(catalog: Catalog, name: TableName, definition: TableDefinition): Promise<void> {
  // Any key may be stored, for other engines or for people. But a misspelt 'write.upsert.enabled' should not go unsaid.
  for (const key of Object.keys(definition.options).filter((candidate) => !tableProperties.has(candidate))) {
    const hint = didYouMean(key, tableProperties.spellings());
    if (hint) catalog.warn(`The property '${key}' is stored, but has no effect in Arctic Lake.${hint}`);
  }
  const { fields, properties } = toSchema(definition.columns);
  await catalog.createTable(name, {
    columns: fields,
    primaryKey: definition.primaryKey,
    partitionBy: definition.partitionBy,
    properties: { ...withoutDeclaredTypes(definition.options), ...properties },
  });
}

export function arcticTable(name: TableName, table: Table): SqlTable {
  const columns = toColumns(table.fields, table.properties);
  return {
    name,
    columns,
    primaryKey: table.primaryKey,
    partitionBy: table.partitionBy,
    options: withoutDeclaredTypes(table.userProperties),
    canFilter: (...test) => canFilter(columns, ...test),
    read: (request) => heldAsSql(table.scan(request), columns),

    async write(rows, mode, options) {
      if (mode.kind === 'insert') return (await table.insert(rows, options)).rows;
      if (mode.kind === 'overwrite-dynamic') return (await table.overwritePartitions(rows, options)).rows;
      return (await table.overwrite(rows, { ...options, partition: mode.partition })).rows;
    },

    editRows: async (edits, options) => (await table.editRows(edits, options)).rows,
  };
}

function canFilter(
  columns: readonly TableColumn[],
  ...[name, values, isOrdering]: Parameters<SqlTable['canFilter']>
): boolean {
  const { type, storedAs } = columns.find((column) => column.name === name)!;
  if (!storedAs) return childTypes(type).length === 0;
  return storedAs.kind === 'uuid' && !isOrdering && values.every((value) => UUID.test(String(value)));
}

/** Turns uuids, at any depth, into the strings that SQL knows them as. */
function heldAsSql(rows: Relation, columns: readonly TableColumn[]): Relation {
  const foreign = rows.fields.map((field) => columns.find(({ name, storedAs }) => storedAs && name === field.name));
  if (foreign.every((column) => !column)) return rows;
  const names = foreign.map((_, index) => `c${index}`);
  const items = foreign.map((column, index) =>
    column ? `CAST(c${index} AS ${engineName(column.type)})` : `c${index}`,
  );
  return {
    fields: rows.fields.map((field, index) => (foreign[index] ? storageFields([foreign[index]])[0]! : field)),
    prepare: async (workspace) =>
      `SELECT ${items.join(', ')} FROM (${await rows.prepare(workspace)}) AS t(${names.join(', ')})`,
  };
}
