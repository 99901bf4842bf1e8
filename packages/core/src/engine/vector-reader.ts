import duckdb from '@duckdb/node-bindings';
import { ArcticError } from '../errors.js';
import { asBuffer, type Datum, formatUuid, integerToBytes } from '../schema/datum.js';

const { Type } = duckdb;

interface NumberArrayClass {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, offset: number, length: number): ArrayLike<number | bigint>;
}

const NUMBER_ARRAYS = new Map<duckdb.Type, NumberArrayClass>([
  [Type.TINYINT, Int8Array],
  [Type.SMALLINT, Int16Array],
  [Type.INTEGER, Int32Array],
  [Type.BIGINT, BigInt64Array],
  [Type.UTINYINT, Uint8Array],
  [Type.USMALLINT, Uint16Array],
  [Type.UINTEGER, Uint32Array],
  [Type.UBIGINT, BigUint64Array],
  [Type.FLOAT, Float32Array],
  [Type.DOUBLE, Float64Array],
  [Type.DATE, Int32Array],
  [Type.TIME, BigInt64Array],
  [Type.TIMESTAMP, BigInt64Array],
  [Type.TIMESTAMP_TZ, BigInt64Array],
]);

/** Strings up to this length lie in the vector itself, and longer ones behind a pointer. */
export const INLINE_BYTES = 12;

type Getter = (row: number) => Datum;

/** The chunk's values, column by column. */
export function readChunk(chunk: duckdb.DataChunk): Datum[][] {
  const count = duckdb.data_chunk_get_size(chunk);
  const columns = Array.from({ length: duckdb.data_chunk_get_column_count(chunk) }, (_, column) =>
    readVector(duckdb.data_chunk_get_vector(chunk, column), count),
  );
  // Vectors point into the chunk, so it must not be collected before they have been read.
  duckdb.data_chunk_get_size(chunk);
  return columns;
}

function readVector(vector: duckdb.Vector, count: number): Datum[] {
  if (count === 0) return [];
  const get = getterOf(vector, count);
  const values = new Array<Datum>(count);
  for (let row = 0; row < count; row++) values[row] = get(row);
  return values;
}

/** Reads on demand: the children of a NULL hold whatever was in memory. */
function getterOf(vector: duckdb.Vector, count: number): Getter {
  if (count === 0) return () => null;
  const get = valueGetter(vector, duckdb.vector_get_column_type(vector), count);
  const validity = duckdb.vector_get_validity(vector, Math.ceil(count / 64) * 8) as Uint8Array | null;
  return validity ? (row) => (validity[row >> 3]! & (1 << (row & 7)) ? get(row) : null) : get;
}

function numberGetter(vector: duckdb.Vector, id: duckdb.Type, count: number): (row: number) => number | bigint {
  if (id === Type.HUGEINT) {
    const data = asBuffer(duckdb.vector_get_data(vector, count * 16));
    return (row) => (data.readBigInt64LE(row * 16 + 8) << 64n) | data.readBigUInt64LE(row * 16);
  }
  const NumberArray = NUMBER_ARRAYS.get(id);
  if (!NumberArray) throw new ArcticError('UNSUPPORTED', `Values of the engine type ${Type[id]} cannot be read.`);
  const data = duckdb.vector_get_data(vector, count * NumberArray.BYTES_PER_ELEMENT);
  const numbers = new NumberArray(data.buffer, data.byteOffset, count);
  return (row) => numbers[row]!;
}

function bytesGetter(
  vector: duckdb.Vector,
  count: number,
  convert: (bytes: Buffer, start: number, end: number) => Datum,
): Getter {
  const data = asBuffer(duckdb.vector_get_data(vector, count * 16));
  return (row) => {
    const length = data.readUInt32LE(row * 16);
    if (length <= INLINE_BYTES) return convert(data, row * 16 + 4, row * 16 + 4 + length);
    const bytes = duckdb.get_data_from_pointer(data.buffer as ArrayBuffer, data.byteOffset + row * 16 + 8, length);
    return convert(asBuffer(bytes), 0, length);
  };
}

function valueGetter(vector: duckdb.Vector, type: duckdb.LogicalType, count: number): Getter {
  const id = duckdb.get_type_id(type);
  switch (id) {
    case Type.SQLNULL:
      return () => null;
    case Type.BOOLEAN: {
      const get = numberGetter(vector, Type.UTINYINT, count);
      return (row) => get(row) !== 0;
    }
    case Type.DECIMAL: {
      const get = numberGetter(vector, duckdb.decimal_internal_type(type), count);
      return (row) => BigInt(get(row));
    }
    case Type.UUID: {
      const get = numberGetter(vector, Type.HUGEINT, count);
      // The engine flips the top bit, to sort uuids as signed numbers.
      return (row) => formatUuid(integerToBytes((get(row) as bigint) + (1n << 127n), 16));
    }
    case Type.VARCHAR:
      return bytesGetter(vector, count, (bytes, start, end) => bytes.toString('utf8', start, end));
    case Type.BLOB:
      return bytesGetter(vector, count, (bytes, start, end) => new Uint8Array(bytes.subarray(start, end)));
    case Type.LIST:
    case Type.MAP: {
      const entry = numberGetter(vector, Type.UBIGINT, count * 2);
      const element = getterOf(duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector));
      return (row) => {
        const start = Number(entry(row * 2));
        return Array.from({ length: Number(entry(row * 2 + 1)) }, (_, n) => element(start + n));
      };
    }
    case Type.STRUCT: {
      const fields = Array.from({ length: duckdb.struct_type_child_count(type) }, (_, n) =>
        getterOf(duckdb.struct_vector_get_child(vector, n), count),
      );
      return (row) => fields.map((field) => field(row));
    }
    default:
      return numberGetter(vector, id, count);
  }
}
