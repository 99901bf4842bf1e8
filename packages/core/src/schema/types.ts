import { ArcticError, didYouMean } from '../errors.js';

export const PLAIN_KINDS = [
  'boolean',
  'int',
  'long',
  'float',
  'double',
  'date',
  'time',
  'timestamp',
  'timestamptz',
  'string',
  'uuid',
  'binary',
] as const;

export type PlainKind = (typeof PLAIN_KINDS)[number];

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
}

export type PrimitiveType =
  { readonly kind: PlainKind } | DecimalType | { readonly kind: 'fixed'; readonly length: number };

export type NestedType =
  | { readonly kind: 'struct'; readonly fields: readonly Field[] }
  | { readonly kind: 'list'; readonly element: Field }
  | { readonly kind: 'map'; readonly key: Field; readonly value: Field };

/** An Iceberg v2 type. */
export type Type = PrimitiveType | NestedType;

export interface Field {
  /** The Iceberg field id, or 0 outside a table. */
  readonly id: number;
  readonly name: string;
  readonly type: Type;
  readonly required: boolean;
  readonly doc?: string;
}

/** A field that belongs to no table yet. */
export function newField(name: string, type: Type, required = false): Field {
  return { id: 0, name, type, required };
}

export function isPrimitive(type: Type): type is PrimitiveType {
  return type.kind !== 'struct' && type.kind !== 'list' && type.kind !== 'map';
}

export function isFloating(type: Type): boolean {
  return type.kind === 'float' || type.kind === 'double';
}

export function childrenOf(type: Type): readonly Field[] {
  if (type.kind === 'struct') return type.fields;
  if (type.kind === 'list') return [type.element];
  return type.kind === 'map' ? [type.key, type.value] : [];
}

export function mapChildren(type: Type, change: (child: Field) => Field): Type {
  if (type.kind === 'struct') return { kind: 'struct', fields: type.fields.map((field) => change(field)) };
  if (type.kind === 'list') return { kind: 'list', element: change(type.element) };
  return type.kind === 'map' ? { kind: 'map', key: change(type.key), value: change(type.value) } : type;
}

export interface NestedField {
  readonly field: Field;
  /** The fields from the top-level column down to this one. */
  readonly path: readonly Field[];
  /** Whether it lies inside a list or a map, so that a row holds any number of its values. */
  readonly repeated: boolean;
}

/** Every field at every depth, parents first. */
export function allFields(fields: readonly Field[], parents: readonly Field[] = []): NestedField[] {
  const repeated = parents.some((parent) => parent.type.kind !== 'struct');
  return fields.flatMap((field) => {
    const path = [...parents, field];
    return [{ field, path, repeated }, ...allFields(childrenOf(field.type), path)];
  });
}

export function dottedName(path: readonly Field[]): string {
  return path.map((field) => field.name).join('.');
}

export function requireField(fields: readonly Field[], name: string, owner: string): Field {
  const found = fields.find((field) => field.name === name);
  if (found) return found;
  const names = fields.map((field) => field.name);
  const hint = didYouMean(name, names) || ` Its columns are ${names.slice(0, 20).join(', ')}.`;
  throw new ArcticError('INVALID_ARGUMENT', `${owner} has no column '${name}'.${hint}`);
}

/** Numbers the fields after `lastId` as Iceberg does: siblings first, then each one's children. */
export function assignIds(fields: readonly Field[], lastId = 0): { fields: Field[]; lastId: number } {
  const numberLevel = (level: readonly Field[]): Field[] =>
    level
      .map((field) => ({ ...field, id: ++lastId }))
      .map((field) => {
        const children = numberLevel(childrenOf(field.type));
        return { ...field, type: mapChildren(field.type, () => children.shift()!) };
      });
  return { fields: numberLevel(fields), lastId };
}
