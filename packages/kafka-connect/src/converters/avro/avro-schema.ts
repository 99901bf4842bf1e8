/** An Avro schema as a tree, with each name replaced by what it names. */
import { ArcticError } from '@arctic-lake/core';
import { parseJson } from '../json-parser.js';
import { isStruct, MAX_DEPTH, type Struct } from '../values.js';

export type AvroNode = { readonly properties: Struct; readonly fullName?: string } & (
  | { readonly type: (typeof PRIMITIVES)[number] }
  | { readonly type: 'fixed'; readonly size: number }
  | { readonly type: 'enum'; readonly symbols: readonly string[] }
  | { readonly type: 'array' | 'map'; readonly items: AvroNode }
  | { readonly type: 'union'; readonly members: readonly AvroNode[] }
  | { readonly type: 'record'; readonly fields: readonly AvroField[] }
);

export interface AvroField {
  readonly name: string;
  readonly node: AvroNode;
  readonly default: unknown;
}

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const;

/** A few names that each use the last twice make a tree too large to build. */
const MAX_NODES = 100_000;

/** `references` are the texts of the schemas whose names it may use. */
export function parseAvroSchema(text: string, references: readonly string[] = []): AvroNode {
  const resolver = new Resolver();
  const root = parseJson(text);
  for (const json of [...references.map((reference) => parseJson(reference)), root]) resolver.collect(json, '');
  return resolver.node(root, '', []);
}

class Resolver {
  private readonly definitions = new Map<string, Struct>();
  private nodes = 0;

  collect(json: unknown, namespace: string): void {
    if (Array.isArray(json)) return json.forEach((member) => this.collect(member, namespace));
    if (!isStruct(json)) return;
    const fullName = fullNameOf(json, namespace);
    if (fullName !== undefined) this.definitions.set(fullName, { ...json, name: fullName, namespace: '' });
    const fields = Array.isArray(json.fields) ? json.fields.filter(isStruct).map((field) => field.type) : [];
    const inner = fullName === undefined ? namespace : namespaceOf(fullName);
    this.collect([json.type, json.items, json.values, ...fields], inner);
  }

  /** `parents` has an entry for each level above: the full name, if it is a record. */
  node(json: unknown, namespace: string, parents: readonly string[]): AvroNode {
    if (++this.nodes > MAX_NODES || parents.length > MAX_DEPTH) {
      const limits = `${MAX_NODES} types or ${MAX_DEPTH} levels`;
      throw new ArcticError('LIMIT_EXCEEDED', `The Avro schema is beyond the limit of ${limits}.`);
    }
    const child = (inner: unknown): AvroNode => this.node(inner, namespace, [...parents, '']);
    if (Array.isArray(json)) return { type: 'union', members: json.map(child), properties: {} };
    const properties = isStruct(json) ? json : { type: json };
    const { type } = properties;
    const primitive = PRIMITIVES.find((name) => name === type);
    if (primitive) return { type: primitive, properties };
    if (type === 'array') return { type, items: child(properties.items), properties };
    if (type === 'map') return { type, items: child(properties.values), properties };
    const fullName = fullNameOf(properties, namespace);
    if (fullName !== undefined) return this.named(fullName, properties, parents);
    if (typeof type !== 'string') {
      return isStruct(type) || Array.isArray(type) ? child(type) : invalid('a type is missing');
    }
    const definition = this.definitions.get(`${namespace}.${type}`) ?? this.definitions.get(type);
    return definition ? this.node(definition, '', parents) : invalid(`'${type}' is neither defined nor referenced`);
  }

  private named(fullName: string, properties: Struct, parents: readonly string[]): AvroNode {
    const { type, size, symbols, fields } = properties;
    if (type === 'fixed' && typeof size === 'bigint' && size >= 0) {
      return { type, size: Number(size), fullName, properties };
    }
    if (type === 'enum' && Array.isArray(symbols)) return { type, symbols: symbols.map(String), fullName, properties };
    if (!Array.isArray(fields)) return invalid(`'${fullName}' lacks its fields, symbols or size`);
    if (parents.includes(fullName)) {
      throw new ArcticError('UNSUPPORTED', `The Avro type '${fullName}' contains itself, which no table's column can.`);
    }
    const names = new Set<string>();
    const fieldOf = (field: unknown): AvroField => {
      if (!isStruct(field) || typeof field.name !== 'string' || names.has(field.name)) {
        return invalid(`a field of '${fullName}' has no name of its own`);
      }
      names.add(field.name);
      const node = this.node(field.type, namespaceOf(fullName), [...parents, fullName]);
      return { name: field.name, node, default: field.default };
    };
    return { type: 'record', fields: fields.map(fieldOf), fullName, properties };
  }
}

function fullNameOf({ type, name, namespace }: Struct, enclosing: string): string | undefined {
  if (typeof name !== 'string' || typeof type !== 'string' || !/^(record|error|enum|fixed)$/.test(type)) {
    return undefined;
  }
  const space = typeof namespace === 'string' ? namespace : enclosing;
  return name.includes('.') || space === '' ? name : `${space}.${name}`;
}

function namespaceOf(fullName: string): string {
  return fullName.slice(0, Math.max(0, fullName.lastIndexOf('.')));
}

function invalid(problem: string): never {
  throw new ArcticError('INVALID_SCHEMA', `The Avro schema is invalid: ${problem}.`);
}
