import type { ConnectSchema, Header } from '@arctic-lake/log-store';

/**
 * A key or a value. An `int64` is a bigint and other numbers are numbers; bytes are a Uint8Array, a map is a Map, and a
 * struct is a plain object. A Decimal is its digits as a string; other logical types keep their underlying type.
 *
 * With no schema, an integer is a bigint and a fraction a number, or a `LosslessNumber` if a double would change it.
 */
export interface Data {
  readonly schema?: ConnectSchema;
  /** `null` if there is none. */
  readonly value: unknown;
}

export interface ConnectRecord {
  readonly topic: string;
  readonly partition?: number;
  /** Of the message that a sink's record was read from. */
  readonly offset?: number;
  /** In milliseconds since 1970. */
  readonly timestamp?: number;
  readonly key: Data;
  readonly value: Data;
  readonly headers: readonly Header[];
}
