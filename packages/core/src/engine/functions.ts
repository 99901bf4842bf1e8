import duckdb from '@duckdb/node-bindings';
import { ArcticError, messageOf } from '../errors.js';
import type { Datum } from '../schema/datum.js';
import type { Type } from '../schema/types.js';
import { RAISED_PREFIX } from './sql-text.js';
import { readChunk } from './vector-reader.js';
import { logicalType, writeVector } from './vector-writer.js';

/** A function written in JavaScript, for what SQL cannot do exactly. It is not called when an argument is NULL. */
export interface ScalarFunction {
  /** Stands for this one function throughout the process. */
  readonly name: string;
  readonly parameters: readonly Type[];
  readonly returns: Type;
  call(...values: Datum[]): Datum;
}

export function registerFunction(connection: duckdb.Connection, definition: ScalarFunction): void {
  const scalar = duckdb.create_scalar_function();
  duckdb.scalar_function_set_name(scalar, definition.name);
  for (const type of definition.parameters) duckdb.scalar_function_add_parameter(scalar, logicalType(type));
  duckdb.scalar_function_set_return_type(scalar, logicalType(definition.returns));
  duckdb.scalar_function_set_function(scalar, (info, input, output) => {
    try {
      const columns = readChunk(input);
      const results = Array.from({ length: duckdb.data_chunk_get_size(input) }, (_, row) => {
        const values: Datum[] = columns.map((column) => column[row]!);
        return values.includes(null) ? null : definition.call(...values);
      });
      writeVector(output, definition.returns, results);
    } catch (error) {
      const code = error instanceof ArcticError ? error.code : 'QUERY_FAILED';
      duckdb.scalar_function_set_error(info, `${RAISED_PREFIX}${code}:${messageOf(error)}`);
    }
  });
  duckdb.register_scalar_function(connection, scalar);
  duckdb.destroy_scalar_function_sync(scalar);
}
