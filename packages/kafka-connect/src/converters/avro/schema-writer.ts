/** The Avro schema for a Connect one, laid out as Confluent's converter does, so that each reads the other's. */
import { ArcticError } from '@arctic-lake/core';
import type { ConnectSchema } from '@arctic-lake/log-store';
import { stringify } from 'lossless-json';
import { isDecimal, scaleOf } from '../decimals.js';
import { pathTo, type Struct } from '../values.js';
import { CONFLUENT, logicalTypeNamed, PRECISION } from './logical-types.js';

const SCALARS = {
  boolean: 'boolean',
  int8: 'int',
  int16: 'int',
  int32: 'int',
  int64: 'long',
  float: 'float',
  double: 'double',
  string: 'string',
  bytes: 'bytes',
} as const;

const NAME = /^[\p{L}_][\p{L}\p{Nd}_]*$/u;
const UNKNOWN_PRECISION = 64;

type Members = readonly (readonly [name: string, schema: ConnectSchema])[];

export function avroSchemaText(schema: ConnectSchema, withMetadata: boolean): string {
  return stringify(new SchemaWriter(withMetadata).type(schema, '', ''))!;
}

class SchemaWriter {
  /** Avro defines a name once. These are the full names, by what they define. */
  private readonly namesByShape = new Map<string, string>();
  private readonly taken = new Set<string>();

  constructor(private readonly withMetadata: boolean) {}

  type(schema: ConnectSchema, path: string, namespace: string): unknown {
    const type = this.required(schema, path, namespace);
    if (!schema.optional) return type;
    // A union's default is of its first member.
    return avroDefault(schema) === undefined ? ['null', type] : [type, 'null'];
  }

  private required(schema: ConnectSchema, path: string, namespace: string): unknown {
    const notes = this.notes(schema);
    switch (schema.type) {
      case 'struct': {
        const members = schema.fields.map((each) => [each.field, each] as const);
        return this.record(schema.name ?? `${CONFLUENT}.ConnectDefault`, members, notes, path, namespace);
      }
      case 'array':
        return { type: 'array', items: this.type(schema.items, `${path}[]`, namespace), ...notes };
      case 'map': {
        if (schema.keys.type === 'string' && !schema.keys.optional) {
          return { type: 'map', values: this.type(schema.values, pathTo(path, 'value'), namespace), ...notes };
        }
        const members: Members = [
          ['key', schema.keys],
          ['value', schema.values],
        ];
        const mark = { 'connect.internal.type': 'MapEntry' };
        return { type: 'array', items: this.record(`${CONFLUENT}.MapEntry`, members, mark, path, namespace), ...notes };
      }
      default: {
        const properties = { ...this.logical(schema, SCALARS[schema.type], path), ...notes };
        return Object.keys(properties).length > 0
          ? { type: SCALARS[schema.type], ...properties }
          : SCALARS[schema.type];
      }
    }
  }

  private record(wanted: string, members: Members, notes: Struct, path: string, enclosing: string): unknown {
    if (!wanted.split('.').every((part) => NAME.test(part))) refuseName(`schema name '${wanted}'`, 'SetSchemaMetadata');
    const shape = stringify([wanted, members, notes])!;
    const known = this.namesByShape.get(shape);
    // Inside a namespace, a name with none would be taken to have that one.
    if (known !== undefined && (known.includes('.') || enclosing === '')) return known;
    let fullName = wanted;
    for (let suffix = 2; this.taken.has(fullName); suffix++) fullName = `${wanted}${suffix}`;
    this.taken.add(fullName);
    this.namesByShape.set(shape, fullName);

    const dot = fullName.lastIndexOf('.');
    const namespace = fullName.slice(0, Math.max(0, dot));
    const fields = members.map(([name, schema]) => {
      if (!NAME.test(name)) refuseName(`field name '${pathTo(path, name)}'`, 'ReplaceField');
      const type = this.type(schema, pathTo(path, name), namespace);
      return { name, type, default: avroDefault(schema) ?? (schema.optional ? null : undefined) };
    });
    return {
      type: 'record',
      name: fullName.slice(dot + 1),
      ...(namespace !== enclosing && { namespace }),
      fields,
      ...notes,
    };
  }

  private notes(schema: ConnectSchema): Struct {
    if (!this.withMetadata) return {};
    const notes = {
      'connect.doc': schema.doc,
      'connect.version': schema.version,
      'connect.parameters': schema.parameters,
      'connect.default': avroDefault(schema),
      'connect.name': schema.name,
      'connect.type': schema.type === 'int8' || schema.type === 'int16' ? schema.type : undefined,
    };
    return Object.fromEntries(Object.entries(notes).filter(([, value]) => value !== undefined));
  }

  private logical(schema: ConnectSchema, avroType: string, path: string): Struct {
    if (isDecimal(schema)) {
      const [scale, precision] = [scaleOf(schema, path), Number(schema.parameters![PRECISION] ?? UNKNOWN_PRECISION)];
      return { scale, precision, logicalType: 'decimal' };
    }
    const logical = logicalTypeNamed(schema.name);
    // Confluent's converter gives Debezium's types only their name, and a lookup must find the same schema.
    const isNoted = this.withMetadata && schema.name?.startsWith('io.debezium.');
    return logical?.avroType === avroType && !isNoted ? { logicalType: logical.logicalType } : {};
  }
}

/** Only single values keep their default. */
function avroDefault({ type, default: json }: ConnectSchema): unknown {
  if (json === undefined || json === null || !(type in SCALARS)) return undefined;
  if (type === 'bytes') return typeof json === 'string' ? Buffer.from(json, 'base64').toString('latin1') : undefined;
  return type !== 'string' && typeof json === 'string' ? undefined : json;
}

function refuseName(what: string, transform: string): never {
  const rule = 'which takes letters, underscores and, after the first, digits';
  throw new ArcticError('INVALID_SCHEMA', `The ${what} is not valid in Avro, ${rule}. Change it with ${transform}.`);
}
