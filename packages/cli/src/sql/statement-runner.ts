import { type QueryResult, type ScriptStatement, type Session, SqlError } from '@arctic-lake/sql';
import type { Invocation } from '../invocation.js';
import type { Result, TextRow } from '../output/result.js';
import { countOfRows, printable } from '../output/words.js';

/** How much of a long line is shown on each side of a fault. */
const EXCERPT_REACH = 60;

interface RunOptions {
  /** The name of the script. */
  readonly source?: string;
  /** Prints nothing but a failure. */
  readonly isQuiet?: boolean;
  readonly signal?: AbortSignal;
}

function toResult({ columns, rows, textRows }: QueryResult): Result {
  return {
    columns: columns.map(({ name, type }, n) => ({ name, typeName: type, type: rows.fields[n]!.type })),
    values: () => rows.batches(),
    texts: () => textRows.batches() as AsyncIterable<TextRow[]>,
  };
}

/** The line of the fault, with a mark under its column. */
async function excerptOf(statement: ScriptStatement, { line, column }: SqlError): Promise<string> {
  const text = statement.text.split('\n')[line - statement.line]?.replaceAll('\t', ' ');
  if (text === undefined) return '';
  const at = column - (line === statement.line ? statement.column : 1);
  const before = printable(text.slice(Math.max(0, at - EXCERPT_REACH), at));
  const { default: widthOf } = await import('string-width');
  return `  ${before}${text.slice(at, at + EXCERPT_REACH)}\n  ${' '.repeat(widthOf(before))}^`;
}

/** Runs statements, and prints what comes of each. */
export class StatementRunner {
  constructor(
    readonly session: Session,
    private readonly invocation: Invocation,
  ) {}

  /** False if the statement failed. */
  async run(statement: ScriptStatement, { source, isQuiet, signal }: RunOptions): Promise<boolean> {
    const { printer } = this.invocation;
    try {
      await this.invocation.track(async (options) => {
        const result = await this.session.execute(statement, options);
        if (isQuiet) return;
        if (result.kind === 'rows') return printer.result(toResult(result));
        await printer.success(result.rowsWritten === undefined ? 'OK' : `OK, ${countOfRows(result.rowsWritten)}`);
      }, signal);
      return true;
    } catch (error) {
      if (error instanceof SqlError) {
        await printer.failure(error, { source, excerpt: await excerptOf(statement, error) });
      } else await printer.failure(error, { source: source && `${source}, line ${statement.line}` });
      return false;
    }
  }
}
