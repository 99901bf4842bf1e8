import type { Type } from '@arctic-lake/core';

export type TextRow = readonly (string | null)[];

type Batches<Row> = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

export interface Column {
  readonly name: string;
  readonly type: Type;
  /** As SQL spells it. */
  readonly typeName: string;
}

/** Rows to print. A format reads them once, in one of the two forms. */
export interface Result {
  readonly columns: readonly Column[];
  /** Whether the rows may never end, so that each batch must be shown as it comes. */
  readonly isLive?: boolean;
  values(): Batches<readonly unknown[]>;
  texts(): Batches<TextRow>;
}

/** Gives the text of a result, piece by piece. */
export type Format = (result: Result, options: { readonly raw?: boolean }) => AsyncIterable<string>;

const TYPE_NAMES = { string: 'STRING', long: 'BIGINT', boolean: 'BOOLEAN' } as const;

export function resultOf(
  columns: Readonly<Record<string, keyof typeof TYPE_NAMES>>,
  rows: readonly (readonly (string | number | bigint | boolean | null)[])[],
): Result {
  return {
    columns: Object.entries(columns).map(([name, kind]) => ({ name, type: { kind }, typeName: TYPE_NAMES[kind] })),
    values: () => [rows],
    texts: () => [rows.map((row) => row.map((value) => (value === null ? null : String(value))))],
  };
}

export function isNumber({ kind }: Type): boolean {
  return kind === 'int' || kind === 'long' || kind === 'float' || kind === 'double' || kind === 'decimal';
}
