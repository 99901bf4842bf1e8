import { convert } from '../engine/convert.js';
import type { Relation } from '../engine/relation.js';
import { cast, columnNames, raise, subquery } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { ArcticError, hasCode } from '../errors.js';
import type { TableShape } from '../scan/version.js';
import { formatType } from '../schema/type-text.js';
import { type Field, requireField } from '../schema/types.js';
import { misfitMessage, NULL_REFUSED } from '../schema/values.js';

/** A column to make from a relation, whose own columns are `s0, s1, …`. */
export interface Target {
  readonly field: Field;
  /** The position of the relation's column, or -1 for NULL. */
  readonly source: number;
  /** A condition under which a required column may be NULL after all. */
  readonly optionalWhen?: string;
}

interface Check {
  readonly field: Field;
  readonly source: string;
  readonly value: string;
  /** Empty if every value fits. */
  readonly misfit: string;
  /** The source's type, if it cannot be converted at all. */
  readonly wrongType: string | undefined;
}

const MARKER = 'A value does not fit column';

/** Matches columns to a table's by name, and skips those without one. A key is required even if Java left it optional. */
export function targetsByName(
  names: readonly (string | undefined)[],
  { fields, key }: Pick<TableShape, 'fields' | 'key'>,
  table: string,
): Target[] {
  names.forEach((name, n) => {
    if (name === undefined) return;
    requireField(fields, name, table);
    if (names.indexOf(name) !== n) {
      throw new ArcticError('INVALID_ARGUMENT', `The rows have two columns named '${name}'.`);
    }
  });
  return fields.map((field) => ({
    field: key.includes(field) ? { ...field, required: true } : field,
    source: names.indexOf(field.name),
  }));
}

/** A relation's rows as a table stores them. The query fails at the first value that would not be stored exactly. */
export class Conformed {
  private readonly checks: Check[];

  private constructor(
    private readonly workspace: Workspace,
    private readonly relation: Relation,
    private readonly from: string,
    targets: readonly Target[],
  ) {
    this.checks = targets.map(({ field, source: index, optionalWhen }) => {
      const source = index < 0 ? cast('NULL', field.type) : `s${index}`;
      const type = relation.fields[index]?.type ?? field.type;
      const conversion = convert(source, type, field.type);
      // Nothing but NULL fits, which is all that a column of no known type holds.
      const { value, misfit } = conversion ?? { value: cast('NULL', field.type), misfit: `${source} IS NOT NULL` };
      const isMissing = field.required && `(${source} IS NULL${optionalWhen ? ` AND NOT (${optionalWhen})` : ''})`;
      const wrongType = conversion ? undefined : formatType(type);
      return { field, source, value, wrongType, misfit: [misfit, isMissing].filter(Boolean).join(' OR ') };
    });
  }

  static async prepare(workspace: Workspace, relation: Relation, targets: readonly Target[]): Promise<Conformed> {
    const from = subquery(await relation.prepare(workspace), 'source', columnNames(relation.fields.length, 's'));
    return new Conformed(workspace, relation, from, targets);
  }

  /** Runs `work` on a SELECT with the columns `c0, c1, …`. If a value does not fit, the error names its place. */
  async use<Result>(work: (sql: string) => Promise<Result>): Promise<Result> {
    const columns = this.checks.map(({ value, misfit }, n) => {
      // Without the number, the engine's hashes of these expressions clash, and planning takes their count squared.
      const refusal = raise('INVALID_VALUE', `'${MARKER} ${n + 1}.'`);
      return `${misfit ? `CASE WHEN ${misfit} THEN ${refusal} ELSE ${value} END` : value} AS c${n}`;
    });
    try {
      return await work(`SELECT ${columns.join(', ')} FROM ${this.from}`);
    } catch (error) {
      const isMisfit = hasCode(error, 'INVALID_VALUE') && error.message.startsWith(MARKER);
      throw (isMisfit && (await this.findMisfit())) || error;
    }
  }

  /** Numbering rows takes one thread, so it is done only after a failure. */
  private async findMisfit(): Promise<ArcticError | undefined> {
    const cases = this.checks.flatMap(({ misfit, source }, n) =>
      misfit ? [`WHEN ${misfit} THEN row(${n}, ${cast(source, { kind: 'string' })})`] : [],
    );
    const numbered = `SELECT row_number() OVER () AS number, CASE ${cases.join(' ')} END AS problem FROM ${this.from}`;
    const [found] = await this.workspace.query(`SELECT * FROM (${numbered}) WHERE problem IS NOT NULL LIMIT 1`);
    if (!found) return undefined;
    const [row, [index, text]] = found as [bigint, [number, string | null]];
    const { field, wrongType } = this.checks[index]!;
    const place = (await this.relation.locate?.(Number(row))) ?? `Row ${row}`;
    const shown = `${wrongType ? `the ${wrongType} ` : ''}'${text?.slice(0, 80)}'`;
    const problem = text === null ? NULL_REFUSED : misfitMessage(shown, field.type);
    return new ArcticError('INVALID_VALUE', `${place}, column '${field.name}': ${problem}`);
  }
}
