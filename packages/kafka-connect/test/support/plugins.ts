import { CONVERTERS } from '../../src/converters/converters.js';
import type { ConnectRecord, Data } from '../../src/plugins/record.js';
import { PREDICATES } from '../../src/transforms/predicates.js';
import { TRANSFORMATIONS } from '../../src/transforms/transforms.js';

type Config = Record<string, string>;

export function named<Plugin extends { className: string }>(plugins: readonly Plugin[], name: string): Plugin {
  return plugins.find(({ className }) => className.endsWith(`.${name}`))!;
}

export const converter = (name: string, config: Config = {}, side: 'key' | 'value' = 'value') =>
  named(CONVERTERS, `${name}Converter`).create(config, side);
export const transformation = (name: string, config: Config = {}) => named(TRANSFORMATIONS, name).create(config);
export const predicate = (name: string, config: Config = {}) => named(PREDICATES, name).create(config);

export function recordOf(value: Data, more: Partial<ConnectRecord> = {}): ConnectRecord {
  return {
    topic: 'shop.orders',
    partition: 3,
    offset: 42,
    timestamp: 1000,
    key: { value: null },
    value,
    headers: [],
    ...more,
  };
}

/** For `toThrow`. */
export function failure(code: string, message: string | RegExp) {
  const matches = (text: string) => (typeof message === 'string' ? text.includes(message) : message.test(text));
  return {
    asymmetricMatch: (error) => error?.code === code && matches(error.message),
    toString: () => `${code}: ${message}`,
  } as unknown as Error;
}
