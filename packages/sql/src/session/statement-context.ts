import { Rows, type Properties } from '@arctic-lake/core';
import { Binder } from '../bind/binder.js';
import { Scope } from '../bind/scope.js';
import { openArctic } from '../connectors/arctic-history.js';
import { connectorOf } from '../connectors/connectors.js';
import { displayName, type SqlTable } from '../connectors/sql-table.js';
import type { Dialect, Environment } from '../dialect/dialect.js';
import { toRelation } from '../emit/relation.js';
import { invalid, locatedAsync } from '../errors.js';
import type { BoundQuery } from '../plan/plan.js';
import { STRING } from '../plan/types.js';
import type { Hint, Name, Option, Statement, TableReference } from '../syntax/tree.js';
import type { Namespace } from './namespace.js';
import type { ExecuteOptions, QueryResult } from './results.js';
import type { Settings } from './settings.js';

/** What one statement has of its session. */
export class StatementContext {
  readonly environment: Environment;
  readonly binder: Binder;
  /** Where binding starts: no columns, and the tables that `loadTables` found. */
  readonly scope: Scope;
  private readonly tables = new Map<TableReference, () => SqlTable>();

  constructor(
    readonly dialect: Dialect,
    readonly namespace: Namespace,
    readonly settings: Settings,
    readonly options: ExecuteOptions,
  ) {
    const { values } = settings;
    this.environment = {
      // Finding the machine's zone takes a while, and few statements need it.
      get timeZone() {
        return dialect.timeZone(values);
      },
      now: Date.now(),
      database: namespace.database,
    };
    this.binder = new Binder(dialect, this.environment, (reference) => this.tables.get(reference)!());
    this.scope = new Scope(this.binder);
  }

  /** A failure waits until the binder asks for that table, since the name may belong to a WITH query instead. */
  async loadTables(statement: Statement): Promise<void> {
    const loads = new Map<string, Promise<SqlTable>>();
    for (const reference of tableReferences(statement)) {
      const { name, hints } = reference;
      const use = 'target' in statement && statement.target === reference ? 'write' : 'read';
      const key = JSON.stringify([name.parts, hints, use]);
      if (!loads.has(key)) loads.set(key, this.openTable(name, hints, use));
      try {
        const table = await loads.get(key)!;
        this.tables.set(reference, () => table);
      } catch (error) {
        this.tables.set(reference, () => {
          throw error;
        });
      }
    }
  }

  /** Without `use`, the table is only described, and so may hold options that no job could honour. */
  async openTable(written: Name, hints: readonly Hint[] = [], use?: 'read' | 'write'): Promise<SqlTable> {
    const { dialect, environment, namespace } = this;
    const { name, subTable } = await namespace.splitSubTable(written);
    const stored = await locatedAsync(written.at, () => namespace.load(name));
    return locatedAsync(hints[0]?.at ?? written.at, () => {
      const options = this.hintOptions(hints);
      if (stored.kind === 'arctic') {
        const job = use && { use, stored: stored.table.properties, environment };
        return openArctic(name, stored.table, subTable, job ? dialect.tableHints(options, job) : { properties: {} });
      }
      const foreign = subTable ?? Object.keys(options).find((key) => dialect.isHistoryHint(key));
      if (foreign) invalid(`Only an Arctic table has '${foreign}', and ${displayName(name)} is not one.`);
      const definition = { ...stored.definition, options: { ...stored.definition.options, ...options } };
      return connectorOf(stored.definition)!.open(name, definition);
    });
  }

  result(query: BoundQuery): QueryResult {
    const { binder, dialect, options } = this;
    const texts = query.outputs.map(({ name, column }) => ({ name, value: binder.cast(column, STRING) }));
    return {
      kind: 'rows',
      columns: query.outputs.map(({ name, column }) => ({ name, type: dialect.formatType(column.type) })),
      rows: new Rows(toRelation(query), options),
      textRows: new Rows(toRelation(binder.project(query.plan, texts)), options),
    };
  }

  private hintOptions(hints: readonly Hint[]): Properties {
    const other = hints.find((hint) => hint.name !== 'OPTIONS');
    if (other) invalid(`A table takes only the hint OPTIONS('key' = 'value'), not ${other.name}.`, other.at);
    if (hints.length > 0) this.dialect.checkHintsAllowed?.(this.settings.values);
    return toProperties(hints.flatMap((hint) => hint.options));
  }
}

export function toProperties(options: readonly Option[]): Properties {
  const values = new Map<string, string>();
  for (const { key, value, at } of options) {
    if ((values.get(key) ?? value) !== value) invalid(`'${key}' is set twice, to different values. Keep one.`, at);
    values.set(key, value);
  }
  return Object.fromEntries(values);
}

function tableReferences(node: unknown, found: TableReference[] = []): TableReference[] {
  if (typeof node !== 'object' || node === null) return found;
  const kind = 'kind' in node ? node.kind : undefined;
  if (kind === 'table') found.push(node as TableReference);
  else if (kind !== 'literal') for (const child of Object.values(node)) tableReferences(child, found);
  return found;
}
