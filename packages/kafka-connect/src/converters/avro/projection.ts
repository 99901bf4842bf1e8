import { ArcticError } from '@arctic-lake/core';
import type { ConnectSchema } from '@arctic-lake/log-store';
import { isDecimal } from '../decimals.js';
import { defaultOf } from '../json-values.js';
import { pathTo, setField, type Struct, type StructSchema } from '../values.js';
import { logicalTypeNamed } from './logical-types.js';

type Projection = (value: unknown) => unknown;

/** Fits values to a schema that the registry chose. Fields match by name, and nothing is lost or reinterpreted. */
export function projection(from: ConnectSchema, to: ConnectSchema, path = ''): Projection {
  const project = valueProjection(from, to, path);
  return (value) => (value === null || value === undefined ? null : project(value));
}

function valueProjection(from: ConnectSchema, to: ConnectSchema, path: string): Projection {
  if (from.type === 'struct' && to.type === 'struct') return structProjection(from, to, path);
  if (from.type === 'array' && to.type === 'array') {
    const project = projection(from.items, to.items, `${path}[]`);
    return (value) => (value as unknown[]).map(project);
  }
  if (from.type === 'map' && to.type === 'map') {
    const projectKey = projection(from.keys, to.keys, pathTo(path, 'key'));
    const projectValue = projection(from.values, to.values, pathTo(path, 'value'));
    return (map) =>
      new Map(Array.from(map as Map<unknown, unknown>, ([key, value]) => [projectKey(key), projectValue(value)]));
  }
  const [meaning, wanted] = [from, to].map(({ name }) => logicalTypeNamed(name)?.logicalType);
  const fits =
    from.type === to.type ||
    (from.type.startsWith('int') && to.type.startsWith('int')) ||
    (from.type === 'float' && to.type === 'double');
  if (!fits || isDecimal(from) !== isDecimal(to) || (meaning && wanted && meaning !== wanted)) {
    differs(path, `is ${meaning ?? from.type} in the record, but ${wanted ?? to.type} there`);
  }
  // Integers and decimals are checked as they are written.
  return (value) => value;
}

function structProjection(from: StructSchema, to: StructSchema, path: string): Projection {
  const extra = from.fields.find(({ field }) => to.fields.every((each) => each.field !== field));
  if (extra) differs(pathTo(path, extra.field), 'is not there');
  const fields = to.fields.map((target): [string, (struct: Struct) => unknown] => {
    const { field } = target;
    const source = from.fields.find((each) => each.field === field);
    if (source) {
      const project = projection(source, target, pathTo(path, field));
      return [field, (struct) => project(struct[field])];
    }
    const fallback = defaultOf(target);
    if (fallback === null && !target.optional) {
      differs(pathTo(path, field), 'is required there, but the record lacks it');
    }
    return [field, () => fallback];
  });
  return (value) => {
    const struct: Struct = {};
    for (const [name, valueIn] of fields) setField(struct, name, valueIn(value as Struct));
    return struct;
  };
}

function differs(path: string, problem: string): never {
  const what = path === '' ? 'the data' : `the field '${path}'`;
  throw new ArcticError('INVALID_SCHEMA', `The record does not fit the subject's latest schema: ${what} ${problem}.`);
}
