import { openCatalog } from '@arctic-lake/catalog';
import { ArcticError, type Catalog, type Rows } from '@arctic-lake/core';
import { Session, type ExecuteOptions, type ResultColumn } from '@arctic-lake/sql';
import { flinkDialect } from './dialect.js';

export type EnvironmentSettings = {
  /** Settings to start with, as SET would give them. */
  readonly configuration?: Readonly<Record<string, string>>;
} & (
  | { /** A folder or URL for `openCatalog`. */ readonly warehouse: string }
  | { /** An open catalog, which stays the caller's to close. */ readonly catalog: Catalog }
);

export interface TableResult {
  readonly resultKind: 'SUCCESS' | 'SUCCESS_WITH_CONTENT';
  /** Empty unless the statement gives rows. */
  readonly columns: readonly ResultColumn[];
  /** Set by a statement that writes. Its commit is durable by then. */
  readonly rowsWritten?: number;
  /** Runs the query as its rows are read: `for await`, `toArray()` or `toArrow()`. */
  collect(): Rows;
}

/** Runs Flink SQL from a program. */
export class TableEnvironment {
  private constructor(
    private readonly session: Session,
    private readonly ownCatalog: Catalog | undefined,
  ) {}

  static async create(settings: EnvironmentSettings): Promise<TableEnvironment> {
    const catalog = 'catalog' in settings ? settings.catalog : await openCatalog(settings.warehouse);
    const ownCatalog = 'catalog' in settings ? undefined : catalog;
    try {
      return new TableEnvironment(
        new Session({ catalog, dialect: flinkDialect, conf: settings.configuration }),
        ownCatalog,
      );
    } catch (error) {
      await ownCatalog?.close();
      throw error;
    }
  }

  /** Runs one statement. Unlike Flink's, it resolves only once a write has committed. */
  async executeSql(statement: string, options?: ExecuteOptions): Promise<TableResult> {
    const result = await this.session.execute(statement, options);
    if (result.kind === 'rows') {
      return { resultKind: 'SUCCESS_WITH_CONTENT', columns: result.columns, collect: () => result.rows };
    }
    const collect = (): never => {
      throw new ArcticError(
        'INVALID_ARGUMENT',
        'This statement gives no rows to collect. A write reports rowsWritten.',
      );
    };
    return { resultKind: 'SUCCESS', columns: [], rowsWritten: result.rowsWritten, collect };
  }

  getCurrentDatabase(): string {
    return this.session.database;
  }

  /** Closes the catalog, if `create` opened it. */
  async close(): Promise<void> {
    await this.ownCatalog?.close();
  }
}
