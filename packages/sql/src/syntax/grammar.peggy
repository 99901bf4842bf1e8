// The one grammar, which builds the nodes of tree.ts. After a change: npm run generate -w @arctic-lake/sql
//
// A token takes the blanks after it: `_` after a sign, `__` after a keyword. No two alternatives may begin by parsing
// the same expression or query, or nested input would take exponential time. Use a lookahead to tell them apart.

{{
/* eslint-disable -- generated from grammar.peggy */

// Words that shape a statement, and so can never be a bare name. A dialect may reserve more.
const KEYWORDS = new Set(`ALL AND AS BETWEEN BY CASE CROSS DISTINCT ELSE END ESCAPE EXCEPT EXISTS FALSE FETCH FOR FROM
  FULL GROUP HAVING IN INNER INTERSECT INTO IS JOIN LATERAL LEFT LIKE LIMIT MATCH_RECOGNIZE MINUS NATURAL NOT NULL OFFSET ON OR ORDER
  OUTER OVER PARTITION RIGHT SELECT SET SIMILAR TABLE THEN TO TRUE UNION USING VALUES WHEN WHERE WINDOW WITH`.split(/\s+/));

// More than any table has, and still within DuckDB's range for LIMIT.
const MOST_ROWS = 2n ** 61n;

const fold = (head, steps) => steps.reduce((left, step) => step(left), head);
}}

{
  const { locate, refuse, refuseDepth, maxDepth } = options;
  let depth = 0;

  const node = (kind, fields) => ({ kind, at: locate(offset()), ...fields });
  const literal = (form, text) => ({ kind: 'literal', at: locate(offset()), form, text });
  const word = (text) => literal('string', text.toUpperCase());
  const call = (name, ...args) => node('call', { name, args });
  const notYet = (what, fix) => refuse(what, fix, locate(offset()));
  const enter = () => ++depth <= maxDepth || refuseDepth(locate(offset()));
  const leave = (value) => (depth--, value !== null);

  /** A step of a left-associative chain, placed at its operator. */
  const step = (kind, fields) => {
    const at = locate(offset());
    return (left) => ({ kind, at, ...fields(left) });
  };
  const operator = (name, ...rest) => step('call', (left) => ({ name, args: [left, ...rest] }));
  const negated = (not, inner) => (not ? step('call', (left) => ({ name: 'NOT', args: [inner(left)] })) : inner);
  const selectAll = (from) => node('select', {
    hints: [], distinct: false, items: [{ value: node('star', { qualifier: [] }), alias: null }],
    from, where: null, groupBy: null, having: null, windows: [],
  });
}

Start = _ @Statement (";" _)?

Statement
  = Insert / Update / Delete / Truncate / CreateTable / AlterTable / DropTable / CreateDatabase / DropDatabase
  / CreateView / CreateCatalog / DropCatalog / StatementSet / Explain / StopJob
  / CallProcedure / Use / Show / Describe / Set / Reset / "EXECUTE"i __ @Insert / UnsupportedStatement / QueryStatement
QueryStatement = query:Query { return node('query', { query }); }

Explain = "EXPLAIN"i __ ("PLAN"i __ "FOR"i __ / ExplainDetail|1.., Comma|)? statement:(StatementSet / Insert / QueryStatement)
  { return node('explain', { statement }); }
ExplainDetail
  = "CHANGELOG_MODE"i __
  / name:$("ESTIMATED_COST"i / "JSON_EXECUTION_PLAN"i / "PLAN_ADVICE"i) __ { notYet(name.toUpperCase(), 'Write a plain EXPLAIN.'); }

StatementSet
  = (("EXECUTE"i __)? "STATEMENT"i __ "SET"i __ "BEGIN"i __ / "BEGIN"i __ "STATEMENT"i __ "SET"i __ ";" _)
    inserts:(@Insert ";" _)+ "END"i __ { return node('statement-set', { inserts }); }

StopJob = "STOP"i __ "JOB"i __ id:String ("WITH"i __ "SAVEPOINT"i __)? Drain? { return node('stop-job', { id }); }
Drain = "WITH"i __ "DRAIN"i __ { notYet('WITH DRAIN', 'A job that has a name keeps its open windows for its next run.'); }

UnsupportedStatement
  = "SHOW"i __ "PARTITIONS"i __ { notYet('SHOW PARTITIONS', 'For a table t, SELECT from t$partitions.'); }
  / "CREATE"i __ Temporary ("SYSTEM"i __)? "FUNCTION"i __
    { notYet('CREATE FUNCTION', 'Register a JavaScript function from a program, with createTemporarySystemFunction.'); }
  / name:$(("CREATE"i / "ALTER"i / "DROP"i / "SHOW"i) __ UnsupportedObject / "ALTER"i __ "DATABASE"i / UnsupportedVerb) __
    { notYet(name.toUpperCase().replace(/\s+/g, ' ')); }
UnsupportedObject "another object"
  = ("TEMPORARY"i __)? ("VIEW"i / "CATALOG"i / "FUNCTION"i / "SYSTEM FUNCTION"i / "MODULE"i / "JAR"i / "JOB"i
    / "PARTITION"i / "CREATE"i __ Word / "OR"i __ "REPLACE"i) "S"i?
UnsupportedVerb "another statement"
  = "ANALYZE"i / "COMPILE"i / "LOAD"i / "MERGE"i / "REPLACE"i

// Definitions

CreateDatabase = "CREATE"i __ "DATABASE"i __ ifNotExists:IfNotExists name:Name DatabaseDetails?
  { return node('create-database', { name, ifNotExists }); }
DatabaseDetails = ("COMMENT"i / "WITH"i) __ { notYet('A comment or options on a database', 'Leave them out.'); }

DropDatabase = "DROP"i __ "DATABASE"i __ ifExists:IfExists name:Name mode:(@("CASCADE"i / "RESTRICT"i) __)?
  { return node('drop-database', { name, ifExists, cascade: mode?.toUpperCase() === 'CASCADE' }); }

CreateCatalog = "CREATE"i __ "CATALOG"i __ ifNotExists:IfNotExists name:Name "WITH"i __ Open list:Option|.., Comma| Close
  { return node('create-catalog', { name, ifNotExists, options: list }); }
DropCatalog = "DROP"i __ "CATALOG"i __ ifExists:IfExists name:Name { return node('drop-catalog', { name, ifExists }); }

CreateView
  = "CREATE"i __ replace:("OR"i __ "REPLACE"i __)? temporary:Temporary "VIEW"i __ ifNotExists:IfNotExists name:Name
    columns:IdentifierList? comment:Comment? "AS"i __ body:ViewQuery
  { return node('create-view', { name, temporary, ifNotExists, replace: !!replace, columns, comment, ...body }); }
ViewQuery = query:Query { return { query, text: text().trimEnd() }; }

CreateTable
  = "CREATE"i __ temporary:Temporary "TABLE"i __ ifNotExists:IfNotExists name:Name
    elements:(Open @TableElement|1.., Comma| Close)?
    comment:Comment?
    partitionBy:(("PARTITIONED"i / "PARTITION"i) __ "BY"i __ Open @PartitionField|1.., Comma| Close)?
    properties:("WITH"i __ Open @Option|.., Comma| Close)?
    like:Like?
    query:("AS"i __ @Query)?
  {
    const shape = { elements: elements ?? [], comment, partitionBy, options: properties ?? [], like, query, text: query ? text() : '' };
    return node('create-table', { name, temporary, ifNotExists, ...shape });
  }

TableElement
  = ("CONSTRAINT"i __ Identifier)? "PRIMARY"i __ "KEY"i __ columns:IdentifierList NotEnforced?
    { return node('primary-key', { columns }); }
  / "WATERMARK"i __ "FOR"i __ name:Identifier "AS"i __ formula:Formula { return node('watermark', { name: name.text, text: formula }); }
  / "UNIQUE"i __ Open { notYet('UNIQUE', 'Use PRIMARY KEY.'); }
  / name:Identifier "AS"i __ formula:Formula comment:Comment? { return node('computed-column', { name: name.text, text: formula, comment }); }
  / name:Identifier type:Type metadata:Metadata? key:("PRIMARY"i __ "KEY"i __ NotEnforced?)? comment:Comment?
    { return node('column', { name: name.text, type, primaryKey: !!key, comment, metadata }); }

// Without its comments, since it will be written in front of other text.
Formula = written:$Expression { return written.replace(/('[^']*'|`[^`]*`)|--[^\n]*|\/\*[\s\S]*?\*\//g, '$1').trim(); }
Metadata = "METADATA"i __ key:("FROM"i __ @String)? isVirtual:("VIRTUAL"i __)? { return { key, isVirtual: !!isVirtual }; }
NewMetadata = "METADATA"i __ { notYet('A metadata column in an Arctic table'); }
NotEnforced = "NOT"i __ "ENFORCED"i __
Comment = "COMMENT"i __ @String

PartitionField
  = transform:Word _ Open before:(@Integer Comma)? column:Identifier after:(Comma @Integer)? Close
    { return node('partition-field', { column: column.text, transform: transform.toLowerCase(), size: before ?? after }); }
  / column:Identifier { return node('partition-field', { column: column.text }); }

Like = "LIKE"i __ name:Name choices:(Open @LikeOption|1.., Comma?| Close)? { return { name, options: choices ?? [] }; }
LikeOption
  = strategy:("INCLUDING"i / "EXCLUDING"i / "OVERWRITING"i) __
    part:("ALL"i / "CONSTRAINTS"i / "PARTITIONS"i / "OPTIONS"i / "GENERATED"i / "METADATA"i / "WATERMARKS"i) __
  { return { strategy: strategy.toUpperCase(), part: part.toUpperCase() }; }

DropTable = "DROP"i __ temporary:Temporary isView:TableOrView ifExists:IfExists name:Name
  { return node('drop-table', { name, temporary, isView, ifExists }); }
TableOrView = "TABLE"i __ { return false; } / "VIEW"i __ { return true; }

Temporary = found:("TEMPORARY"i __)? { return !!found; }
IfExists = found:("IF"i __ "EXISTS"i __)? { return !!found; }
IfNotExists = found:("IF"i __ "NOT"i __ "EXISTS"i __)? { return !!found; }

Option = key:OptionText "=" _ value:OptionText { return node('option', { key, value }); }
OptionText "a quoted key or value" = String / QuotedName / @$[a-z0-9_.-]i+ _

// ALTER TABLE, as Flink and as Spark spell it

AlterTable = "ALTER"i __ "TABLE"i __ ifExists:IfExists name:Name changes:Alterations
  { return node('alter-table', { name, ifExists, changes }); }

Alterations
  = UnsupportedAlteration
  / "ADD"i __ ColumnWord? ifNotExists:IfNotExists columns:(Open @AddColumn|1.., Comma| Close / AddColumn|1.., Comma|)
    { return columns.map((column) => ({ ...column, ifNotExists })); }
  / "MODIFY"i __ ColumnWord? @(Open @ModifyColumn|1.., Comma| Close / ModifyColumn|1.., Comma|)
  / ("ALTER"i / "CHANGE"i) __ ColumnWord? change:AlterColumn { return [change]; }
  / "DROP"i __ ColumnWord? ifExists:IfExists paths:(Open @Name|1.., Comma| Close / Name|1.., Comma|)
    { return paths.map((path) => ({ kind: 'drop-column', at: path.at, path, ifExists })); }
  / "RENAME"i __ ColumnWord? path:Name "TO"i __ to:Identifier { return [{ kind: 'rename-column', at: path.at, path, to: to.text }]; }
  / "SET"i __ ("TBLPROPERTIES"i __)? Open list:Option|1.., Comma| Close { return [node('set-properties', { options: list })]; }
  / ("RESET"i __ / "UNSET"i __ "TBLPROPERTIES"i __) ifExists:IfExists Open keys:OptionText|1.., Comma| Close
    { return [node('reset-properties', { keys, ifExists })]; }
ColumnWord = ("COLUMNS"i / "COLUMN"i) __ &(Open / Identifier)

UnsupportedAlteration "a change"
  = "RENAME"i __ "TO"i __ { notYet('Renaming a table', 'Copy it with CREATE TABLE … LIKE and INSERT.'); }
  / ("ADD"i / "MODIFY"i / "DROP"i) __ UnsupportedElement
  / ("ADD"i __ IfNotExists / "DROP"i __ IfExists / "REPLACE"i __)? ("PARTITION"i / "PARTITIONED"i) __
    { notYet("Changing a table's partitions", 'They come and go with their rows. For another layout, copy the table with CREATE TABLE … AS.'); }
UnsupportedElement "a column"
  = ("CONSTRAINT"i __ Identifier / "PRIMARY"i __ "KEY"i __) { notYet("Changing a table's primary key", 'Copy the table with CREATE TABLE … AS.'); }
  / "WATERMARK"i __ ("FOR"i __ / ";" / !.) { notYet('Altering a WATERMARK', "SET or RESET the properties 'flink.watermark.*'."); }
  / Identifier "AS"i __ { notYet('Altering a computed column', "SET or RESET the properties 'flink.computed-column.*'."); }

AddColumn = UnsupportedElement? column:PlacedColumn { return { ...column, kind: 'add-column' }; }
ModifyColumn = UnsupportedElement? column:PlacedColumn { return { ...column, nullable: !column.type.notNull }; }
PlacedColumn = path:Name type:Type NewMetadata? UnsupportedElement? comment:Comment? position:ColumnPosition?
  { return node('modify-column', { path, type, comment, position }); }
ColumnPosition = "FIRST"i __ { return 'first'; } / "AFTER"i __ name:Identifier { return { after: name.text }; }

AlterColumn
  = path:Name verb:("SET"i / "DROP"i) __ "NOT"i __ "NULL"i __
    { return node('modify-column', { path, nullable: verb.toUpperCase() === 'DROP' }); }
  / path:Name &(("TYPE"i / "SET"i / "COMMENT"i / "FIRST"i / "AFTER"i) __)
    type:(("SET"i __ "DATA"i __)? "TYPE"i __ @Type)? comment:Comment? position:ColumnPosition?
    { return node('modify-column', { path, type, comment, position, nullable: type?.notNull ? false : undefined }); }
  / Name Word { notYet('This form of ALTER COLUMN', 'After the name, write TYPE, COMMENT, FIRST, AFTER or DROP NOT NULL.'); }

// Procedures

CallProcedure = "CALL"i __ name:Name Open args:Argument|.., Comma| Close { return node('call-procedure', { name, args }); }
Argument = label:Label? value:Expression { return node('argument', { label, value }); }

// The session

Use
  = "USE"i __ "CATALOG"i __ name:Name { return node('use-catalog', { name }); }
  / "USE"i __ name:Name { return node('use-database', { name }); }

Show
  = "SHOW"i __ "CATALOGS"i __ like:NamePattern? { return node('show-catalogs', { like }); }
  / "SHOW"i __ "DATABASES"i __ like:NamePattern? { return node('show-databases', { like }); }
  / "SHOW"i __ what:("TABLES"i / "VIEWS"i) __ database:(FromOrIn @Name)? like:NamePattern?
    { return node('show-tables', { database, like, onlyViews: what.toUpperCase() === 'VIEWS' }); }
  / "SHOW"i __ "JOBS"i __ { return node('show-jobs', {}); }
  / "SHOW"i __ user:("USER"i __)? "FUNCTIONS"i __ like:NamePattern? { return node('show-functions', { onlyUsers: !!user, like }); }
  / "SHOW"i __ "PROCEDURES"i __ database:(FromOrIn @Name)? like:NamePattern? { return node('show-procedures', { database, like }); }
  / "SHOW"i __ "CREATE"i __ TableOrView name:Name { return node('show-create-table', { name }); }
  / "SHOW"i __ "COLUMNS"i __ FromOrIn name:Name like:NamePattern? { return node('describe', { name, like }); }
  / "SHOW"i __ "CURRENT"i __ what:("CATALOG"i / "DATABASE"i) __ { return node('show-current', { what: what.toUpperCase() }); }

FromOrIn = ("FROM"i / "IN"i) __
NamePattern = not:Not? kind:("LIKE"i / "ILIKE"i) __ pattern:String
  { return { pattern, negated: !!not, ignoreCase: kind.toUpperCase() === 'ILIKE' }; }

Describe = ("DESCRIBE"i / "DESC"i) __ ("EXTENDED"i __ &Name / "TABLE"i __)? name:Name
  { return node('describe', { name, like: null }); }

Set = "SET"i __ option:Setting? { return node('set', { option }); }
Setting = key:OptionText "=" _ value:(String / @$(!"--" [^;\r\n])+ _) { return node('option', { key, value: value.trim() }); }
Reset = "RESET"i __ key:OptionText? { return node('reset', { key }); }

// Writes

Insert
  = "INSERT"i __ mode:("INTO"i / "OVERWRITE"i) __ ("TABLE"i __)? target:InsertTarget before:IdentifierList?
    partition:("PARTITION"i __ Open @PartitionValue|1.., Comma| Close)? after:IdentifierList? query:Query
  {
    const overwrite = mode.toUpperCase() === 'OVERWRITE';
    return node('insert', { target, overwrite, partition: (partition ?? []).filter(Boolean), columns: before ?? after, query, text: text() });
  }
InsertTarget = name:Name hints:Hints { return node('table', { name, hints, alias: null }); }
PartitionValue = Assignment / Name { return null; }

Update = "UPDATE"i __ target:TableReference "SET"i __ assignments:Assignment|1.., Comma| where:Where?
  { return node('update', { target, assignments, where }); }
Assignment = column:Name "=" _ value:Expression { return { column, value }; }

Delete = "DELETE"i __ "FROM"i __ target:TableReference where:Where? { return node('delete', { target, where }); }

Truncate = "TRUNCATE"i __ ("TABLE"i __)? target:InsertTarget { return node('truncate', { target }); }

// Queries

Query
  = "WITH"i __ Recursive? tables:CommonTable|1.., Comma| query:Query { return node('with', { tables, query }); }
  / head:QueryPrimary rest:QueryRest { return fold(head, rest); }
NestedQuery = &{ return enter(); } @query:Query? &{ return leave(query); }
QueryStart = ("SELECT"i / "WITH"i / "VALUES"i) __

Recursive = "RECURSIVE"i __ { notYet('WITH RECURSIVE'); }
CommonTable = name:Identifier columns:IdentifierList? "AS"i __ Open query:NestedQuery Close { return { name, columns, query }; }

QueryRest = intersections:Intersection* unions:Union* order:Ordering { return [...intersections, ...unions, ...order]; }
Intersection = "INTERSECT"i __ all:AllOrDistinct right:QueryPrimary
  { return step('set-operation', (left) => ({ operator: 'INTERSECT', all, left, right })); }
Union = name:("UNION"i / "EXCEPT"i) __ all:AllOrDistinct head:QueryPrimary rest:Intersection*
  { return step('set-operation', (left) => ({ operator: name.toUpperCase(), all, left, right: fold(head, rest) })); }
AllOrDistinct = "ALL"i __ { return true; } / ("DISTINCT"i __)? { return false; }

Ordering = orderBy:OrderBy? limit:("LIMIT"i __ @RowCount)? skip:("OFFSET"i __ @RowCount Rows?)? fetch:Fetch?
  {
    if (!orderBy && (limit ?? skip ?? fetch) === null) return [];
    if (limit !== null && fetch !== null) notYet('LIMIT together with FETCH', 'Keep one.');
    const range = { limit: limit ?? fetch ?? undefined, offset: skip ?? undefined };
    return [step('ordered', (query) => ({ query, orderBy: orderBy ?? [], ...range }))];
  }
Fetch = "FETCH"i __ ("FIRST"i / "NEXT"i) __ count:RowCount? Rows "ONLY"i __ { return count ?? 1n; }
Rows = ("ROWS"i / "ROW"i) __
RowCount "a whole number" = digits:$[0-9]+ __ { return BigInt(digits) < MOST_ROWS ? BigInt(digits) : MOST_ROWS; }

OrderBy = "ORDER"i __ "BY"i __ @SortItem|1.., Comma|
SortItem = value:Expression direction:(@("ASC"i / "DESC"i) __)? nulls:("NULLS"i __ @("FIRST"i / "LAST"i) __)?
  { return { value, descending: direction?.toUpperCase() === 'DESC', nullsFirst: nulls && nulls.toUpperCase() === 'FIRST' }; }

QueryPrimary
  = Select
  / "VALUES"i __ rows:(LiteralRow / Expression)|1.., Comma| { return node('values', { rows }); }
  / "TABLE"i __ table:InsertTarget { return selectAll(table); }
  / Open @NestedQuery Close
// Spares a long VALUES list the descent through every level of an expression.
LiteralRow = Open args:Literal|2.., Comma| Close &([,;] / !.) { return node('call', { name: 'ROW', args }); }

Select
  = "SELECT"i __ hints:Hints distinct:("DISTINCT"i __ { return true; } / ("ALL"i __)? { return false; })
    items:SelectItem|1.., Comma|
    from:("FROM"i __ @From)?
    where:Where?
    groupBy:("GROUP"i __ "BY"i __ @Grouping|1.., Comma|)?
    having:("HAVING"i __ @Expression)?
    windows:("WINDOW"i __ @NamedWindow|1.., Comma|)?
  { return node('select', { hints, distinct, items, from, where, groupBy, having, windows: windows ?? [] }); }

SelectItem
  = value:Star { return { value, alias: null }; }
  / value:Expression alias:("AS"i __ @Identifier / Identifier)? { return { value, alias }; }
Star = qualifier:(@Identifier Dot)* "*" _ { return node('star', { qualifier: qualifier.map((part) => part.text) }); }
Where = "WHERE"i __ @Expression

Grouping
  = GroupingOperator
  / !GroupingStart keys:GroupingKeys { return node('sets', { items: [keys] }); }
GroupingStart = ("ROLLUP"i / "CUBE"i / "GROUPING"i __ "SETS"i) __ Open
GroupingOperator
  = kind:("ROLLUP"i / "CUBE"i) __ Open items:GroupingKeys|1.., Comma| Close { return node(kind.toLowerCase(), { items }); }
  / "GROUPING"i __ "SETS"i __ Open items:Grouping|1.., Comma| Close { return node('sets', { items }); }
GroupingKeys
  = Open Close { return []; }
  / key:Expression { return key.kind === 'call' && key.name === 'ROW' ? key.args : [key]; }

NamedWindow = name:Identifier "AS"i __ spec:WindowSpec { return { name: name.text, spec }; }
WindowSpec
  = Open base:(!FrameUnit @Identifier)? partitionBy:("PARTITION"i __ "BY"i __ @Expressions)? orderBy:OrderBy? frame:Frame? Close
    { return node('window', { base: base?.text, partitionBy, orderBy, frame }); }
  / base:Identifier { return node('window', { base: base.text }); }
FrameUnit = unit:("ROWS"i / "RANGE"i) __ { return unit.toUpperCase(); }
Frame
  = unit:FrameUnit "BETWEEN"i __ start:FrameBound "AND"i __ end:FrameBound { return { unit, start, end }; }
  / unit:FrameUnit start:FrameBound { return { unit, start, end: { side: 'CURRENT ROW' } }; }
FrameBound
  = "CURRENT"i __ "ROW"i __ { return { side: 'CURRENT ROW' }; }
  / distance:("UNBOUNDED"i __ { return undefined; } / Literal) side:("PRECEDING"i / "FOLLOWING"i) __
    { return { side: side.toUpperCase(), offset: distance }; }

// FROM

From = head:FromPrimary joins:Join* { return fold(head, joins); }
NestedFrom = &{ return enter(); } @from:From? &{ return leave(from); }

Join
  = (Comma / "CROSS"i __ "JOIN"i __) right:FromPrimary { return step('join', (left) => ({ type: 'INNER', left, right })); }
  / "NATURAL"i __ type:JoinType right:FromPrimary { return step('join', (left) => ({ type, left, right, natural: true })); }
  / type:JoinType right:FromPrimary condition:JoinCondition { return step('join', (left) => ({ type, left, right, ...condition })); }
JoinType
  = side:("LEFT"i / "RIGHT"i / "FULL"i) __ ("OUTER"i __)? "JOIN"i __ { return side.toUpperCase(); }
  / ("INNER"i __)? "JOIN"i __ { return 'INNER'; }
JoinCondition = "ON"i __ on:Expression { return { on }; } / "USING"i __ using:IdentifierList { return { using }; }

FromPrimary
  = Lateral? "UNNEST"i __ Open value:Expression Close ordinality:("WITH"i __ "ORDINALITY"i __)? alias:Alias?
    { return node('unnest', { value, ordinality: !!ordinality, alias }); }
  / Lateral? "TABLE"i __ Open table:WindowTable Close alias:Alias? { return { ...table, alias }; }
  / table:WindowTable alias:Alias? { return { ...table, alias }; }
  / lateral:Lateral? Open &QueryStart query:NestedQuery Close alias:Alias? { return node('derived', { query, lateral: !!lateral, alias }); }
  // "((SELECT …) UNION …)" and "((SELECT …) AS a JOIN …)" begin alike.
  / Open !QueryStart inner:NestedFrom rest:QueryRest &{ return rest.length === 0 || (inner.kind === 'derived' && !inner.alias); } Close alias:Alias?
    {
      if (rest.length === 0 && !alias) return inner;
      const query = inner.kind === 'derived' && !inner.alias ? fold(inner.query, rest) : selectAll(inner);
      return node('derived', { query, lateral: false, alias });
    }
  / !("UNNEST"i __ Open) @TableReference
Lateral = "LATERAL"i __

TableReference = name:Name before:Hints time:AsOf? UnsupportedTableClause? alias:Alias? after:Hints
  {
    if (time?.form !== 'timestamp') return node('table', { name, hints: [...before, ...after], alias, lookupTime: time ?? undefined });
    const version = { kind: 'hint', at: time.at, name: 'OPTIONS', options: [node('option', { key: 'as-of-timestamp', value: time.text })] };
    return node('table', { name, hints: [...before, version, ...after], alias });
  }
AsOf "a table clause" = "FOR"i __ "SYSTEM_TIME"i __ "AS"i __ "OF"i __ @Sum
UnsupportedTableClause "a table clause"
  = name:$("MATCH_RECOGNIZE"i / "TABLESAMPLE"i) __ { notYet(name.toUpperCase()); }

WindowTable
  = name:Word _ Open Label? "TABLE"i __ input:(InsertTarget / WindowInput) SessionKeys? Comma
    Label? "DESCRIPTOR"i __ Open time:Name Close args:(Comma @Argument)* Close
  {
    const order = ['SLIDE', 'STEP', 'SIZE', 'OFFSET'];
    const sorted = args.toSorted((a, b) => order.indexOf(a.label) - order.indexOf(b.label));
    return node('window-table', { name: name.toUpperCase(), input, time, args: sorted.map((arg) => arg.value) });
  }
WindowInput = Open query:NestedQuery Close { return node('derived', { query, lateral: false, alias: null }); }
SessionKeys = "PARTITION"i __ "BY"i __ { notYet('A SESSION window'); }
Label = label:(@Word _ / QuotedName) "=>" _ { return label.toUpperCase(); }

Alias = name:("AS"i __ @Identifier / Identifier) columns:IdentifierList? { return { name, columns }; }

Hints = groups:("/*+" _ @Hint|.., Comma?| "*/" _)* { return groups.flat(); }
Hint
  = "OPTIONS"i __ Open list:Option|.., Comma| Close { return node('hint', { name: 'OPTIONS', options: list }); }
  / !("OPTIONS"i __) name:Word _ (Open [^)]* Close)? { return node('hint', { name: name.toUpperCase(), options: [] }); }

// Expressions, loosest first

Expressions = Expression|1.., Comma|
Expression
  = @Literal &[,)] // The same short cut, for a long IN list.
  / &{ return enter(); } @value:Or? &{ return leave(value); }

Or = args:And|1.., "OR"i __| { return args.length > 1 ? node('call', { name: 'OR', args }) : args[0]; }
And = args:Negation|1.., "AND"i __| { return args.length > 1 ? node('call', { name: 'AND', args }) : args[0]; }
Negation = Not value:Negation { return call('NOT', value); } / head:Sum tests:Test* { return fold(head, tests); }
Not = "NOT"i __

Test
  = comparison:Comparison quantifier:Quantifier Open query:Query Close
    { return step('subquery', (value) => ({ use: quantifier, comparison, query, value })); }
  / name:Comparison !Quantifier right:Sum { return operator(name, right); }
  / "IS"i __ not:Not? test:IsTest { return negated(not, test); }
  / not:Not? test:(In / Between / PatternTest) { return negated(not, test); }
  / "OVERLAPS"i __ right:Sum { return operator('OVERLAPS', right); }
Comparison "an operator" = @("<=>" / "<=" / ">=" / "<>" / "!=" / "==" / "=" / "<" / ">") _
Quantifier "a value" = name:("ALL"i / "ANY"i / "SOME"i) __ &Open { return name.toUpperCase() === 'ALL' ? 'all' : 'any'; }

IsTest
  = value:("NULL"i / "TRUE"i / "FALSE"i / "UNKNOWN"i) __ { return operator(`IS ${value.toUpperCase()}`); }
  / "DISTINCT"i __ "FROM"i __ right:Sum { return operator('IS DISTINCT FROM', right); }
  / "JSON"i __ shape:(@("VALUE"i / "OBJECT"i / "ARRAY"i / "SCALAR"i) __)? { return operator('IS JSON', word(shape ?? 'VALUE')); }

In
  = "IN"i __ Open &QueryStart query:Query Close { return step('subquery', (value) => ({ use: 'in', query, value })); }
  / "IN"i __ Open !QueryStart list:Expressions rest:QueryRest &{ return rest.length === 0 || (list.length === 1 && list[0].use === 'scalar'); } Close
    {
      if (list.length > 1 || list[0].use !== 'scalar') return step('call', (value) => ({ name: 'IN', args: [value, ...list] }));
      return step('subquery', (value) => ({ use: 'in', query: fold(list[0].query, rest), value }));
    }

Between = "BETWEEN"i __ mode:(@("SYMMETRIC"i / "ASYMMETRIC"i) __)? low:Sum "AND"i __ high:Sum
  { return operator(mode?.toUpperCase() === 'SYMMETRIC' ? 'BETWEEN SYMMETRIC' : 'BETWEEN', low, high); }

PatternTest = name:("LIKE"i __ { return 'LIKE'; } / "SIMILAR"i __ "TO"i __ { return 'SIMILAR TO'; })
  pattern:Sum escape:("ESCAPE"i __ @Sum)?
  { return escape ? operator(name, pattern, escape) : operator(name, pattern); }

Sum = head:Product rest:(name:SumSign right:Product { return operator(name, right); })* { return fold(head, rest); }
SumSign "an operator" = @[+-] _
Product = head:Signed rest:(name:ProductSign right:Signed { return operator(name, right); })* { return fold(head, rest); }
ProductSign "an operator" = !"*/" !"/*" @("||" / [*/%]) _

Signed
  = head:Primary rest:Access* { return fold(head, rest); }
  / sign:Sign value:Signed { return call(sign, value); }
Sign "a value" = @[+-] _
Access
  = "[" _ index:Expression "]" _ { return operator('[]', index); }
  / Dot name:AnyName { return step('field', (value) => ({ value, name })); }

Primary
  = Literal
  / Open &QueryStart query:Query Close { return node('subquery', { use: 'scalar', query }); }
  // "((SELECT …) UNION …)" and "((SELECT …) + 1)" begin alike.
  / Open !QueryStart args:Expressions rest:QueryRest &{ return rest.length === 0 || (args.length === 1 && args[0].use === 'scalar'); } Close
    {
      if (rest.length > 0) return { ...args[0], query: fold(args[0].query, rest) };
      if (args.length > 1) return node('call', { name: 'ROW', args });
      return args[0].name === 'ROW' ? { ...args[0], isEnclosed: true } : args[0];
    }
  / Case
  / "EXISTS"i __ Open query:Query Close { return node('subquery', { use: 'exists', query }); }
  / name:("ARRAY"i / "MAP"i) __ "[" _ args:Expression|.., Comma| "]" _ { return node('call', { name: name.toUpperCase(), args }); }
  / &SpecialStart @SpecialCall
  / !SpecialStart @Call
  / !(Word _ "(" / ("ARRAY"i / "MAP"i) __ "[") @Name

// Both forms become CASE(condition, result, …, otherwise).
Case = "CASE"i __ subject:Expression? branches:When+ otherwise:("ELSE"i __ @Expression)? "END"i __
  {
    const condition = (tests) => {
      if (subject) return { kind: 'call', at: tests[0].at, name: 'IN', args: [subject, ...tests] };
      return tests.length > 1 ? notYet('A list after WHEN, in a CASE without a value,', 'Use OR.') : tests[0];
    };
    const args = branches.flatMap(([tests, result]) => [condition(tests), result]);
    return node('call', { name: 'CASE', args: [...args, otherwise ?? literal('null', 'NULL')] });
  }
When = "WHEN"i __ @Expressions "THEN"i __ @Expression

Call
  = name:FunctionName Open distinct:("DISTINCT"i __ { return true; } / ("ALL"i __)? { return false; })
    args:(all:Star { return [all]; } / Expression|.., Comma|) inside:Clause* orderBy:OrderBy? Close tail:CallTail
  {
    const clauses = Object.assign({}, ...inside, ...tail.clauses);
    return node('call', { name, args, distinct, ...tail, clauses, orderBy: orderBy ?? tail.orderBy });
  }
FunctionName "a value"
  = name:Word _ &{ return !KEYWORDS.has(name.toUpperCase()) || /^(left|right)$/i.test(name); } { return name.toUpperCase(); }
  / name:QuotedName { return name.toUpperCase(); }
CallTail
  = clauses:NullTreatment|0..1| orderBy:("WITHIN"i __ "GROUP"i __ Open @OrderBy Close)?
    filter:("FILTER"i __ Open @Where Close)? over:("OVER"i __ @WindowSpec)?
  { return { clauses, orderBy, filter, over }; }

Clause
  = NullTreatment
  / "RETURNING"i __ type:Type { return { RETURNING: node('cast', { value: literal('null', 'NULL'), type, orNull: false }) }; }
  / "DEFAULT"i __ value:Sum event:On { return { [`DEFAULT ${event}`]: value }; }
  / "WITHOUT"i __ ("ARRAY"i __)? "WRAPPER"i __ { return { WRAPPER: word('WITHOUT') }; }
  / "WITH"i __ mode:(@("CONDITIONAL"i / "UNCONDITIONAL"i) __)? ("ARRAY"i __)? "WRAPPER"i __ { return { WRAPPER: word(mode ?? 'UNCONDITIONAL') }; }
  / action:("EMPTY"i __ @("ARRAY"i / "OBJECT"i) __ / @("NULL"i / "ERROR"i / "ABSENT"i / "TRUE"i / "FALSE"i / "UNKNOWN"i) __) event:On
    { return { [event]: word(action) }; }
On = "ON"i __ event:("EMPTY"i / "ERROR"i / "NULL"i) __ { return `ON ${event.toUpperCase()}`; }
NullTreatment = mode:("IGNORE"i / "RESPECT"i) __ "NULLS"i __ { return { NULLS: word(mode) }; }

// Functions with keywords among their arguments.
SpecialStart = name:Word _ "(" &{
  return /^((TRY_)?CAST|EXTRACT|POSITION|SUBSTRING|OVERLAY|TRIM|FLOOR|CEIL(ING)?|TIMESTAMP(ADD|DIFF)|JSON_OBJECT(AGG)?)$/i.test(name);
}
SpecialCall
  = name:("CAST"i / "TRY_CAST"i) __ Open value:Expression "AS"i __ type:Type Close
    { return node('cast', { value, type, orNull: name.length > 4 }); }
  / "EXTRACT"i __ Open unit:Unit "FROM"i __ value:Expression Close { return call('EXTRACT', unit, value); }
  / "POSITION"i __ Open part:NestedSum "IN"i __ whole:Expression from:("FROM"i __ @Expression)|0..1| Close
    { return call('POSITION', part, whole, ...from); }
  / "SUBSTRING"i __ Open value:Expression (Comma / "FROM"i __) from:Expression count:((Comma / "FOR"i __) @Expression)|0..1| Close
    { return call('SUBSTRING', value, from, ...count); }
  / "OVERLAY"i __ Open value:Expression "PLACING"i __ part:Expression "FROM"i __ from:Expression count:("FOR"i __ @Expression)|0..1| Close
    { return call('OVERLAY', value, part, from, ...count); }
  / "TRIM"i __ Open side:(@("BOTH"i / "LEADING"i / "TRAILING"i) __)? first:Expression? from:("FROM"i __ @Expression)? &{ return !!(first ?? from); } Close
    { return call('TRIM', word(side ?? 'BOTH'), (from && first) ?? literal('string', ' '), from ?? first); }
  / name:("FLOOR"i / "CEILING"i / "CEIL"i) __ Open value:Expression unit:("TO"i __ @Unit)|0..1| Close
    { return call(name.toUpperCase(), value, ...unit); }
  / name:("TIMESTAMPADD"i / "TIMESTAMPDIFF"i) __ Open unit:Unit Comma args:Expressions Close
    { return call(name.toUpperCase(), unit, ...args); }
  / name:("JSON_OBJECTAGG"i / "JSON_OBJECT"i) __ Open pairs:JsonPair|.., Comma| inside:Clause* Close tail:CallTail
    { return node('call', { name: name.toUpperCase(), args: pairs.flat(), ...tail, clauses: Object.assign({}, ...inside) }); }
NestedSum = &{ return enter(); } @value:Sum? &{ return leave(value); }
JsonPair = ("KEY"i __ !("VALUE"i __))? @Expression ("VALUE"i __ / ":" _) @Expression
Unit "a time unit" = name:Word _ { return word(name.replace(/^SQL_TSI_|S$/gi, '')); }

// Literals

Literal "a value"
  = digits:$("-"? ([0-9]+ ("." [0-9]*)? / "." [0-9]+) ("e"i [+-]? [0-9]+)?) __ { return literal('number', digits); }
  / value:String { return literal('string', value); }
  / form:("TIMESTAMP"i / "DATE"i / "TIME"i) __ value:String { return literal(form.toLowerCase(), value); }
  / "NULL"i __ { return literal('null', 'NULL'); }
  / value:("TRUE"i / "FALSE"i) __ { return literal('boolean', value.toUpperCase()); }
  / "UNKNOWN"i __ { return literal('boolean', 'UNKNOWN'); }
  / "X"i value:String { return literal('binary', value); }
  / "U&"i value:String escape:("UESCAPE"i __ @String)?
    {
      const mark = `\\u{${(escape ?? '\\').codePointAt(0).toString(16)}}`;
      const escapes = new RegExp(`${mark}(?:(${mark})|([\\da-f]{4})|\\+(0[\\da-f]{5}))`, 'giu');
      return literal('string', value.replace(escapes, (_, itself, short, long) => itself ?? String.fromCodePoint(parseInt(short ?? long, 16))));
    }
  / "INTERVAL"i __ sign:Sign? value:(String / @$[0-9]+ __) unit:Unit precision:(Open @Integer (Comma Integer)? Close)?
    toUnit:("TO"i __ @IntervalEnd (Open Integer Close)?)?
    {
      const signed = sign === '-' ? `-${value}`.replace(/^--/, '') : value;
      return node('interval', { text: signed, unit: unit.text, precision, toUnit });
    }
IntervalEnd = unit:Unit { return unit.text; }

String "a quoted string" = "'" value:$([^']+ / "''")* ("'" / Unclosed) _ { return value.replaceAll("''", "'"); }
Unclosed = !. { options.refuseUnclosed(); }
Integer "a whole number" = digits:$[0-9]+ __ { return Number(digits); }

// Types

Type = &{ return enter(); } @type:FullType? &{ return leave(type); }
FullType = head:NullableType rest:(name:("ARRAY"i / "MULTISET"i) __ notNull:NotNull {
    return step('type', (type) => ({ name: name.toUpperCase(), sizes: [], children: [{ type }], notNull }));
  })* { return fold(head, rest); }
NullableType
  = name:TypeWord sizes:(Open @Integer|1..2, Comma| Close)? zone:TimeZone? children:TypeChildren? notNull:NotNull
  { return node('type', { name: name + (zone ?? ''), sizes: sizes ?? [], children: children ?? [], notNull }); }
TypeWord "a type"
  = "DOUBLE"i __ "PRECISION"i __ { return 'DOUBLE'; }
  / name:Word _ &{ return !KEYWORDS.has(name.toUpperCase()); } { return name.toUpperCase(); }
TimeZone
  = "WITHOUT"i __ "TIME"i __ "ZONE"i __ { return ''; }
  / "WITH"i __ local:("LOCAL"i __)? "TIME"i __ "ZONE"i __ { return local ? ' WITH LOCAL TIME ZONE' : ' WITH TIME ZONE'; }
TypeChildren = "<" _ @TypeChild|1.., Comma| ">" _ / Open @TypeChild|1.., Comma| Close
TypeChild = name:(@Identifier (":" _)? !(("ARRAY"i / "MULTISET"i) __ [,>)] / "PRECISION"i __) &TypeWord)? type:Type (Comment / String)?
  { return { name: name?.text, type }; }
NotNull = "NOT"i __ "NULL"i __ { return true; } / ("NULL"i __)? { return false; }

// Names and blanks

Name = head:Identifier rest:(Dot @AnyName)* { return node('name', { parts: [head.text, ...rest] }); }
IdentifierList = Open @Identifier|1.., Comma| Close
Identifier "a name"
  = name:Word _ &{ return !KEYWORDS.has(name.toUpperCase()); } { return node('identifier', { text: name, quoted: false }); }
  / name:QuotedName { return node('identifier', { text: name, quoted: true }); }
AnyName "a name" = @Word _ / QuotedName
QuotedName "a name" = "`" name:$([^`]+ / "``")+ ("`" / Unclosed) _ { return name.replaceAll('``', '`'); }
Word "a name" = $(![0-9] Letter+)
Letter = [a-zA-Z0-9_$\u00c0-\u1fff\u3040-\ufefe]

Open = "(" _
Close = ")" _
Comma = "," _
Dot = "." _
__ = !Letter _
_ "blanks" = ([ \t\r\n\f\u00a0\ufeff]+ / "--" [^\n]* / "/*" !"+" (!"*/" .)* ("*/" / Unclosed))*
