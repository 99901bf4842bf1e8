/** The syntax tree: what a statement says, before any name or type is resolved. `grammar.peggy` builds it. */

export interface Position {
  readonly line: number;
  readonly column: number;
}

export interface Node<Kind extends string> {
  readonly kind: Kind;
  readonly at: Position;
}

export interface Name extends Node<'name'> {
  readonly parts: readonly string[];
}

export interface Identifier extends Node<'identifier'> {
  readonly text: string;
  readonly quoted: boolean;
}

export interface Option extends Node<'option'> {
  readonly key: string;
  readonly value: string;
}

export interface TypeName extends Node<'type'> {
  /** In upper case, with its suffix: `INT`, `TIMESTAMP WITH LOCAL TIME ZONE`. */
  readonly name: string;
  readonly sizes: readonly number[];
  /** A collection's element types, or a row's fields. */
  readonly children: readonly { readonly name?: string; readonly type: TypeName }[];
  readonly notNull: boolean;
}

// Expressions

export interface Literal extends Node<'literal'> {
  readonly form: 'null' | 'boolean' | 'number' | 'string' | 'binary' | 'date' | 'time' | 'timestamp';
  readonly text: string;
}

export interface IntervalLiteral extends Node<'interval'> {
  readonly text: string;
  readonly unit: string;
  readonly precision: number | null;
  readonly toUnit: string | null;
}

/** A function or an operator. Keywords among the arguments, such as EXTRACT's unit, arrive as string literals. */
export interface Call extends Node<'call'> {
  /** In upper case: `SUM`, `+`, `IS NULL`. */
  readonly name: string;
  readonly args: readonly Expression[];
  /** What follows the arguments, by its keywords: `RETURNING`, `ON ERROR`, `NULLS`. */
  readonly clauses?: Readonly<Record<string, Expression>>;
  /** Set on a ROW in parentheses of its own: `VALUES (ROW(1, 2))` has one column, and `VALUES ROW(1, 2)` two. */
  readonly isEnclosed?: boolean;
  readonly distinct?: boolean;
  readonly orderBy?: readonly SortItem[] | null;
  readonly filter?: Expression | null;
  readonly over?: WindowSpec | null;
}

export interface Cast extends Node<'cast'> {
  readonly value: Expression;
  readonly type: TypeName;
  readonly orNull: boolean;
}

export interface FieldAccess extends Node<'field'> {
  readonly value: Expression;
  readonly name: string;
}

export interface Star extends Node<'star'> {
  readonly qualifier: readonly string[];
}

export interface Subquery extends Node<'subquery'> {
  readonly use: 'scalar' | 'exists' | 'in' | 'any' | 'all';
  readonly query: Query;
  /** What IN, ANY and ALL compare with the query's rows, and by which operator. */
  readonly value?: Expression;
  readonly comparison?: string;
}

export type Expression = Literal | IntervalLiteral | Name | Call | Cast | FieldAccess | Star | Subquery;

export interface SortItem {
  readonly value: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean | null;
}

export interface FrameBound<Offset = Expression> {
  readonly side: 'PRECEDING' | 'CURRENT ROW' | 'FOLLOWING';
  /** None means unbounded. */
  readonly offset?: Offset;
}

export interface Frame<Offset = Expression> {
  readonly unit: 'ROWS' | 'RANGE';
  readonly start: FrameBound<Offset>;
  readonly end: FrameBound<Offset>;
}

export interface WindowSpec extends Node<'window'> {
  /** A name from the WINDOW clause. */
  readonly base?: string | null;
  readonly partitionBy?: readonly Expression[] | null;
  readonly orderBy?: readonly SortItem[] | null;
  readonly frame?: Frame | null;
}

// Queries

export interface Hint extends Node<'hint'> {
  readonly name: string;
  readonly options: readonly Option[];
}

export interface Alias {
  readonly name: Identifier;
  readonly columns: readonly Identifier[] | null;
}

export interface TableReference extends Node<'table'> {
  readonly name: Name;
  readonly hints: readonly Hint[];
  readonly alias: Alias | null;
  /** What follows FOR SYSTEM_TIME AS OF, unless that is a literal. */
  readonly lookupTime?: Expression;
}

export interface DerivedTable extends Node<'derived'> {
  readonly query: Query;
  readonly lateral: boolean;
  readonly alias: Alias | null;
}

export interface Unnest extends Node<'unnest'> {
  readonly value: Expression;
  readonly ordinality: boolean;
  readonly alias: Alias | null;
}

export interface WindowTable extends Node<'window-table'> {
  readonly name: string;
  readonly input: FromItem;
  readonly time: Name;
  readonly args: readonly Expression[];
  readonly alias: Alias | null;
}

export type JoinType = 'INNER' | 'LEFT' | 'RIGHT' | 'FULL';

export interface Join extends Node<'join'> {
  readonly type: JoinType;
  readonly left: FromItem;
  readonly right: FromItem;
  readonly natural?: boolean;
  readonly on?: Expression;
  readonly using?: readonly Identifier[];
}

export type FromItem = TableReference | DerivedTable | Unnest | WindowTable | Join;

/** A GROUP BY item. A plain expression is one set of one key. */
export interface Grouping extends Node<'sets' | 'rollup' | 'cube'> {
  readonly items: readonly (readonly Expression[] | Grouping)[];
}

export interface SelectItem {
  readonly value: Expression;
  readonly alias: Identifier | null;
}

export interface Select extends Node<'select'> {
  readonly hints: readonly Hint[];
  readonly distinct: boolean;
  readonly items: readonly SelectItem[];
  readonly from: FromItem | null;
  readonly where: Expression | null;
  readonly groupBy: readonly Grouping[] | null;
  readonly having: Expression | null;
  readonly windows: readonly { readonly name: string; readonly spec: WindowSpec }[];
}

export interface Values extends Node<'values'> {
  readonly rows: readonly Expression[];
}

export interface SetOperation extends Node<'set-operation'> {
  readonly operator: 'UNION' | 'INTERSECT' | 'EXCEPT';
  readonly all: boolean;
  readonly left: Query;
  readonly right: Query;
}

export interface Ordered extends Node<'ordered'> {
  readonly query: Query;
  readonly orderBy: readonly SortItem[];
  readonly limit?: bigint;
  readonly offset?: bigint;
}

export interface With extends Node<'with'> {
  readonly tables: readonly (Alias & { readonly query: Query })[];
  readonly query: Query;
}

export type Query = Select | Values | SetOperation | Ordered | With;

// Statements

export interface ColumnDefinition extends Node<'column'> {
  readonly name: string;
  readonly type: TypeName;
  readonly primaryKey: boolean;
  readonly comment: string | null;
  readonly metadata: { readonly key: string | null; readonly isVirtual: boolean } | null;
}

/** A computed column, or the watermark of a column. The expression is kept as it was written. */
export interface Formula extends Node<'computed-column' | 'watermark'> {
  readonly name: string;
  readonly text: string;
  readonly comment?: string | null;
}

export interface PrimaryKey extends Node<'primary-key'> {
  readonly columns: readonly Identifier[];
}

export interface PartitionField extends Node<'partition-field'> {
  readonly column: string;
  readonly transform?: string;
  readonly size?: number | null;
}

export interface LikeClause {
  readonly name: Name;
  readonly options: readonly { readonly strategy: 'INCLUDING' | 'EXCLUDING' | 'OVERWRITING'; readonly part: string }[];
}

export interface CreateTable extends Node<'create-table'> {
  readonly name: Name;
  readonly temporary: boolean;
  readonly ifNotExists: boolean;
  readonly elements: readonly (ColumnDefinition | PrimaryKey | Formula)[];
  readonly comment: string | null;
  readonly partitionBy: readonly PartitionField[] | null;
  readonly options: readonly Option[];
  readonly like: LikeClause | null;
  readonly query: Query | null;
  readonly text: string;
}

/** A column, or a field inside one, and where it goes among its siblings. */
export interface ColumnChange<Kind extends string> extends Node<Kind> {
  readonly path: Name;
  readonly comment?: string | null;
  readonly position?: 'first' | { readonly after: string } | null;
}

export interface AddColumn extends ColumnChange<'add-column'> {
  readonly type: TypeName;
  readonly ifNotExists: boolean;
}

/** What it leaves out stays as it is. */
export interface ModifyColumn extends ColumnChange<'modify-column'> {
  readonly type?: TypeName | null;
  readonly nullable?: boolean;
}

export type Alteration =
  | AddColumn
  | ModifyColumn
  | (Node<'drop-column'> & { readonly path: Name; readonly ifExists: boolean })
  | (Node<'rename-column'> & { readonly path: Name; readonly to: string })
  | (Node<'set-properties'> & { readonly options: readonly Option[] })
  | (Node<'reset-properties'> & { readonly keys: readonly string[]; readonly ifExists: boolean });

export interface AlterTable extends Node<'alter-table'> {
  readonly name: Name;
  readonly ifExists: boolean;
  readonly changes: readonly Alteration[];
}

export interface Argument extends Node<'argument'> {
  /** The name before `=>`, in upper case. */
  readonly label: string | null;
  readonly value: Expression;
}

export interface Assignment {
  readonly column: Name;
  readonly value: Expression;
}

export interface Insert extends Node<'insert'> {
  readonly target: TableReference;
  readonly overwrite: boolean;
  readonly partition: readonly Assignment[];
  readonly columns: readonly Identifier[] | null;
  readonly query: Query;
  readonly text: string;
}

export interface StatementSet extends Node<'statement-set'> {
  readonly inserts: readonly Insert[];
}

export interface CreateView extends Node<'create-view'> {
  readonly name: Name;
  readonly temporary: boolean;
  readonly ifNotExists: boolean;
  readonly replace: boolean;
  readonly columns: readonly Identifier[] | null;
  readonly comment: string | null;
  /** Of its query. */
  readonly text: string;
  readonly query: Query;
}

export interface Update extends Node<'update'> {
  readonly target: TableReference;
  readonly assignments: readonly Assignment[];
  readonly where: Expression | null;
}

export interface Delete extends Node<'delete'> {
  readonly target: TableReference;
  readonly where: Expression | null;
}

export interface NamePattern {
  readonly pattern: string;
  readonly negated: boolean;
  readonly ignoreCase: boolean;
}

export interface QueryStatement extends Node<'query'> {
  readonly query: Query;
}

export type Statement =
  | QueryStatement
  | Insert
  | StatementSet
  | (Node<'explain'> & { readonly statement: QueryStatement | Insert | StatementSet })
  | CreateView
  | (Node<'create-catalog'> & {
      readonly name: Name;
      readonly ifNotExists: boolean;
      readonly options: readonly Option[];
    })
  | (Node<'drop-catalog'> & { readonly name: Name; readonly ifExists: boolean })
  | Node<'show-jobs'>
  | (Node<'stop-job'> & { readonly id: string })
  | (Node<'show-functions'> & { readonly onlyUsers: boolean; readonly like: NamePattern | null })
  | Update
  | Delete
  | (Node<'truncate'> & { readonly target: TableReference })
  | CreateTable
  | AlterTable
  | (Node<'call-procedure'> & { readonly name: Name; readonly args: readonly Argument[] })
  | (Node<'drop-table'> & {
      readonly name: Name;
      readonly isView: boolean;
      readonly temporary: boolean;
      readonly ifExists: boolean;
    })
  | (Node<'create-database'> & { readonly name: Name; readonly ifNotExists: boolean })
  | (Node<'drop-database'> & { readonly name: Name; readonly ifExists: boolean; readonly cascade: boolean })
  | (Node<'use-database'> & { readonly name: Name })
  | (Node<'use-catalog'> & { readonly name: Name })
  | (Node<'show-catalogs'> & { readonly like: NamePattern | null })
  | (Node<'show-databases'> & { readonly like: NamePattern | null })
  | (Node<'show-tables'> & {
      readonly onlyViews: boolean;
      readonly database: Name | null;
      readonly like: NamePattern | null;
    })
  | (Node<'show-procedures'> & { readonly database: Name | null; readonly like: NamePattern | null })
  | (Node<'show-current'> & { readonly what: 'CATALOG' | 'DATABASE' })
  | (Node<'show-create-table'> & { readonly name: Name })
  | (Node<'describe'> & { readonly name: Name; readonly like: NamePattern | null })
  | (Node<'set'> & { readonly option: Option | null })
  | (Node<'reset'> & { readonly key: string | null });

export type StatementOf<Kind extends Statement['kind']> = Extract<Statement, { kind: Kind }>;

/** The values of `(a, b)` or `ROW(a, b)`. Any other expression is a row of one. */
export function cellsOf(row: Expression): readonly Expression[] {
  return row.kind === 'call' && row.name === 'ROW' && !row.isEnclosed ? row.args : [row];
}

export function tableReferences(node: unknown, found: TableReference[] = []): TableReference[] {
  if (typeof node !== 'object' || node === null) return found;
  const kind = 'kind' in node ? node.kind : undefined;
  if (kind === 'table') found.push(node as TableReference);
  else if (kind !== 'literal') for (const child of Object.values(node)) tableReferences(child, found);
  return found;
}
