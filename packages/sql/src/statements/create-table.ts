import { hasCode } from '@arctic-lake/core';
import { bindQuery } from '../bind/queries.js';
import type { TableColumn, TableDefinition } from '../connectors/sql-table.js';
import { toRelation } from '../emit/relation.js';
import { invalid, located, locatedAsync } from '../errors.js';
import type { BoundQuery } from '../plan/plan.js';
import { childTypes, isInterval, UNLIMITED, withChildTypes, withNullable, type SqlType } from '../plan/types.js';
import { toProperties, type StatementContext } from '../session/statement-context.js';
import type { CreateTable, LikeClause, PartitionField, Position, PrimaryKey } from '../syntax/tree.js';
import { findColumn } from './assignment.js';
import { bindSource } from './insert.js';

const NOTHING: TableDefinition = { columns: [], primaryKey: [], partitionBy: [], options: {} };

/** Gives the number of rows that AS SELECT wrote. */
export async function createTable(statement: CreateTable, context: StatementContext): Promise<number | undefined> {
  const { namespace } = context;
  const { temporary, ifNotExists, query } = statement;
  const name = namespace.tableName(statement.name);
  if (ifNotExists && (await namespace.exists(name, temporary))) return undefined;
  if (query && !temporary && (await namespace.exists(name, true))) {
    invalid('A temporary table has this name. Drop it first.', statement.name.at);
  }

  const definition = await define(statement, context);
  const rows = query && bindSource(query, definition.columns, context.scope);
  try {
    await locatedAsync(statement.name.at, () => namespace.create(name, definition, temporary));
  } catch (error) {
    // Another process made it in the meantime.
    if (ifNotExists && hasCode(error, 'ALREADY_EXISTS')) return undefined;
    throw error;
  }
  if (!rows) return undefined;

  try {
    const table = await context.openTable(statement.name, [], 'write');
    // A connector's location may hold files already, and those are not this statement's to replace.
    const kind = table.editRows ? 'overwrite-dynamic' : 'insert';
    return await table.write!(toRelation(rows), { kind }, context.options);
  } catch (error) {
    await namespace.drop(name, temporary);
    throw error;
  }
}

async function define(statement: CreateTable, context: StatementContext): Promise<TableDefinition> {
  const { binder } = context;
  const { like, query, elements, comment } = statement;
  const options = { ...toProperties(statement.options), ...(comment !== null && { comment }) };
  const base = like ? inherit(await context.openTable(like.name), like, options) : NOTHING;

  const columns = [...base.columns];
  const add = (column: TableColumn, at: Position): void => {
    if (columns.some(({ name }) => name === column.name)) invalid(`There are two columns named '${column.name}'.`, at);
    located(at, () => checkStorable(column.name, column.type));
    columns.push(column);
  };
  for (const element of elements.filter((candidate) => candidate.kind === 'column')) {
    const type = located(element.type.at, () => context.dialect.resolveType(element.type));
    add({ name: element.name, type, comment: element.comment ?? undefined }, element.at);
  }
  if (query && columns.length === 0) {
    for (const column of columnsOf(bindQuery(query, context.scope))) add(column, query.at);
  }
  if (columns.length === 0) invalid('A table needs columns, LIKE or AS SELECT.', statement.name.at);

  const keys = elements.flatMap((element): Pick<PrimaryKey, 'columns' | 'at'>[] => {
    if (element.kind === 'primary-key') return [element];
    const { name, at } = element;
    return element.primaryKey ? [{ columns: [{ kind: 'identifier', text: name, quoted: true, at }], at }] : [];
  });
  const second = keys[base.primaryKey.length > 0 ? 0 : 1];
  if (second) invalid('A table has one primary key. For several columns, write PRIMARY KEY (a, b).', second.at);
  const primaryKey =
    keys[0]?.columns.map(({ text, at }) => findColumn(columns, text, at, binder).name) ?? base.primaryKey;

  const spell = ({ column, transform, size, at }: PartitionField): string => {
    const { name } = findColumn(columns, column, at, binder);
    return transform ? `${transform}(${typeof size === 'number' ? `${size}, ` : ''}${name})` : name;
  };
  return {
    columns: columns.map((column) =>
      primaryKey.includes(column.name) ? { ...column, type: withNullable(column.type, false) } : column,
    ),
    primaryKey,
    partitionBy: statement.partitionBy?.map(spell) ?? base.partitionBy,
    options: { ...base.options, ...options },
  };
}

function inherit(source: TableDefinition, like: LikeClause, own: TableDefinition['options']): TableDefinition {
  const strategyFor = (part: string): string | undefined =>
    (like.options.find((option) => option.part === part) ?? like.options.find((option) => option.part === 'ALL'))
      ?.strategy;
  const repeated = Object.keys(own).find((key) => Object.hasOwn(source.options, key));
  if (repeated && strategyFor('OPTIONS') === 'INCLUDING') {
    invalid(`Both tables set '${repeated}'. To replace its value, write OVERWRITING OPTIONS.`, like.name.at);
  }
  return {
    columns: source.columns,
    primaryKey: strategyFor('CONSTRAINTS') === 'EXCLUDING' ? [] : source.primaryKey,
    partitionBy: strategyFor('PARTITIONS') === 'EXCLUDING' ? [] : source.partitionBy,
    options: strategyFor('OPTIONS') === 'EXCLUDING' ? {} : source.options,
  };
}

/** That a query's first rows have no NULL, or strings of three letters, should not bind the rows that come later. */
function columnsOf({ outputs }: BoundQuery): TableColumn[] {
  const relax = (type: SqlType): SqlType =>
    type.kind === 'char' || type.kind === 'varchar'
      ? { kind: 'varchar', length: UNLIMITED, nullable: true }
      : withNullable(withChildTypes(type, childTypes(type).map(relax)), true);
  return outputs.map(({ name, column }) => ({ name, type: relax(column.type) }));
}

function checkStorable(name: string, type: SqlType): void {
  if (type.kind === 'null' || isInterval(type)) {
    invalid(
      `The column '${name}' cannot be stored as ${type.kind === 'null' ? 'a bare NULL' : 'an interval'}. CAST it.`,
    );
  }
  for (const child of childTypes(type)) checkStorable(name, child);
}
