import type { Catalog } from '@arctic-lake/core';
import type { Dialect } from '../dialect/dialect.js';
import { SqlError } from '../errors.js';
import { runStatement } from '../statements/run-statement.js';
import { parseStatement } from '../syntax/parse.js';
import type { ScriptStatement } from '../syntax/splitter.js';
import { Namespace } from './namespace.js';
import type { ExecuteOptions, StatementResult } from './results.js';
import { sessionSettings, Settings } from './settings.js';
import { StatementContext } from './statement-context.js';

export interface SessionOptions {
  /** Known to statements as `local_catalog`. The caller closes it. */
  readonly catalog: Catalog;
  readonly dialect: Dialect;
  /** Settings to start with, as SET would give them. */
  readonly conf?: Readonly<Record<string, string>>;
}

/** Runs statements, and remembers the current database, the settings and the temporary tables between them. */
export class Session {
  private readonly dialect: Dialect;
  private readonly namespace: Namespace;
  private readonly settings: Settings;

  constructor({ catalog, dialect, conf = {} }: SessionOptions) {
    this.dialect = dialect;
    this.namespace = new Namespace(catalog);
    this.settings = new Settings(dialect, (message) => catalog.warn(message), conf);
  }

  /** The current database. */
  get database(): string {
    return this.namespace.database;
  }

  /** The current limit on a statement's size, for a `StatementSplitter`. */
  get maxStatementBytes(): number {
    return sessionSettings.read(this.settings.values, 'sql.max-statement-size');
  }

  /** Runs one statement. A `ScriptStatement` makes errors count lines from the start of its script. */
  async execute(statement: string | ScriptStatement, options: ExecuteOptions = {}): Promise<StatementResult> {
    options.signal?.throwIfAborted();
    const source = typeof statement === 'string' ? { text: statement, line: 1, column: 1 } : statement;
    const maxDepth = sessionSettings.read(this.settings.values, 'sql.max-nesting-depth');
    try {
      const tree = parseStatement(source, { maxBytes: this.maxStatementBytes, maxDepth });
      const context = new StatementContext(this.dialect, this.namespace, this.settings, options);
      await context.loadTables(tree);
      return await runStatement(tree, context);
    } catch (error) {
      // Thousands of operators in one chain nest no parentheses, but make a tree that deep.
      if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
      throw new SqlError(
        'LIMIT_EXCEEDED',
        'The statement nests too deeply. Split its longest chain of operators.',
        source,
      );
    }
  }
}
