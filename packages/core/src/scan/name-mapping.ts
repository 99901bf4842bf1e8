import type { Layout, StoredColumn } from '../engine/parquet-layout.js';
import { ArcticError } from '../errors.js';
import type { Properties } from '../options/registry.js';
import { tableProperties } from '../options/table-properties.js';

interface MappedField {
  readonly 'field-id'?: number;
  readonly names: readonly string[];
  readonly fields?: readonly MappedField[];
}

/** Gives ids to the columns of a file that has none, by Iceberg's name mapping. */
export function withFieldIds(layout: Layout, properties: Properties): Layout {
  if (layout.some((column) => column.id !== undefined)) return layout;
  const text = tableProperties.read(properties, 'schema.name-mapping.default');
  if (text === undefined) {
    throw new ArcticError('BROKEN_FILE', "it has no field ids, and the table has no 'schema.name-mapping.default'");
  }
  const mapping = JSON.parse(text) as MappedField[];
  return layout.map((column) => applyMapping(column, column.name, mapping));
}

function applyMapping(column: StoredColumn, name: string, mapping: readonly MappedField[]): StoredColumn {
  const mapped = mapping.find((field) => field.names.includes(name));
  const childNames = column.kind === 'list' ? ['element'] : column.kind === 'map' ? ['key', 'value'] : [];
  const children = column.children.map((child, n) =>
    applyMapping(child, childNames[n] ?? child.name, mapped?.fields ?? []),
  );
  return { ...column, id: mapped?.['field-id'], children };
}
