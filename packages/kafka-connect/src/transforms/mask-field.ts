import { optionTypes } from '@arctic-lake/core';
import type { ConnectSchema } from '@arctic-lake/log-store';
import { LosslessNumber } from 'lossless-json';
import { decimalText, isDecimal, scaleOf, unscaledOf } from '../converters/decimals.js';
import { badValue, isStruct, mismatch, SchemalessTime, timeKindOf } from '../converters/values.js';
import { REPLACE_NULL } from '../plugins/plugin-options.js';
import { type CastType, parseAs } from './cast.js';
import { editing, KAFKA, onEitherSide } from './define.js';
import { dataOf, fieldEditor, requireStruct } from './structs.js';

function blank(schema: ConnectSchema | undefined, value: unknown, name: string): unknown {
  if (isDecimal(schema)) return decimalText(0n, scaleOf(schema!, name));
  if (typeof value === 'string') return '';
  if (typeof value === 'boolean') return false;
  if (typeof value === 'bigint') return 0n;
  if (typeof value === 'number' || value instanceof LosslessNumber) return 0;
  if (value instanceof SchemalessTime) return new SchemalessTime(value.kind, 0);
  if (value instanceof Uint8Array) return Buffer.alloc(0);
  if (value instanceof Map) return new Map();
  if (Array.isArray(value)) return [];
  return !schema && isStruct(value) ? {} : badValue(name, 'is a struct, which has no empty value to mask it with');
}

function replaced(schema: ConnectSchema | undefined, value: unknown, name: string, replacement: string): unknown {
  const path = `${name}' with its 'replacement`;
  if (isDecimal(schema)) {
    const scale = scaleOf(schema!, name);
    return decimalText(unscaledOf(replacement, scale, path), scale);
  }
  if (schema && timeKindOf(schema)) return badValue(name, "is a time, which takes no 'replacement'");
  if (typeof value === 'string') return replacement;
  if (typeof value === 'bigint') return parseAs(replacement, 'int64', path);
  if (typeof value === 'number' || value instanceof LosslessNumber) {
    return parseAs(replacement, (schema?.type ?? 'double') as CastType, path);
  }
  return mismatch(name, value, "a string or a number to take a 'replacement'");
}

export const maskField = onEitherSide(
  {
    className: `${KAFKA}.MaskField`,
    doc: 'Replaces values with zero, false or an empty value. A null stays null.',
    options: {
      fields: { type: optionTypes.list, doc: 'Required.' },
      replacement: { type: optionTypes.text, doc: 'What strings and numbers become instead.' },
      ...REPLACE_NULL,
    },
  },
  (options, side) => {
    const replacement = options.find('replacement');
    const mask = fieldEditor(options.require('fields'), (schema, value, name) =>
      replacement === undefined ? blank(schema, value, name) : replaced(schema, value, name, replacement),
    );
    const replaceNull = options.get('replace.null.with.default');
    return editing(side, (data) => dataOf(data.schema, mask(requireStruct(data, replaceNull))));
  },
);
