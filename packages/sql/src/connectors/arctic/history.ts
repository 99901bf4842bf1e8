/** What a name and its hints mean for an Arctic table: its rows now or earlier, its changes, or its metadata. */
import type { ChangeRange, MetadataTableName, Relation, Table, TableView, VersionRef } from '@arctic-lake/core';
import type { TableHints } from '../../dialect/dialect.js';
import { invalid } from '../../errors.js';
import { pick } from '../relations.js';
import type { SqlTable, TableName } from '../sql-table.js';
import { streamTable } from '../stream-table.js';
import { toColumns } from './declared-types.js';
import { arcticSource } from './source.js';
import { arcticTable, arcticView, canFilter, heldAsSql } from './table.js';

type SubTable =
  | { readonly takes: 'version' | 'nothing'; open(name: TableName, view: TableView): SqlTable }
  | { readonly takes: 'range'; open(name: TableName, table: Table, range: ChangeRange): SqlTable };

const NO_LAYOUT = { primaryKey: [], partitionBy: [], options: {} };

/** Read-only tables that come with each table, by what follows its name: `db.t.change`, `t$files`. */
export const SUB_TABLES: ReadonlyMap<string, SubTable> = new Map<string, SubTable>([
  ['.change', { takes: 'version', open: changeStore }],
  ['$changes', { takes: 'range', open: changelog }],
  metadata('snapshots', 'nothing'),
  metadata('files', 'version'),
  metadata('partitions', 'version'),
  metadata('tags', 'nothing'),
  metadata('readers', 'nothing'),
  metadata('progress', 'nothing'),
]);

export async function openArctic(
  name: TableName,
  stored: Table,
  suffix: string | undefined,
  { properties, version, range, stream }: TableHints,
  warn: (message: string) => void,
): Promise<SqlTable> {
  const table = Object.keys(properties).length > 0 ? stored.withOptions(properties) : stored;
  if (range) await checkRange(table, range);
  if (stream && suffix) {
    invalid(`${name.table}${suffix} cannot be streamed. Stream the table, or set 'streaming' = 'false'.`);
  }
  if (suffix === undefined) {
    if (stream) {
      const view = arcticView(name, table);
      return streamTable(name, view, { source: arcticSource(table, view.columns, stream, warn) });
    }
    if (range) return addedRows(name, table, range);
    return version ? arcticView(name, await table.at(version)) : arcticTable(name, table, warn);
  }

  const subTable = SUB_TABLES.get(suffix)!;
  if (version && subTable.takes !== 'version') {
    const fix = subTable.takes === 'range' ? 'Give the start and the end of a range.' : 'Leave the hint out.';
    invalid(`${name.table}${suffix} cannot be read at one version. ${fix}`);
  }
  if (range && subTable.takes !== 'range') invalid(`${name.table}${suffix} takes no range. Leave the hint out.`);
  const subName = { ...name, table: suffix.startsWith('.') ? suffix.slice(1) : name.table + suffix };
  if (subTable.takes === 'range') return subTable.open(subName, table, range ?? {});
  return subTable.open(subName, version ? await table.at(version) : table);
}

/** A net difference can also be taken backwards, but whoever swaps the ends of a range wants to be told. */
async function checkRange(table: Table, { from, to }: ChangeRange): Promise<void> {
  for (const end of [from, to]) if (end) await table.at(end);
  if (!from || !to) return;
  const commits = await table.history();
  const placeOf = async (version: VersionRef): Promise<number> => {
    if ('timestamp' in version) {
      return commits.findLastIndex(({ committedAt }) => committedAt <= new Date(version.timestamp));
    }
    const named = 'tag' in version ? (await table.tags()).find(({ name }) => name === version.tag) : version;
    return commits.findIndex(({ snapshotId }) => named && 'snapshotId' in named && snapshotId === named.snapshotId);
  };
  if ((await placeOf(from)) > (await placeOf(to))) invalid('The range would end before it starts. Swap its two ends.');
}

function changeStore(name: TableName, table: TableView): SqlTable {
  const columns = toColumns(table.changeStore().fields, table.properties);
  return {
    ...NO_LAYOUT,
    name,
    columns,
    canFilter: (column, ...test) =>
      table.fields.some((field) => field.name === column) && canFilter(columns, column, ...test),
    read: ({ select, where }) => heldAsSql(table.changeStore({ select, where }), columns),
  };
}

function changelog(name: TableName, table: Table, range: ChangeRange): SqlTable {
  const changes = table.changes(range);
  const clash = changes.fields
    .slice(table.fields.length)
    .find((own) => table.fields.some((field) => field.name === own.name));
  if (clash) invalid(`${name.table} has a column '${clash.name}' of its own. Rename the table's column.`);
  return tableOfRelation(name, changes, table);
}

/** The rows that were inserted or updated in a range, as they were at its end. */
function addedRows(name: TableName, table: Table, range: ChangeRange): SqlTable {
  if (range.net !== undefined) invalid(`Only ${name.table}$changes has a choice of net changes.`);
  if (!range.from) invalid('The range has an end but no start. Give its start, or read the table at one version.');
  const changes = table.changes({ ...range, net: true });
  const places = table.fields.map((_, index) => index);
  return tableOfRelation(name, pick(changes, places, `c${places.length} IN ('+I', '+U')`), table);
}

function metadata(kind: MetadataTableName, takes: 'version' | 'nothing'): [string, SubTable] {
  return [`$${kind}`, { takes, open: (name, table) => tableOfRelation(name, table.metadataTable(kind), table) }];
}

function tableOfRelation(name: TableName, rows: Relation, owner: TableView): SqlTable {
  const columns = toColumns(rows.fields, owner.properties);
  const placeOf = (wanted: string): number => columns.findIndex((column) => column.name === wanted);
  return {
    ...NO_LAYOUT,
    name,
    columns,
    canFilter: () => false,
    read: ({ select }) => heldAsSql(pick(rows, select.map(placeOf)), columns),
  };
}
