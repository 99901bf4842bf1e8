import { openCatalog } from '@arctic-lake/catalog';
import { ArcticError, type Catalog } from '@arctic-lake/core';
import { Session, type ExecuteOptions, type UserFunction } from '@arctic-lake/sql';
import { DataStream, type RowData } from '../datastream/data-stream.js';
import { StreamExecutionEnvironment } from '../datastream/environment.js';
import { flinkDialect } from '../dialect.js';
import { changesOf } from './changes.js';
import { toTableResult, type TableResult } from './result.js';
import type { Schema } from './schema.js';
import { pathSql, Table } from './table.js';

export type EnvironmentSettings = {
  /** Settings to start with, as SET would give them. */
  readonly configuration?: Readonly<Record<string, string>>;
} & (
  | { /** A folder or URL for `openCatalog`. */ readonly warehouse: string }
  | { /** An open catalog, which stays the caller's to close. */ readonly catalog: Catalog }
);

export interface StatementSet {
  addInsertSql(statement: string): StatementSet;
  addInsert(path: string, table: Table, overwrite?: boolean): StatementSet;
  /** None starts unless all are valid. Those that read streams are one job. */
  execute(options?: ExecuteOptions): Promise<TableResult>;
}

/** An array is bounded. An async iterable is not, though a query over it ends when it does. */
type Source<Item> = DataStream<Item> | AsyncIterable<Item> | Iterable<Item>;

type Row = Readonly<Record<string, unknown>>;

/** Runs Flink SQL and the Table API from a program. */
export class TableEnvironment {
  private constructor(
    private readonly session: Session,
    private readonly ownCatalog: Catalog | undefined,
    /** Runs the sinks of the streams that tables are turned into. */
    readonly streamEnvironment: StreamExecutionEnvironment,
  ) {}

  static async create(
    settings: EnvironmentSettings,
    streams = StreamExecutionEnvironment.getExecutionEnvironment(),
  ): Promise<TableEnvironment> {
    const catalog = 'catalog' in settings ? settings.catalog : await openCatalog(settings.warehouse);
    const ownCatalog = 'catalog' in settings ? undefined : catalog;
    try {
      const conf = { ...streams.settings, ...settings.configuration };
      return new TableEnvironment(new Session({ catalog, dialect: flinkDialect, conf }), ownCatalog, streams);
    } catch (error) {
      await ownCatalog?.close();
      throw error;
    }
  }

  /** Runs one statement. It resolves once a write has committed or, if that has no end, once its job has started. */
  async executeSql(statement: string, options?: ExecuteOptions): Promise<TableResult> {
    return toTableResult(await this.session.execute(statement, options));
  }

  /** Its names are looked up each time that it runs. */
  sqlQuery(query: string): Table {
    return new Table(this.session, () => Promise.resolve(query.replace(/;\s*$/, '')));
  }

  from(path: string): Table {
    return this.sqlQuery(`SELECT * FROM ${pathSql(path)}`);
  }

  async createTemporaryView(path: string, table: Table): Promise<void> {
    await this.session.execute(`CREATE TEMPORARY VIEW ${pathSql(path)} AS ${await table.text()}`);
  }

  createTemporarySystemFunction(name: string, definition: UserFunction): void {
    this.session.createFunction(name, definition);
  }

  createStatementSet(): StatementSet {
    const inserts: (() => Promise<string> | string)[] = [];
    const set: StatementSet = {
      addInsertSql: (statement) => (inserts.push(() => statement.replace(/;\s*$/, '')), set),
      addInsert: (path, table, overwrite = false) => (inserts.push(() => table.insertSql(path, overwrite)), set),
      execute: async (options) => {
        const texts = await Promise.all(inserts.map(async (insert) => `${await insert()}\n;`));
        return this.executeSql(`EXECUTE STATEMENT SET BEGIN ${texts.join('\n')} END`, options);
      },
    };
    return set;
  }

  /** A table of rows that are only ever added. */
  fromDataStream(rows: Source<Row>, schema: Schema | string): Table {
    return this.input(
      this.streamOf(rows).map((row) => ({ kind: '+I', row })),
      schema,
      'none',
    );
  }

  /** With `upsert`, a row replaces that of its primary key, and a delete needs only the key. */
  fromChangelogStream(
    changes: Source<RowData>,
    schema: Schema | string,
    mode: 'all' | 'upsert' | 'insertOnly' = 'all',
  ): Table {
    const updates = ({ all: 'retractions', upsert: 'upserts', insertOnly: 'none' } as const)[mode];
    if (!updates) {
      throw new ArcticError(
        'INVALID_ARGUMENT',
        `The changelog mode is '${mode}', but must be all, upsert or insertOnly.`,
      );
    }
    return this.input(this.streamOf(changes), schema, updates);
  }

  toChangelogStream(table: Table): DataStream<RowData> {
    return new DataStream(this.streamEnvironment, async function* (signal) {
      yield* changesOf(await table.plan({ signal }));
    });
  }

  /** For a table whose rows are only ever added. */
  toDataStream(table: Table): DataStream<Row> {
    return new DataStream(this.streamEnvironment, async function* (signal) {
      const result = await table.plan({ signal });
      if (result.updates) {
        throw new ArcticError('INVALID_ARGUMENT', 'This table updates or deletes its rows. Use toChangelogStream.');
      }
      for await (const { row } of changesOf(result)) yield row;
    });
  }

  /** For settings, as SET takes them. */
  getConfig(): { set(key: string, value: string): void } {
    return { set: (key, value) => this.session.set(key, value) };
  }

  async useCatalog(name: string): Promise<void> {
    await this.session.execute(`USE CATALOG ${pathSql(name)}`);
  }

  async useDatabase(path: string): Promise<void> {
    await this.session.execute(`USE ${pathSql(path)}`);
  }

  getCurrentCatalog(): string {
    return this.session.catalog;
  }

  getCurrentDatabase(): string {
    return this.session.database;
  }

  /** Stops its jobs, each with a last commit, and closes the catalogs that it opened. */
  async close(): Promise<void> {
    try {
      await this.session.close();
    } finally {
      await this.ownCatalog?.close();
    }
  }

  private streamOf<Item>(source: Source<Item>): DataStream<Item> {
    return source instanceof DataStream ? source : this.streamEnvironment.fromSource(source);
  }

  private input(
    stream: DataStream<RowData>,
    schema: Schema | string,
    updates: 'none' | 'retractions' | 'upserts',
  ): Table {
    const changes = (signal: AbortSignal): AsyncIterable<RowData> => stream.executeAndCollect({ signal });
    return this.sqlQuery(
      `SELECT * FROM ${this.session.createInput({ schema: String(schema), updates, isBounded: stream.isBounded, changes })}`,
    );
  }
}
