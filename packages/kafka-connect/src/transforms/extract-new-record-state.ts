import { optionTypes } from '@arctic-lake/core';
import type { ConnectField, ConnectSchema, Header } from '@arctic-lake/log-store';
import { headerBytes } from '../converters/value-text.js';
import { bySchema, fieldOf, isStruct, mismatch, setField, type StructSchema } from '../converters/values.js';
import { type PluginOptions, REPLACE_NULL } from '../plugins/plugin-options.js';
import type { Data } from '../plugins/record.js';
import { transform } from './define.js';
import { dataOf, findField, requireField, requireStruct, type StructData, withFields } from './structs.js';

const { text } = optionTypes;

/** What becomes of a delete, and whether the tombstone after it stays. */
const MODES = {
  drop: ['drop', false],
  tombstone: ['none', false],
  'delete-to-tombstone': ['none', false],
  rewrite: ['rewrite', false],
  'rewrite-with-tombstone': ['rewrite', true],
} as const;

const OPTIONS = {
  'delete.tombstone.handling.mode': {
    type: optionTypes.oneOf(...(Object.keys(MODES) as (keyof typeof MODES)[])),
    default: 'tombstone',
    doc: 'A delete is dropped, becomes a tombstone, or is rewritten as its old row with `__deleted`. The tombstone after it is dropped, but for `rewrite-with-tombstone`.',
  },
  'delete.handling.mode': {
    type: optionTypes.oneOf('drop', 'rewrite', 'none'),
    doc: 'The older form, with `drop.tombstones`. If only that is set, this is `drop`.',
  },
  'drop.tombstones': { type: optionTypes.boolean, doc: 'The older form. If only the mode is set, this is true.' },
  'add.fields': { type: optionTypes.list, doc: 'Metadata to add to the row, such as `op,table,source.ts_ms:changed`.' },
  'add.fields.prefix': { type: text, default: '__', doc: 'What their names start with.' },
  'add.headers': { type: optionTypes.list, doc: 'Metadata to add as headers.' },
  'add.headers.prefix': { type: text, default: '__', doc: 'What their names start with.' },
  'route.by.field': { type: text, doc: 'A field of the row that names the new topic.' },
  ...REPLACE_NULL,
  'drop.fields.*': { type: text, doc: 'Not supported, and refused.' },
} as const;

type Options = PluginOptions<typeof OPTIONS>;

/** A piece of an event's metadata. One that its struct lacks is looked for in the event itself. */
interface Reference {
  readonly struct: string | undefined;
  readonly field: string;
  readonly newName: string;
}

function referencesOf(options: Options, key: 'add.fields' | 'add.headers'): Reference[] {
  const prefix = options.get(`${key}.prefix`);
  return (options.find(key) ?? []).map((entry) => {
    const [, struct, field = '', alias] =
      /^(?:([^.:]+)\.)?([^.:]+)(?::([^:]+))?$/.exec(entry) ??
      options.refuse(key, `has '${entry}', not a field such as op, source.lsn or lsn:position`);
    const usual = /^(op|ts_[mun]s)$/.test(field)
      ? undefined
      : /^(id|total_order|data_collection_order)$/.test(field)
        ? 'transaction'
        : 'source';
    return { struct: struct ?? usual, field, newName: prefix + (alias ?? (struct ? `${struct}_${field}` : field)) };
  });
}

function fieldAt(envelope: ConnectSchema, { struct, field, newName }: Reference): ConnectField | undefined {
  const parent = struct === undefined ? undefined : findField(envelope, struct);
  const found = (parent && findField(parent, field)) ?? findField(envelope, field);
  return found && { ...found, optional: true, default: undefined, field: newName };
}

/** Undefined if the event has no such field. */
function valueAt({ schema, value: event }: StructData, reference: Reference): unknown {
  const { struct, field } = reference;
  const parent = struct === undefined ? event : fieldOf(event, struct);
  if (isStruct(parent) && Object.hasOwn(parent, field)) return parent[field];
  if (Object.hasOwn(event, field)) return event[field];
  return schema && fieldAt(schema, reference) ? null : undefined;
}

function isEvent(data: Data): data is StructData {
  const { schema, value } = data;
  if (!isStruct(value)) return false;
  if (schema) return schema.name?.endsWith('Envelope') ?? false;
  return typeof value.op === 'string' && isStruct(value.source) && ('after' in value || 'before' in value);
}

function deleteHandling(options: Options): readonly ['drop' | 'rewrite' | 'none', boolean] {
  const older = (['delete.handling.mode', 'drop.tombstones'] as const).find((key) => options.has(key));
  if (!older) return MODES[options.get('delete.tombstone.handling.mode')];
  if (options.has('delete.tombstone.handling.mode')) {
    options.refuse(older, "is the older form of 'delete.tombstone.handling.mode'. Keep one");
  }
  return [options.find('delete.handling.mode') ?? 'drop', options.find('drop.tombstones') === false];
}

export const extractNewRecordState = transform(
  {
    className: 'io.debezium.transforms.ExtractNewRecordState',
    doc: 'Turns a Debezium event into its row. A truncate is dropped, and a record that is no event passes as it is.',
    options: OPTIONS,
  },
  (options) => {
    if (options.has('drop.fields.*')) options.refuse('drop.fields.*', 'is not supported. Use ReplaceField');
    const [onDelete, keepsTombstones] = deleteHandling(options);
    const [addedFields, addedHeaders] = [referencesOf(options, 'add.fields'), referencesOf(options, 'add.headers')];
    const route = options.find('route.by.field');
    const replaceNull = options.get('replace.null.with.default');
    const tombstoneHeaders = addedHeaders
      .filter(({ field }) => field === 'op')
      .map(({ newName }) => ({ key: newName, value: Buffer.from('d') }));

    const schemaFor = bySchema((envelope: StructSchema) => {
      const row = requireField(envelope, 'after');
      return withFields(row, [
        ...(row.type === 'struct' ? row.fields : []),
        ...(onDelete === 'rewrite' ? [{ type: 'string', optional: true, field: '__deleted' } as const] : []),
        ...addedFields.flatMap((reference) => fieldAt(envelope, reference) ?? []),
      ]);
    });
    const headersOf = (event: StructData): Header[] =>
      addedHeaders.flatMap((reference) => {
        const value = valueAt(event, reference);
        if (value === undefined) return [];
        const schema = event.schema && fieldAt(event.schema, reference);
        return { key: reference.newName, value: headerBytes(schema, value, reference.field) };
      });

    return (record) => {
      const event = record.value;
      if (event.value === null) {
        return keepsTombstones ? { ...record, headers: [...record.headers, ...tombstoneHeaders] } : null;
      }
      if (!isEvent(event)) return record;
      const isDelete = fieldOf(event.value, 'after') === null;
      const image = isDelete ? 'before' : 'after';
      const value = fieldOf(event.value, image);
      // A delete need not have an old row, and must not be lost for that.
      if ((value === null && event.value.op !== 'd') || (isDelete && onDelete === 'drop')) return null;

      const headers = addedHeaders.length > 0 ? [...record.headers, ...headersOf(event)] : record.headers;
      const target = route !== undefined && isStruct(value) ? (fieldOf(value, route) ?? '') : '';
      if (typeof target !== 'string') return mismatch(route!, target, 'a string to name a topic');
      const topic = target.trim() === '' ? record.topic : target;
      if (isDelete && onDelete === 'none') return { ...record, topic, headers, value: { value: null } };

      const rowSchema = replaceNull && event.schema ? requireField(event.schema, image) : undefined;
      const row = { ...requireStruct(dataOf(rowSchema, value), replaceNull, image).value };
      if (onDelete === 'rewrite') row.__deleted = String(isDelete);
      for (const reference of addedFields) {
        const added = valueAt(event, reference);
        if (added !== undefined) setField(row, reference.newName, added);
      }
      return { ...record, topic, headers, value: dataOf(event.schema && schemaFor(event.schema), row) };
    };
  },
);
