import type { ChangeRange, OptionSpec, Properties, VersionRef } from '@arctic-lake/core';
import type { OptionRegistry } from '@arctic-lake/core/internal';
import type { TableStream } from '../connectors/arctic/source.js';
import type { SqlTable } from '../connectors/sql-table.js';
import type { Expr } from '../plan/expression.js';
import type { NamedType, SqlType } from '../plan/types.js';
import type { Expression, IntervalLiteral, Literal, Name, Select, Syntax, TypeName } from '../syntax/tree.js';
import type { SessionHooks } from './session-hooks.js';

/** What an expression's meaning depends on, besides its text. It is fixed for a statement. */
export interface Environment {
  readonly timeZone: string;
  /** In milliseconds since 1970. */
  readonly now: number;
  readonly catalog?: string;
  readonly database: string;
  /** Whether the statement reads a stream, so that the time goes on while it runs. */
  readonly isStreaming?: boolean;
}

export interface AggregateOptions {
  /** Takes only the rows on which this is true. */
  readonly where?: Expr;
  readonly distinct?: boolean;
  readonly ignoreNulls?: boolean;
}

/** A lambda among a call's arguments. */
export interface BoundLambda {
  readonly arity: number;
  /** Its body, with these values for its parameters. */
  apply(...values: Expr[]): Expr;
}

export interface FunctionCall {
  readonly name: string;
  /** Without the lambdas. */
  readonly args: readonly Expr[];
  readonly lambdas?: readonly BoundLambda[];
  /** Of each argument that is a column, a field or has an alias. */
  readonly argumentNames?: readonly (string | undefined)[];
  /** Whether its window has an ORDER BY. */
  readonly isOrdered?: boolean;
  /** The keys of WITHIN GROUP, for a function that `takesOrder`. */
  readonly withinGroup?: readonly { readonly value: Expr; readonly descending: boolean }[];
  readonly clauses: Readonly<Record<string, Expr | undefined>>;
  readonly environment: Environment;
  readonly hasOver?: boolean;
  readonly isDistinct?: boolean;
  /**
   * For aggregate and window functions: the result of DuckDB's function `name`, under this call's DISTINCT, FILTER,
   * ORDER BY and OVER. One function may use several.
   */
  aggregate(name: string, args: readonly Expr[], type: SqlType, options?: AggregateOptions): Expr;
}

export interface FunctionDefinition {
  /** A `window` function needs OVER, and an `aggregate` may have it. A `generator` gives its rows as an array of rows. */
  readonly kind: 'scalar' | 'aggregate' | 'window' | 'generator';
  /** For a generator: whether a row for which it gives none stays, with NULLs. */
  readonly isOuter?: boolean;
  readonly takesLambdas?: boolean;
  /** For a generator that stands alone in FROM: its rows as a table, where that spares building them as an array. */
  asTable?(args: readonly Expr[], environment: Environment): SqlTable | undefined;
  /** Whether the keys of WITHIN GROUP are what it aggregates, and not the order in which it meets the rows. */
  readonly takesOrder?: boolean;
  /** Whether it can be written without parentheses, like CURRENT_DATE. */
  readonly bare?: boolean;
  readonly isUsers?: boolean;
  /** The clauses that may follow its arguments. */
  readonly clauses?: readonly string[];
  /** Checks the arguments and translates the call. The binder adds the place to any ArcticError. */
  bind(call: FunctionCall): Expr;
}

export interface TableJob {
  /** A `lookup` reads the current rows, whatever the table's own options say. */
  readonly use: 'read' | 'lookup' | 'write';
  /** The table's own properties, which may also hold the dialect's options. */
  readonly stored: Properties;
  readonly environment: Environment;
  readonly isKeyed: boolean;
  readonly warn: (message: string) => void;
}

/** What the hints on an Arctic table ask for. Only a read has a version or a range, and never both. */
export interface TableHints {
  /** In place of the table's own, for one statement. */
  readonly properties: Properties;
  readonly version?: VersionRef;
  readonly range?: ChangeRange;
  readonly stream?: TableStream;
  readonly ignoresCase?: boolean;
}

/** How jobs that read streams run. A duration that is off is Infinity. */
export interface JobSettings {
  /** If not, every query is a batch query, and one that would never end is refused. */
  readonly isStreaming: boolean;
  /** A job with a name resumes from its last checkpoint. */
  readonly name: string | undefined;
  readonly checkpointIntervalMs: number;
  readonly stateTtlMs: number;
  readonly idleTimeoutMs: number;
  /** Whether to keep the results for a keyed sink whose key may not be theirs. */
  readonly materialize: 'auto' | 'none' | 'force';
  /** Whether a statement waits for a job that has no end. */
  readonly waits: boolean;
}

export const BATCH_JOBS: JobSettings = {
  isStreaming: false,
  name: undefined,
  checkpointIntervalMs: Infinity,
  stateTtlMs: Infinity,
  idleTimeoutMs: Infinity,
  materialize: 'auto',
  waits: true,
};

export interface ResolvedName {
  /** The column and any fields, without the table. */
  readonly path: readonly string[];
  readonly columnType?: SqlType;
}

/** Where dialects read the same query differently. */
export interface QueryRules {
  /** Whether two results, or two tables in FROM, may have one name. */
  readonly allowsRepeatedNames: boolean;
  /** Whether GROUP BY, HAVING and later results can name a result, and GROUP BY can number one. */
  readonly seesResults: boolean;
  /** Whether the RANGE of a window that is ordered by a date is a number of days, and no interval. */
  readonly countsDays: boolean;
  readonly groupingType: SqlType;
}

/** `flinkDialect` or `sparkDialect`. A program cannot make one of its own. */
export interface Dialect {
  readonly name: string;
}

/** @internal Everything in which one SQL differs from another. The binder and the statements hold no such knowledge. */
export interface Dialect extends SessionHooks {
  readonly syntax: Syntax;

  /** What SET accepts, besides the settings of every session. */
  readonly settings: OptionRegistry<Record<string, OptionSpec>>;
  /** Settings of a cluster that look like slips for those, and are not. */
  readonly foreignSettings?: RegExp;
  timeZone(settings: Properties): string;
  jobSettings(settings: Properties): JobSettings;
  /** Checks the hints on an Arctic table, and tells what they mean. */
  tableHints(hints: Properties, job: TableJob): TableHints;
  /** Whether a hint names a version or a range, which only an Arctic table has. */
  isHistoryHint(key: string): boolean;
  /** Refuses the hints of any table, where the settings forbid them. */
  checkHintsAllowed?(settings: Properties): void;
  /** Hints after SELECT that only advise a planner, and so can be left to DuckDB's. */
  readonly plannerHints: ReadonlySet<string>;

  /** Words that need quotes to be an alias. */
  readonly reservedWords: ReadonlySet<string>;
  sameName(a: string, b: string): boolean;
  /** The name of a result that was given none. A column of VALUES has no `value`. */
  columnName(index: number, value?: Expression, resolve?: (name: Name) => ResolvedName): string;
  readonly queryRules: QueryRules;
  /** Says in the terms of the tree what only this dialect can say in a SELECT. */
  rewriteSelect?(select: Select): Select;
  /** Whether a query may give a NULL that has no type. */
  readonly allowsBareNull: boolean;
  /** Whether NULL sorts below every value. */
  readonly nullsAreLowest: boolean;
  /** What DuckDB must sort by for `value` to come in the dialect's order, where that is not the value itself. */
  readonly orderKey?: (value: Expr) => Expr;

  resolveType(name: TypeName): SqlType;
  formatType(type: SqlType): string;
  /** The type of a UNION or VALUES column with these types, if there is one. */
  commonType(types: readonly SqlType[]): SqlType | undefined;

  literal(literal: Literal | IntervalLiteral, environment: Environment): Expr;
  /** CAST, which also gives each value's text. With `orNull`, a value that cannot be converted gives NULL. */
  cast(value: Expr, type: SqlType, environment: Environment, orNull?: boolean): Expr;
  /**
   * Converts a value for a column, or gives undefined when that needs a CAST. A value that does not fit must fail the
   * write. For that, a decimal may keep more whole digits than the column has: the table then names its row.
   */
  assign(value: Expr, column: NamedType, environment: Environment): Expr | undefined;

  /** Functions and operators, by the names that the tree gives them. */
  readonly functions: ReadonlyMap<string, FunctionDefinition>;
  /** What to write for a function or operator of other dialects. */
  insteadOf(name: string): string | undefined;
}
