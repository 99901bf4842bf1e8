import type { OptionSpec, Properties } from '@arctic-lake/core';
import type { ConnectRecord, Data } from './record.js';

export interface Plugin {
  /** What a config calls it. The part after the last dot will do, if no other plugin has it. */
  readonly className: string;
  readonly aliases?: readonly string[];
  readonly version?: string;
  /** The worker checks their values, and warns of keys that are not among them. */
  readonly options: Readonly<Record<string, OptionSpec>>;
}

/** An error with the code SERVICE_UNAVAILABLE is tried again, and SERVICE_REFUSED fails the task. Any other makes the record a bad one. */
export interface Converter {
  toConnect(topic: string, bytes: Uint8Array | null): Data | Promise<Data>;
  fromConnect(topic: string, data: Data): Uint8Array | null | Promise<Uint8Array | null>;
}

export interface ConverterPlugin extends Plugin {
  readonly kind: 'converter';
  /** The config is what follows `key.converter.` or `value.converter.`. */
  create(config: Properties, side: 'key' | 'value'): Converter;
}

/** Gives `null` to drop the record. It must not change the one that it is given. */
export type Transformation = (record: ConnectRecord) => ConnectRecord | null;

export interface TransformationPlugin extends Plugin {
  readonly kind: 'transformation';
  /** The config is what follows `transforms.<name>.`, without `type`, `predicate` and `negate`. */
  create(config: Properties): Transformation;
}

export type Predicate = (record: ConnectRecord) => boolean;

export interface PredicatePlugin extends Plugin {
  readonly kind: 'predicate';
  create(config: Properties): Predicate;
}
