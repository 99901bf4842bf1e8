import { optionTypes } from '@arctic-lake/core';
import type { ConnectField } from '@arctic-lake/log-store';
import {
  badValue,
  bySchema,
  fieldOf,
  isStruct,
  setField,
  type Struct,
  type StructSchema,
} from '../converters/values.js';
import { editing, KAFKA, onEitherSide } from './define.js';
import { duplicate, requireStruct, withFields } from './structs.js';

interface Leaf {
  readonly steps: readonly string[];
  readonly field: ConnectField;
}

/** A leaf inherits from the structs above it both being optional and its part of their default. */
function leavesOf(schema: StructSchema, parents: readonly string[], delimiter: string): Leaf[] {
  return schema.fields.flatMap((child) => {
    const steps = [...parents, child.field];
    const fallback = child.default ?? (isStruct(schema.default) ? fieldOf(schema.default, child.field) : null);
    const field: ConnectField = {
      ...child,
      optional: Boolean(schema.optional || child.optional),
      ...(fallback !== null && { default: fallback }),
      field: steps.join(delimiter),
    };
    if (field.type === 'map') badValue(steps.join('.'), 'is a map, which Flatten cannot give a fixed list of fields');
    return field.type === 'struct' ? leavesOf(field, steps, delimiter) : [{ steps, field }];
  });
}

function flattenInto(flat: Struct, nested: Struct, prefix: string, delimiter: string): Struct {
  for (const key in nested) {
    const [name, value] = [prefix + key, nested[key]];
    if (isStruct(value)) flattenInto(flat, value, name + delimiter, delimiter);
    else if (Object.hasOwn(flat, name)) duplicate(name);
    else setField(flat, name, value);
  }
  return flat;
}

export const flatten = onEitherSide(
  {
    className: `${KAFKA}.Flatten`,
    doc: 'Lifts nested fields to the top. Arrays stay as they are.',
    options: { delimiter: { type: optionTypes.text, default: '.', doc: 'What joins the names.' } },
  },
  (options, side) => {
    const delimiter = options.get('delimiter');
    const planFor = bySchema((schema: StructSchema) => {
      const leaves = leavesOf(schema, [], delimiter);
      const fields = leaves.map(({ field }) => field);
      return { leaves, schema: withFields(schema, fields) };
    });
    return editing(side, (data) => {
      const nested = requireStruct(data);
      if (!nested.schema) return { value: flattenInto({}, nested.value, '', delimiter) };
      const { leaves, schema } = planFor(nested.schema);
      const value: Struct = {};
      for (const { steps, field } of leaves) {
        const leaf = steps.reduce<unknown>((parent, step) => (parent as Struct | null)?.[step] ?? null, nested.value);
        setField(value, field.field, leaf);
      }
      return { schema, value };
    });
  },
);
