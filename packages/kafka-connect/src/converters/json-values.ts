/** From parsed JSON to the values that a schema describes. */
import type { ConnectSchema } from '@arctic-lake/log-store';
import { LosslessNumber } from 'lossless-json';
import { decimalFromBytes, decimalText, isDecimal, scaleOf, unscaledOf } from './decimals.js';
import {
  badValue,
  bySchema,
  isStruct,
  mismatch,
  pathTo,
  setField,
  type Struct,
  type StructSchema,
  toFloat,
  toInteger,
} from './values.js';

/** It takes `undefined` for a field that is absent. */
type Reader = (json: unknown) => unknown;

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

export function jsonReader(schema: ConnectSchema, replaceNull: boolean, path = ''): Reader {
  const read = valueReader(schema, replaceNull, path);
  const fallback = schema.default === undefined || schema.default === null ? null : read(schema.default);
  return (json) => {
    if (json !== null && json !== undefined) return read(json);
    if (fallback !== null && (replaceNull || json === undefined)) return fallback;
    return schema.optional ? null : badValue(path, `is ${json === null ? 'null' : 'absent'}, but is not optional`);
  };
}

/** A schema holds its default as JSON does. This is the value, or null. */
export const defaultOf = bySchema((schema: ConnectSchema): unknown =>
  schema.default === undefined ? null : jsonReader({ ...schema, optional: true }, false)(undefined),
);

function valueReader(schema: ConnectSchema, replaceNull: boolean, path: string): Reader {
  switch (schema.type) {
    case 'boolean':
    case 'string': {
      const { type } = schema;
      return (json) => (typeof json === type ? json : mismatch(path, json, `a ${type}`));
    }
    case 'int8':
    case 'int16':
    case 'int32':
    case 'int64': {
      const { type } = schema;
      return (json) => toInteger(typeof json === 'object' ? wholeNumber(json, path) : json, type, path);
    }
    case 'float':
    case 'double': {
      const { type } = schema;
      return (json) => {
        if (typeof json === 'number' || typeof json === 'bigint') return toFloat(json, type, path);
        if (json instanceof LosslessNumber) return toFloat(json.value, type, path);
        const isSpecial = json === 'NaN' || json === 'Infinity' || json === '-Infinity';
        return isSpecial ? Number(json) : mismatch(path, json, `a ${type}`);
      };
    }
    case 'bytes':
      return isDecimal(schema) ? decimalReader(scaleOf(schema, path), path) : (json) => bytesOf(json, path);
    case 'array': {
      const read = jsonReader(schema.items, replaceNull, `${path}[]`);
      return (json) => (Array.isArray(json) ? json.map(read) : mismatch(path, json, 'an array'));
    }
    case 'map': {
      const readKey = jsonReader(schema.keys, replaceNull, pathTo(path, 'key'));
      const readValue = jsonReader(schema.values, replaceNull, pathTo(path, 'value'));
      const entriesOf = schema.keys.type === 'string' ? objectEntries : pairs;
      return (json) => new Map(entriesOf(json, path).map(([key, value]) => [readKey(key), readValue(value)]));
    }
    case 'struct':
      return structReader(schema, replaceNull, path);
  }
}

function structReader(schema: StructSchema, replaceNull: boolean, path: string): Reader {
  const fields = schema.fields.map((field) => ({
    name: field.field,
    read: jsonReader(field, replaceNull, pathTo(path, field.field)),
    isInherited: field.field in Object.prototype,
  }));
  return (json) => {
    if (!isStruct(json)) return mismatch(path, json, 'an object');
    const struct: Struct = {};
    for (const { name, read, isInherited } of fields) {
      setField(struct, name, read(isInherited && !Object.hasOwn(json, name) ? undefined : json[name]));
    }
    return struct;
  };
}

function decimalReader(scale: number, path: string): Reader {
  return (json) => {
    if (typeof json === 'string') return decimalFromBytes(bytesOf(json, path), scale, path);
    const isNumber = typeof json === 'number' || typeof json === 'bigint' || json instanceof LosslessNumber;
    return isNumber ? decimalText(unscaledOf(String(json), scale, path), scale) : mismatch(path, json, 'a Decimal');
  };
}

function wholeNumber(json: unknown, path: string): unknown {
  return json instanceof LosslessNumber && /^-?\d+(\.0+)?$/.test(json.value) ? unscaledOf(json.value, 0, path) : json;
}

function bytesOf(json: unknown, path: string): Buffer {
  if (typeof json !== 'string') return mismatch(path, json, 'base64 text');
  // Node skips what is not base64, and so would make up bytes.
  return json.length % 4 === 0 && BASE64.test(json) ? Buffer.from(json, 'base64') : badValue(path, 'is not base64');
}

function objectEntries(json: unknown, path: string): unknown[][] {
  return isStruct(json) ? Object.entries(json) : mismatch(path, json, 'an object');
}

function pairs(json: unknown, path: string): unknown[][] {
  const isPairs = Array.isArray(json) && json.every((pair) => Array.isArray(pair) && pair.length === 2);
  return isPairs ? (json as unknown[][]) : mismatch(path, json, 'an array of [key, value] pairs');
}
