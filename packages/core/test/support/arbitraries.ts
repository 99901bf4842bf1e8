import fc from 'fast-check';
import { parseField } from '../../src/schema/type-text.js';
import { childrenOf, type Type } from '../../src/schema/types.js';
import { identityOf } from '../../src/schema/datum.js';

export const typeOf = (text: string) => parseField('value', text).type;

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 20 }),
  fc.string({
    unit: fc.constantFrom('a', "'", '\0', '\u{10ffff}', '\ud7ff', '\ufeff', '\ufffd', '😀', ' '),
    maxLength: 30,
  }),
  fc.string({ minLength: 250, maxLength: 300 }),
);

/** Stored values of a type, edges included. */
export function datums(type: Type) {
  const child = (field) => (field.required ? datums(field.type) : fc.option(datums(field.type), { freq: 4 }));
  switch (type.kind) {
    case 'boolean':
      return fc.boolean();
    case 'int':
      return fc.integer({ min: -(2 ** 31) + 100, max: 2 ** 31 - 1 });
    case 'long':
      return fc.bigInt(-(2n ** 63n) + 100n, 2n ** 63n - 1n);
    case 'float':
      return fc.oneof(fc.float(), fc.constantFrom(NaN, -0, 0, Infinity));
    case 'double':
      return fc.oneof(fc.double(), fc.constantFrom(NaN, -0, 0, -Infinity));
    case 'decimal':
      return fc.bigInt(1n - 10n ** BigInt(type.precision), 10n ** BigInt(type.precision) - 1n);
    case 'date':
      return fc.oneof(fc.integer({ min: -400, max: 400 }), fc.integer({ min: -1_000_000, max: 4_000_000 }));
    case 'time':
      return fc.bigInt(0n, 86_399_999_999n);
    case 'timestamp':
    case 'timestamptz':
      return fc.oneof(fc.bigInt(-(10n ** 11n), 10n ** 11n), fc.bigInt(-(10n ** 17n), 3n * 10n ** 17n));
    case 'string':
      return text;
    case 'uuid':
      return fc.uuid();
    case 'binary':
    case 'fixed':
      return fc.uint8Array({ maxLength: 24 });
    case 'list':
      return fc.array(child(type.element), { maxLength: 3 });
    case 'map':
      return fc.uniqueArray(fc.tuple(...childrenOf(type).map(child)), {
        maxLength: 3,
        selector: ([key]) => identityOf(key),
      });
    case 'struct':
      return fc.tuple(...type.fields.map(child));
  }
}

export const PRIMITIVES = [
  'boolean',
  'int',
  'long',
  'float',
  'double',
  'decimal(4,2)',
  'decimal(9,0)',
  'decimal(18,4)',
  'decimal(38,10)',
  'date',
  'time',
  'timestamp',
  'timestamptz',
  'string',
  'uuid',
  'binary',
];

/** A small generator whose choices follow from the seed. */
export function seededRandom(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const below = (limit: number) => Math.floor(next() * limit);
  return { next, below, pick: <Item>(items: readonly Item[]) => items[below(items.length)] };
}

export const seeds = (count: number, first = 1) => Array.from({ length: count }, (_, n) => first + n);
