import { optionTypes } from '@arctic-lake/core';
import { headerBytes } from '../converters/value-text.js';
import { bySchema, fieldOf, type StructSchema } from '../converters/values.js';
import { REPLACE_NULL } from '../plugins/plugin-options.js';
import { KAFKA, onEitherSide, transform, withSide } from './define.js';
import { renamer, requireField, requireStruct } from './structs.js';

export const insertHeader = transform(
  {
    className: `${KAFKA}.InsertHeader`,
    doc: 'Adds a header.',
    options: {
      header: { type: optionTypes.text, doc: 'Required. Its name.' },
      'value.literal': { type: optionTypes.text, doc: 'Required. Its text.' },
    },
  },
  (options) => {
    const header = { key: options.require('header'), value: Buffer.from(options.get('value.literal')) };
    return (record) => ({ ...record, headers: [...record.headers, header] });
  },
);

export const dropHeaders = transform(
  {
    className: `${KAFKA}.DropHeaders`,
    doc: 'Removes headers.',
    options: { headers: { type: optionTypes.list, doc: 'Required.' } },
  },
  (options) => {
    const names = new Set(options.require('headers'));
    return (record) => ({ ...record, headers: record.headers.filter(({ key }) => !names.has(key)) });
  },
);

export const headerFrom = onEitherSide(
  {
    className: `${KAFKA}.HeaderFrom`,
    doc: 'Turns fields into headers, written as SimpleHeaderConverter writes them.',
    options: {
      fields: { type: optionTypes.list, doc: 'Required.' },
      headers: { type: optionTypes.list, doc: 'Required. One for each field.' },
      operation: { type: optionTypes.oneOf('move', 'copy'), doc: 'Required.' },
      ...REPLACE_NULL,
    },
  },
  (options, side) => {
    const [names, keys] = [options.require('fields'), options.require('headers')];
    if (keys.length !== names.length) options.refuse('headers', "must have as many names as 'fields' has");
    const moves = options.require('operation') === 'move';
    const replaceNull = options.get('replace.null.with.default');
    const fieldsFor = bySchema((schema: StructSchema) => names.map((name) => requireField(schema, name)));
    const remove = renamer((name) => (names.includes(name) ? undefined : name));
    return (record) => {
      if (record[side].value === null) return record;
      const struct = requireStruct(record[side], replaceNull);
      const fields = struct.schema && fieldsFor(struct.schema);
      const added = names.map((name, index) => ({
        key: keys[index]!,
        value: headerBytes(fields?.[index], fieldOf(struct.value, name), name),
      }));
      return { ...(moves ? withSide(record, side, remove(struct)) : record), headers: [...record.headers, ...added] };
    };
  },
);
