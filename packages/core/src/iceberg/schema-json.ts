import { ArcticError } from '../errors.js';
import { formatType, parseField } from '../schema/type-text.js';
import type { Field, Type } from '../schema/types.js';

export interface FieldJson {
  readonly id: number;
  readonly name: string;
  readonly required: boolean;
  readonly type: TypeJson;
  readonly doc?: string;
}

export type TypeJson =
  | string
  | { readonly type: 'struct'; readonly fields: readonly FieldJson[] }
  | {
      readonly type: 'list';
      readonly 'element-id': number;
      readonly element: TypeJson;
      readonly 'element-required': boolean;
    }
  | {
      readonly type: 'map';
      readonly 'key-id': number;
      readonly key: TypeJson;
      readonly 'value-id': number;
      readonly value: TypeJson;
      readonly 'value-required': boolean;
    };

export interface SchemaJson {
  readonly type: 'struct';
  readonly 'schema-id': number;
  readonly 'identifier-field-ids'?: readonly number[];
  readonly fields: readonly FieldJson[];
}

export function fieldFromJson({ id, name, required, type, doc }: FieldJson): Field {
  return { id, name, type: typeFromJson(type, name), required, ...(doc ? { doc } : {}) };
}

function typeFromJson(json: TypeJson, column: string): Type {
  if (typeof json === 'string') {
    try {
      return parseField(column, json).type;
    } catch (cause) {
      throw new ArcticError('UNSUPPORTED', `Column '${column}' has the type ${json}, which Iceberg v2 lacks.`, {
        cause,
      });
    }
  }
  const child = (name: string, id: number, type: TypeJson, required: boolean): Field =>
    fieldFromJson({ id, name, type, required });
  switch (json.type) {
    case 'struct':
      return { kind: 'struct', fields: json.fields.map(fieldFromJson) };
    case 'list':
      return { kind: 'list', element: child('element', json['element-id'], json.element, json['element-required']) };
    case 'map':
      return {
        kind: 'map',
        key: child('key', json['key-id'], json.key, true),
        value: child('value', json['value-id'], json.value, json['value-required']),
      };
  }
}

export function fieldToJson({ id, name, required, type, doc }: Field): FieldJson {
  return { id, name, required, type: typeToJson(type), ...(doc ? { doc } : {}) };
}

function typeToJson(type: Type): TypeJson {
  switch (type.kind) {
    case 'struct':
      return { type: 'struct', fields: type.fields.map(fieldToJson) };
    case 'list': {
      const { id, required } = type.element;
      return { type: 'list', 'element-id': id, element: typeToJson(type.element.type), 'element-required': required };
    }
    case 'map':
      return {
        type: 'map',
        'key-id': type.key.id,
        key: typeToJson(type.key.type),
        'value-id': type.value.id,
        value: typeToJson(type.value.type),
        'value-required': type.value.required,
      };
    case 'decimal':
      return `decimal(${type.precision}, ${type.scale})`;
    default:
      return formatType(type);
  }
}
