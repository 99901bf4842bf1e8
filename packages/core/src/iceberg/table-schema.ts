import { getOrAdd } from '../collections.js';
import { ArcticError } from '../errors.js';
import type { PartitionField, PartitionSpec } from '../schema/partition.js';
import { parseTransform, resultType } from '../schema/transforms.js';
import { allFields, type Field, isPrimitive, type NestedField } from '../schema/types.js';
import type { PartitionFieldJson, PartitionSpecJson, TableMetadata } from './metadata.js';
import { fieldFromJson, type SchemaJson } from './schema-json.js';

const parsedSchemas = new WeakMap<SchemaJson, readonly Field[]>();
const fieldIndexes = new WeakMap<readonly SchemaJson[], Map<number, NestedField>>();
const boundSpecs = new WeakMap<readonly SchemaJson[], WeakMap<PartitionSpecJson, PartitionSpec>>();

function lacks(metadata: TableMetadata, what: string): never {
  throw new ArcticError('BROKEN_FILE', `The metadata of ${metadata.location} lacks ${what}, which it refers to.`);
}

export function schemaJsonOf(metadata: TableMetadata, id = metadata['current-schema-id']): SchemaJson {
  return metadata.schemas.find((schema) => schema['schema-id'] === id) ?? lacks(metadata, `the schema ${id}`);
}

export function fieldsOf(metadata: TableMetadata, schemaId?: number): readonly Field[] {
  const json = schemaJsonOf(metadata, schemaId);
  return getOrAdd(parsedSchemas, json, () => json.fields.map(fieldFromJson));
}

/** The field as it is now or, if it was dropped, as it last was. */
export function fieldById(metadata: TableMetadata, id: number): NestedField {
  const index = getOrAdd(fieldIndexes, metadata.schemas, () => {
    const schemaIds = [...metadata.schemas.map((schema) => schema['schema-id']), metadata['current-schema-id']];
    const everyField = schemaIds.flatMap((schemaId) => allFields(fieldsOf(metadata, schemaId)));
    return new Map(everyField.map((nested) => [nested.field.id, nested]));
  });
  return index.get(id) ?? lacks(metadata, `the field ${id}`);
}

export function specJsonOf(metadata: TableMetadata, id = metadata['default-spec-id']): PartitionSpecJson {
  return (
    metadata['partition-specs'].find((spec) => spec['spec-id'] === id) ?? lacks(metadata, `the partition spec ${id}`)
  );
}

export function specOf(metadata: TableMetadata, id?: number): PartitionSpec {
  const json = specJsonOf(metadata, id);
  const specs = getOrAdd(boundSpecs, metadata.schemas, () => new WeakMap<PartitionSpecJson, PartitionSpec>());
  return getOrAdd(specs, json, () => ({
    id: json['spec-id'],
    fields: json.fields.map((field) => bind(metadata, field)),
  }));
}

function bind(metadata: TableMetadata, json: PartitionFieldJson): PartitionField {
  const { field, path } = fieldById(metadata, json['source-id']);
  const sourceType = isPrimitive(field.type) ? field.type : lacks(metadata, `a primitive field ${field.id}`);
  const transform = parseTransform(json.transform);
  const type = resultType(transform, sourceType);
  return { id: json['field-id'], name: json.name, transform, sourcePath: path, sourceId: field.id, sourceType, type };
}
