/** A Kafka Connect schema, as its JSON converter writes it. */
export type ConnectSchema = {
  readonly optional?: boolean;
  /** Names a logical type, such as `org.apache.kafka.connect.data.Decimal`, or a struct. */
  readonly name?: string;
  readonly version?: number;
  readonly doc?: string;
  readonly parameters?: Readonly<Record<string, string>>;
  readonly default?: unknown;
} & (
  | { readonly type: 'boolean' | 'int8' | 'int16' | 'int32' | 'int64' | 'float' | 'double' | 'string' | 'bytes' }
  | { readonly type: 'array'; readonly items: ConnectSchema }
  | { readonly type: 'map'; readonly keys: ConnectSchema; readonly values: ConnectSchema }
  | { readonly type: 'struct'; readonly fields: readonly ConnectField[] }
);

export type ConnectField = ConnectSchema & { readonly field: string };

/** The names of Connect's own logical types. */
export const LOGICAL = {
  decimal: 'org.apache.kafka.connect.data.Decimal',
  date: 'org.apache.kafka.connect.data.Date',
  time: 'org.apache.kafka.connect.data.Time',
  timestamp: 'org.apache.kafka.connect.data.Timestamp',
} as const;
