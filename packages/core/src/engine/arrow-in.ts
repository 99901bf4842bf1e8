// Reads Arrow's buffers itself: `Vector.get` rounds microseconds, and the caller's copy of the library may not be ours.
import { isUtf8 } from 'node:buffer';
import type * as Arrow from 'apache-arrow';
import { getOrAdd } from '../collections.js';
import { ArcticError } from '../errors.js';
import { asBuffer, type Datum, formatUuid, identityOf } from '../schema/datum.js';
import { childrenOf, type Field, newField, type Type } from '../schema/types.js';
import { Misfit } from '../schema/values.js';
import { EXTENSION_NAME, UUID_EXTENSION } from './arrow-out.js';
import { pack32Bits, pack64Bits, packDecimals, type Packer, packText } from './arrow-packed.js';
import { type Relation, relationOfBatches } from './relation.js';
import { CHUNK_ROWS, fieldValues } from './vector-writer.js';

export type ArrowInput = Arrow.Table | Arrow.RecordBatch;

type Getter = (row: number) => Datum;

interface Column {
  readonly type: Type;
  getterOf(data: Arrow.Data): Getter;
  readonly pack?: Packer;
}

/** The members that Arrow's types have between them. */
interface ArrowType {
  readonly typeId: number;
  readonly children: readonly Arrow.Field[];
  readonly dictionary: unknown;
  readonly timezone?: string | null;
  readonly isSigned: boolean;
  readonly bitWidth: number;
  readonly byteWidth: number;
  readonly listSize: number;
  readonly precision: number;
  readonly scale: number;
  readonly unit: number;
  toString(): string;
}

// The numbers of Arrow's format specification.
const [DICTIONARY, NULL, INT, FLOAT, BINARY, UTF8, BOOL, DECIMAL, DATE, TIME, TIMESTAMP] = [
  -1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
];
const [LIST, STRUCT, FIXED_BINARY, FIXED_LIST, MAP, LARGE_BINARY, LARGE_UTF8, LARGE_LIST] = [
  12, 13, 15, 16, 17, 19, 20, 21,
];
const NANOS_PER_UNIT = [1_000_000_000n, 1_000_000n, 1000n, 1n];

export function isArrow(value: unknown): value is ArrowInput {
  const candidate = value as Partial<Arrow.Table> | null | undefined;
  return typeof candidate?.getChildAt === 'function' && Array.isArray(candidate.schema?.fields);
}

/** All the inputs must have the schema of the first. */
export function relationOfArrow(first: ArrowInput, inputs: Iterable<ArrowInput> | AsyncIterable<ArrowInput>): Relation {
  const arrowFields = first.schema.fields;
  const columns = arrowFields.map(columnOf);
  const signature = (input: ArrowInput): string => input.schema.fields.join(', ');
  const fields = arrowFields.map((field, n) => fieldOf(field, columns[n]!));

  return relationOfBatches(fields, async function* () {
    let rowsBefore = 0;
    for await (const input of inputs) {
      if (!isArrow(input) || signature(input) !== signature(first)) {
        throw new ArcticError(
          'INVALID_ARGUMENT',
          `Every Arrow batch must have the first one's schema: ${signature(first)}.`,
        );
      }
      for (const { numRows, data } of 'batches' in input ? input.batches : [input]) {
        for (let start = 0; start < numRows; start += CHUNK_ROWS) {
          const end = Math.min(numRows, start + CHUNK_ROWS);
          yield columns.map(
            (column, n) =>
              column.pack?.(data.children[n]!, start, end) ??
              readValues(nullable(column, data.children[n]!), start, end, { name: fields[n]!.name, rowsBefore }),
          );
        }
        rowsBefore += numRows;
      }
    }
  });
}

function readValues(get: Getter, start: number, end: number, place: { name: string; rowsBefore: number }): Datum[] {
  const values: Datum[] = [];
  try {
    for (let row = start; row < end; row++) values.push(get(row));
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    error.path.push(place.name);
    throw error.at(`Row ${place.rowsBefore + start + values.length + 1}`);
  }
  return values;
}

function fieldOf(field: Arrow.Field, column: Column): Field {
  return newField(field.name, column.type);
}

function nullable(column: Column, data: Arrow.Data): Getter {
  const get = column.getterOf(data);
  return data.nullCount > 0 ? (row) => (data.getValid(row) ? get(row) : null) : get;
}

function numbers(type: Type, convert: (value: number | bigint) => Datum = (value) => value): Column {
  return { type, getterOf: (data) => (row) => convert((data.values as ArrayLike<number | bigint>)[row]!) };
}

function bytes(type: Type, convert: (bytes: Buffer) => Datum, width?: number): Column {
  return {
    type,
    getterOf(data) {
      const values = data.values as ArrayBufferView | undefined;
      const all = values ? asBuffer(new Uint8Array(values.buffer, values.byteOffset, values.byteLength)) : Buffer.of();
      const offset = offsetGetter(data, width);
      return (row) => convert(all.subarray(offset(row), offset(row + 1)));
    },
  };
}

function offsetGetter(data: Arrow.Data, width: number | undefined): (row: number) => number {
  const offsets = data.valueOffsets as ArrayLike<number | bigint>;
  return width === undefined ? (row) => Number(offsets[row]) : (row) => row * width;
}

function divideExactly(value: bigint, divisor: bigint, unit: string): bigint {
  if (value % divisor !== 0n) throw new Misfit(`the time is finer than ${unit}. Round it first.`);
  return value / divisor;
}

function micros(type: Type, unit: number): Column {
  if (unit === 2) return { ...numbers(type), pack: pack64Bits };
  return numbers(type, (value) => {
    const result = divideExactly(BigInt(value) * NANOS_PER_UNIT[unit]!, 1000n, 'a microsecond');
    if (BigInt.asIntN(64, result) !== result) throw new Misfit('the time is too far from 1970 to be stored.');
    return result;
  });
}

function integers({ bitWidth, isSigned }: ArrowType): Column {
  const bits = bitWidth + (isSigned ? 0 : 1);
  if (bits > 64) return numbers({ kind: 'decimal', precision: 20, scale: 0 });
  if (bits > 32) return { ...numbers({ kind: 'long' }, BigInt), pack: bits === 64 ? pack64Bits : undefined };
  return { ...numbers({ kind: 'int' }), pack: bits === 32 ? pack32Bits : undefined };
}

function decimals({ precision, scale }: ArrowType): Column {
  const limit = 10n ** BigInt(precision);
  const read = (word: Buffer): bigint => {
    const value = (word.readBigInt64LE(8) << 64n) | word.readBigUInt64LE();
    if (value <= -limit || value >= limit) throw new Misfit(`the value has more than its type's ${precision} digits.`);
    return value;
  };
  return { ...bytes({ kind: 'decimal', precision, scale }, read, 16), pack: packDecimals(precision) };
}

function text(utf8: Buffer): string {
  const result = utf8.toString();
  if (result.includes('\ufffd') && !isUtf8(utf8)) throw new Misfit('the text is not valid UTF-8.');
  return result;
}

function lists(type: ArrowType): Column {
  const element = columnOf(type.children[0]!);
  const [key, value] = childrenOf(element.type);
  const isMap = type.typeId === MAP;
  return {
    type: isMap
      ? { kind: 'map', key: key!, value: value! }
      : { kind: 'list', element: newField('element', element.type) },
    getterOf(data) {
      const get = nullable(element, data.children[0]!);
      const offset = offsetGetter(data, type.typeId === FIXED_LIST ? type.listSize : undefined);
      return (row) => {
        const items = Array.from({ length: offset(row + 1) - offset(row) }, (_, n) => get(offset(row) + n));
        const keys = isMap ? fieldValues(items, 0) : [];
        if (keys.includes(null) || new Set(keys.map(identityOf)).size < keys.length) {
          throw new Misfit("a map's keys must be distinct and not NULL.");
        }
        return items;
      };
    },
  };
}

function structs(type: ArrowType): Column {
  const columns = type.children.map(columnOf);
  return {
    type: { kind: 'struct', fields: type.children.map((field, n) => fieldOf(field, columns[n]!)) },
    getterOf(data) {
      const getters = columns.map((column, n) => nullable(column, data.children[n]!));
      return (row) => getters.map((get) => get(row));
    },
  };
}

function dictionaryOf(values: Column): Column {
  // The batches of a table share their dictionary.
  const decoded = new WeakMap<Arrow.Vector, Datum[]>();
  const decode = (part: Arrow.Data): Datum[] => {
    const get = nullable(values, part);
    return Array.from({ length: part.length }, (_, row) => get(row));
  };
  return {
    type: values.type,
    getterOf(data) {
      const entries = data.dictionary
        ? getOrAdd(decoded, data.dictionary, () => data.dictionary!.data.flatMap(decode))
        : [];
      return (row) => entries[Number((data.values as ArrayLike<number | bigint>)[row])] ?? null;
    },
  };
}

function columnOf(field: Pick<Arrow.Field, 'name' | 'type' | 'metadata'>): Column {
  const type = field.type as ArrowType;
  switch (type.typeId) {
    case DICTIONARY:
      return dictionaryOf(columnOf({ name: field.name, type: type.dictionary, metadata: field.metadata }));
    case NULL:
      return { type: { kind: 'string' }, getterOf: () => () => null };
    case BOOL:
      return {
        type: { kind: 'boolean' },
        getterOf:
          ({ values, offset }) =>
          (row) =>
            ((values as Uint8Array)[(offset + row) >> 3]! & (1 << ((offset + row) & 7))) !== 0,
      };
    case INT:
      return integers(type);
    case FLOAT:
      if (type.precision === 0) break;
      return type.precision === 1 ? numbers({ kind: 'float' }) : { ...numbers({ kind: 'double' }), pack: pack64Bits };
    case DECIMAL:
      if (type.bitWidth !== 128 || type.scale < 0 || type.scale > type.precision || type.precision > 38) break;
      return decimals(type);
    case DATE:
      if (type.unit === 0) return { ...numbers({ kind: 'date' }), pack: pack32Bits };
      return numbers({ kind: 'date' }, (millis) => Number(divideExactly(BigInt(millis), 86_400_000n, 'a day')));
    case TIME:
      return micros({ kind: 'time' }, type.unit);
    case TIMESTAMP:
      return micros({ kind: type.timezone ? 'timestamptz' : 'timestamp' }, type.unit);
    case UTF8:
      return { ...bytes({ kind: 'string' }, text), pack: packText };
    case LARGE_UTF8:
      return bytes({ kind: 'string' }, text);
    case BINARY:
    case LARGE_BINARY:
      return bytes({ kind: 'binary' }, (value) => value);
    case FIXED_BINARY:
      if (field.metadata.get(EXTENSION_NAME) === UUID_EXTENSION) return bytes({ kind: 'uuid' }, formatUuid, 16);
      return bytes({ kind: 'binary' }, (value) => value, type.byteWidth);
    case LIST:
    case LARGE_LIST:
    case FIXED_LIST:
    case MAP:
      return lists(type);
    case STRUCT:
      return structs(type);
  }
  const problem = `The Arrow column '${field.name}' is a ${type.toString()}, which no table type matches. Cast it first.`;
  throw new ArcticError('UNSUPPORTED', problem);
}
