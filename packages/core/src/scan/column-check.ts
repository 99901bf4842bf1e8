import { ArcticError } from '../errors.js';
import { fieldById } from '../iceberg/table-schema.js';
import { formatType } from '../schema/type-text.js';
import { allFields, type Field, isPrimitive } from '../schema/types.js';
import type { TableVersion } from './version.js';

export function columnsChanged(table: string): ArcticError {
  return new ArcticError(
    'COMMIT_CONFLICT',
    `The columns of ${table} have changed. Refresh or load it again, and repeat the statement.`,
  );
}

/** Read as its old type, a column that was widened would be rounded, and pruned by misread bounds. */
export function checkNotWidened(fields: readonly Field[], version: TableVersion): void {
  for (const { field } of allFields(fields)) {
    if (
      isPrimitive(field.type) &&
      formatType(fieldById(version.base.metadata, field.id).field.type) !== formatType(field.type)
    ) {
      throw columnsChanged(version.name);
    }
  }
}

export function hasUnknownColumns(known: readonly Field[], version: TableVersion): boolean {
  const ids = new Set(allFields(known).map(({ field }) => field.id));
  return allFields(version.fields).some(({ field }) => !ids.has(field.id));
}
