import type { Table, VersionRef, WorkOptions } from '@arctic-lake/core';
import type { Value } from '../plan/expression.js';
import type { SqlType } from '../plan/types.js';
import type { Literal } from '../syntax/tree.js';

export interface Parameter<Given = unknown> {
  /** Completes "must be …". */
  readonly expected: string;
  /** What a call that leaves it out gets. Without this, it is required. */
  readonly fallback?: { readonly value: Given };
  /** Gives `undefined` for a literal that is no such value. */
  read(literal: Literal): Given | undefined;
}

export interface ProcedureResult {
  readonly columns: Readonly<Record<string, SqlType>>;
  readonly rows: readonly (readonly Value[])[];
}

/** Works on the table that its first argument names. `parameters` are the further ones, in order. */
export interface Procedure<Arguments = Record<string, unknown>> {
  readonly parameters: { readonly [Name in keyof Arguments]: Parameter<Arguments[Name]> };
  run(table: Table, args: Arguments, options: WorkOptions): Promise<ProcedureResult | void>;
}

/** Infers the types of `run`'s arguments from the parameters. */
export function procedure<Arguments extends Record<string, unknown>>(
  parameters: Procedure<Arguments>['parameters'],
  run: Procedure<Arguments>['run'],
): Procedure {
  return { parameters, run };
}

export function optional<Given, Fallback>(parameter: Parameter<Given>, value: Fallback): Parameter<Given | Fallback> {
  return { ...parameter, fallback: { value } };
}

export const text: Parameter<string> = {
  expected: 'a quoted string',
  read: (literal) => (literal.form === 'string' ? literal.text : undefined),
};

export function oneOf<const Choice extends string>(...choices: Choice[]): Parameter<Choice> {
  return {
    expected: choices.map((choice) => `'${choice}'`).join(' or '),
    read: (literal) => choices.find((choice) => choice === text.read(literal)?.toLowerCase()),
  };
}

/** On with TRUE, or with the word that names it. */
export function flag(word: string): Parameter<boolean> {
  const meanings = new Map([
    ['true', true],
    [word, true],
    ['false', false],
  ]);
  return {
    expected: `TRUE, FALSE or '${word}'`,
    fallback: { value: false },
    read: (literal) => meanings.get(literal.text.toLowerCase()),
  };
}

/** No tag is all digits, so there is no doubt which is meant. */
export const version: Parameter<VersionRef> = {
  expected: 'a snapshot id or a quoted tag',
  read(literal) {
    if (literal.form !== 'number' && literal.form !== 'string') return undefined;
    if (/^-?\d+$/.test(literal.text)) return { snapshotId: BigInt(literal.text) };
    return literal.form === 'string' ? { tag: literal.text } : undefined;
  },
};
