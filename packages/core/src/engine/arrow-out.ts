import type * as Arrow from 'apache-arrow';
import { type Datum, type Scalar, scalarToBytes } from '../schema/datum.js';
import { childrenOf, type Field, type PrimitiveType, type Type } from '../schema/types.js';
import { bitmapOf, fieldValues, int128Array, numberArray } from './vector-writer.js';
import type { ColumnBatch } from './workspace.js';

export const EXTENSION_NAME = 'ARROW:extension:name';
export const UUID_EXTENSION = 'arrow.uuid';

export async function toArrowTable(
  fields: readonly Field[],
  batches: AsyncIterable<ColumnBatch>,
): Promise<Arrow.Table> {
  // It takes longer to load than the rest of the product.
  const arrow = await import('apache-arrow');
  const schema = new arrow.Schema(fields.map((field) => toArrowField(arrow, field)));
  const type = new arrow.Struct(schema.fields);
  const recordBatches: Arrow.RecordBatch[] = [];
  for await (const columns of batches) {
    const children = fields.map((field, n) => toData(arrow, field.type, schema.fields[n]!, columns[n]!));
    recordBatches.push(new arrow.RecordBatch(schema, arrow.makeData({ type, length: columns[0]!.length, children })));
  }
  return new arrow.Table(schema, recordBatches);
}

function toArrowField(arrow: typeof Arrow, field: Field): Arrow.Field {
  const metadata = new Map(field.type.kind === 'uuid' ? [[EXTENSION_NAME, UUID_EXTENSION]] : []);
  return new arrow.Field(field.name, toArrowType(arrow, field.type), !field.required, metadata);
}

function toArrowType(arrow: typeof Arrow, type: Type): Arrow.DataType {
  const children = childrenOf(type).map((child) => toArrowField(arrow, child));
  switch (type.kind) {
    case 'boolean':
      return new arrow.Bool();
    case 'int':
      return new arrow.Int32();
    case 'long':
      return new arrow.Int64();
    case 'float':
      return new arrow.Float32();
    case 'double':
      return new arrow.Float64();
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128);
    case 'date':
      return new arrow.DateDay();
    case 'time':
      return new arrow.TimeMicrosecond();
    case 'timestamp':
    case 'timestamptz':
      return new arrow.TimestampMicrosecond(type.kind === 'timestamptz' ? 'UTC' : undefined);
    case 'string':
      return new arrow.Utf8();
    case 'binary':
      return new arrow.Binary();
    case 'uuid':
    case 'fixed':
      return new arrow.FixedSizeBinary(type.kind === 'fixed' ? type.length : 16);
    case 'list':
      return new arrow.List(children[0]!);
    case 'map':
      return new arrow.Map_(new arrow.Field('entries', new arrow.Struct(children as Arrow.Field<never>[]), false));
    case 'struct':
      return new arrow.Struct(children);
  }
}

function offsetsOf<Item>(items: readonly Item[], lengthOf: (item: NonNullable<Item>) => number): Int32Array {
  const offsets = new Int32Array(items.length + 1);
  items.forEach((item, n) => (offsets[n + 1] = offsets[n]! + (item ? lengthOf(item) : 0)));
  return offsets;
}

function primitiveBuffers(type: PrimitiveType, values: readonly Datum[]): object {
  switch (type.kind) {
    case 'boolean':
      return { data: bitmapOf(values, Boolean) };
    case 'decimal':
      return { data: new Uint32Array(int128Array(values).buffer) };
    case 'string': {
      const texts = values as (string | null)[];
      return { valueOffsets: offsetsOf(texts, (text) => Buffer.byteLength(text)), data: Buffer.from(texts.join('')) };
    }
    case 'binary': {
      const blobs = values as (Uint8Array | null)[];
      const data = Buffer.concat(blobs.filter((bytes) => bytes !== null));
      return { valueOffsets: offsetsOf(blobs, (bytes) => bytes.length), data };
    }
    case 'uuid':
    case 'fixed': {
      const blank = new Uint8Array(type.kind === 'fixed' ? type.length : 16);
      return {
        data: Buffer.concat(values.map((value) => (value === null ? blank : scalarToBytes(value as Scalar, type)))),
      };
    }
    default:
      return { data: numberArray(values, type) };
  }
}

function toData(arrow: typeof Arrow, type: Type, field: Arrow.Field, values: readonly Datum[]): Arrow.Data {
  const arrowType = field.type as Arrow.DataType;
  const make = (buffers: object): Arrow.Data =>
    arrow.makeData({
      type: arrowType,
      length: values.length,
      nullCount: values.reduce((count: number, value) => count + Number(value === null), 0),
      nullBitmap: bitmapOf(values, (value) => value !== null),
      ...buffers,
    });
  switch (type.kind) {
    case 'struct':
      return make({
        children: type.fields.map((child, n) =>
          toData(arrow, child.type, arrowType.children[n]!, fieldValues(values, n)),
        ),
      });
    case 'list':
    case 'map': {
      const lists = values as (Datum[] | null)[];
      const elementType: Type = type.kind === 'list' ? type.element.type : { kind: 'struct', fields: childrenOf(type) };
      const elements = lists.flatMap((list) => list ?? []);
      const child = toData(arrow, elementType, arrowType.children[0]!, elements);
      return make({ valueOffsets: offsetsOf(lists, (list) => list.length), child });
    }
    default:
      return make(primitiveBuffers(type, values));
  }
}
