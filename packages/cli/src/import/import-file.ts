import { ArcticError, hasCode, optionTypes } from '@arctic-lake/core';
import type { Catalog, Field, Relation, Table, WorkOptions } from '@arctic-lake/core';
import { didYouMean, newField, tableProperties, withWorkspace } from '@arctic-lake/core/internal';
import type { ImportFlags } from '../commands/import.js';
import { UsageError } from '../exit.js';
import { asUsage, type Invocation } from '../invocation.js';
import { countOfRows } from '../output/words.js';
import { findOrigin } from './origin.js';
import { type Source, STRING } from './source.js';

const UPSERT = { 'write.upsert.enabled': 'true' };
const MANY_COLUMNS = 200;

interface Job {
  readonly catalog: Catalog;
  readonly file: string;
  readonly source: Source;
  readonly flags: ImportFlags;
  readonly options: WorkOptions;
}

/** People retype headers, so `Order ID` also finds `order_id`. */
function findName(wanted: string, names: readonly string[], owner: string): string {
  const loosely = (name: string): string =>
    name
      .normalize()
      .toLowerCase()
      .replace(/[\s_-]+/g, '');
  const close = names.includes(wanted) ? [wanted] : names.filter((name) => loosely(name) === loosely(wanted));
  if (close.length === 1) return close[0]!;
  const hint = didYouMean(wanted, names) || ` Its columns are ${names.slice(0, 20).join(', ')}.`;
  throw new ArcticError('INVALID_ARGUMENT', `${owner} has no column '${wanted}'.${hint}`);
}

const namesOf = (columns: readonly { name: string }[]): string[] => columns.map(({ name }) => name);

/** The engine's search for shared parts takes the square of the columns, but it leaves a volatile choice alone. */
function opaque(sql: string): string {
  return `CASE WHEN random() >= 0 THEN ${sql} END`;
}

/** `targets` has a field for each of the source's columns. */
async function toRelation({ columns, from, locate }: Source, targets: readonly Field[]): Promise<Relation> {
  const values = [];
  for (const [n, { name, type }] of targets.entries()) values.push({ name, ...(await columns[n]!.read(type)) });
  const selected = values.map(({ sql }) => (values.length > MANY_COLUMNS ? opaque(sql) : sql));
  const sql = `SELECT ${selected.join(', ')} FROM ${from}`;
  return { fields: values.map(({ name, type }) => newField(name, type)), prepare: () => Promise.resolve(sql), locate };
}

async function intoNewTable(name: string, { catalog, file, source, flags, options }: Job): Promise<string> {
  if (source.columns.length === 0) throw new ArcticError('BROKEN_FILE', `${file} has no columns to make a table of.`);
  const inFile = (given: readonly string[] = []): Promise<string[]> =>
    asUsage(() => given.map((column) => findName(column, namesOf(source.columns), file)));
  const [primaryKey, texts] = [await inFile(flags.key ?? (await source.ownKey?.())), await inFile(flags.text)];
  await source.checkKey?.(primaryKey);
  const columns: Field[] = [];
  for (const column of source.columns) {
    columns.push(newField(column.name, texts.includes(column.name) ? STRING : await column.inferType()));
  }
  const rows = await toRelation(source, columns);

  const isKeyed = primaryKey.length > 0;
  const isWider = flags.maxColumns > tableProperties.read({}, 'schema.max-columns');
  const properties = {
    ...(isKeyed && UPSERT),
    ...(isWider && { 'schema.max-columns': String(flags.maxColumns) }),
    ...flags.option,
  };
  const databases = await catalog.listDatabases();
  const table = await catalog.createTable(name, {
    columns,
    primaryKey,
    partitionBy: source.partitionBy,
    properties,
  });
  try {
    // Straight into the base store, where an upsert would leave every row pending as a change.
    const writing = isKeyed
      ? table.withOptions(UPSERT).overwritePartitions(rows, options)
      : table.append(rows, options);
    const { rows: kept } = await writing;
    // A key that is too short would otherwise lose rows unseen.
    if (kept < source.rowCount) {
      catalog.warn(
        `${file} repeats keys. The last of each was kept, and ${countOfRows(source.rowCount - kept)} dropped.`,
      );
    }
    return `Created ${table.name} with ${countOfRows(kept)}.`;
  } catch (error) {
    if (!hasCode(error, 'COMMIT_STATE_UNKNOWN')) await undoCreation(table, databases, catalog);
    throw error;
  }
}

/** Leaves whatever another process has added in the meantime. */
async function undoCreation(table: Table, oldDatabases: readonly string[], catalog: Catalog): Promise<void> {
  if ((await table.files()).length > 0) return;
  await catalog.dropTable(table.name);
  const database = table.name.split('.')[0]!;
  if (oldDatabases.includes(database)) return;
  await catalog.dropDatabase(database, { ifExists: true }).catch((error: unknown) => {
    if (!hasCode(error, 'NOT_EMPTY')) throw error;
  });
}

function checkFlagsAgainst({ name, fields, primaryKey }: Table, { key, text }: ImportFlags): void {
  const inTable = (column: string): string => findName(column, namesOf(fields), name);
  if (key && key.map(inTable).sort().join() !== primaryKey.toSorted().join()) {
    const actual = primaryKey.length > 0 ? `the key ${primaryKey.join(',')}` : 'no key';
    throw new UsageError(`${name} exists and has ${actual}. Leave out --key, or name a new table.`);
  }
  const typed = fields.find((field) => field.type.kind !== 'string' && text?.map(inTable).includes(field.name));
  if (typed) throw new UsageError(`${name} exists, and '${typed.name}' is no string there. Leave out --text.`);
}

async function intoTable(table: Table, { catalog, file, source, options }: Job): Promise<string> {
  if (source.columns.length === 0) return `${file} has no values, so ${table.name} is as it was.`;
  const names = namesOf(table.fields);
  const targets = source.columns.map(({ name }) => table.fields[names.indexOf(findName(name, names, table.name))]!);
  const missing = table.fields.filter((field) => !targets.includes(field));
  const needed = missing.find(({ name, required }) => required || table.primaryKey.includes(name));
  if (needed) {
    throw new ArcticError('INVALID_VALUE', `${file} has no column '${needed.name}', which ${table.name} needs.`);
  }
  if (missing.length > 0) catalog.warn(`${file} lacks ${namesOf(missing).join(', ')}. Its rows get NULL there.`);

  await source.checkKey?.(table.primaryKey.map((key) => source.columns[namesOf(targets).indexOf(key)]!.name));
  const rows = await toRelation(source, targets);
  if (table.primaryKey.length > 0) {
    return `Upserted ${countOfRows((await table.upsert(rows, options)).rows)} into ${table.name}.`;
  }
  return `Appended ${countOfRows((await table.append(rows, options)).rows)} to ${table.name}.`;
}

export async function importFile(
  invocation: Invocation,
  path: string,
  name: string,
  flags: ImportFlags,
): Promise<void> {
  const maxRecordBytes = optionTypes.size.parse(flags.maxRecordSize);
  if (!maxRecordBytes) throw new UsageError(`--max-record-size must be ${optionTypes.size.expected}.`);
  const input = await findOrigin(path, invocation);
  const catalog = await invocation.catalog();
  await asUsage(() => tableProperties.normalize(flags.option ?? {}, 'refuse'));
  const exists = await asUsage(() => catalog.tableExists(name));
  const table = exists ? await catalog.loadTable(name, { options: flags.option }) : undefined;
  if (table) await asUsage(() => checkFlagsAgainst(table, flags));

  const outcome = await invocation.track((options) =>
    withWorkspace(async (workspace) => {
      const warn = (message: string): void => catalog.warn(message);
      const source = await input.open({ file: input.name, flags, maxRecordBytes, workspace, warn }, options);
      const job = { catalog, file: input.name, source, flags, options };
      return table ? intoTable(table, job) : intoNewTable(name, job);
    }, options),
  );
  await invocation.printer.write(`${outcome}\n`);
}
