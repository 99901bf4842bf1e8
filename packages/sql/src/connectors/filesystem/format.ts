import type { Properties, Workspace } from '@arctic-lake/core';
import type { Expr } from '../../plan/expression.js';
import type { NamedType } from '../../plan/types.js';

export interface FileRead {
  readonly files: readonly string[];
  /** All the columns that the files hold, in order. */
  readonly columns: readonly NamedType[];
  readonly select: readonly NamedType[];
}

/** How to COPY rows into a file. */
export interface Encoding {
  readonly columns: readonly { readonly name: string; readonly value: Expr }[];
  readonly copyOptions: string;
}

export interface FileFormat {
  /** Refuses a table that the format cannot hold. */
  check?(columns: readonly NamedType[], options: Properties): void;
  /** A SELECT of the selected columns. A broken file or a bad value fails with its place. */
  read(request: FileRead, options: Properties, workspace: Workspace): Promise<string>;
  encode(columns: Encoding['columns'], options: Properties): Encoding;
}
