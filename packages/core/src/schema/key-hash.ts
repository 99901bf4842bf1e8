import { type Datum, type Scalar, scalarToBytes } from './datum.js';
import type { PrimitiveType, Type } from './types.js';

/** A part of the key space: the keys whose `hash & mask` is `index`. */
export interface Node {
  readonly mask: number;
  readonly index: number;
}

export const ROOT_NODE: Node = { mask: 0, index: 0 };

export function nodeId(node: Node): number {
  return node.mask + 1 + node.index;
}

export function nodeOfId(id: number): Node {
  const mask = 2 ** (31 - Math.clz32(id)) - 1;
  return { mask, index: id - mask - 1 };
}

export function covers(outer: Node, inner: Node): boolean {
  return outer.mask <= inner.mask && (inner.index & outer.mask) === outer.index;
}

export function overlaps(a: Node, b: Node): boolean {
  return covers(a, b) || covers(b, a);
}

/** Amoro's hash of a key or a partition tuple, from 0 to 2^31 - 1. */
export function keyHash(values: readonly Datum[], types: readonly Type[]): number {
  const parts = values.map((value, n) =>
    value === null ? 0 : javaHashCode(value as Scalar, types[n] as PrimitiveType),
  );
  return Math.min(Math.abs(polynomial(1, parts)), 2 ** 31 - 1);
}

function polynomial(seed: number, parts: Iterable<number>): number {
  let hash = seed;
  for (const part of parts) hash = (Math.imul(31, hash) + part) | 0;
  return hash;
}

function xorOfWords(bytes: Buffer, read: 'readInt32LE' | 'readInt32BE'): number {
  let hash = 0;
  for (let offset = 0; offset < bytes.length; offset += 4) hash ^= bytes[read](offset);
  return hash;
}

/** `hashCode()` of the object that Amoro holds for the value. */
export function javaHashCode(value: Scalar, type: PrimitiveType): number {
  switch (type.kind) {
    case 'boolean':
      return value ? 1231 : 1237;
    case 'string': {
      const units = (value as string).split('').map((unit) => unit.charCodeAt(0));
      return polynomial(0, units);
    }
    case 'binary':
    case 'fixed':
      return polynomial(1, Int8Array.from(value as Uint8Array).reverse());
    case 'decimal': {
      const isNegative = (value as bigint) < 0n;
      const words: number[] = [];
      for (let rest = isNegative ? -(value as bigint) : (value as bigint); rest > 0n; rest >>= 32n) {
        words.unshift(Number(BigInt.asIntN(32, rest)));
      }
      return polynomial(polynomial(0, words) * (isNegative ? -1 : 1), [type.scale]);
    }
    case 'uuid':
      return xorOfWords(scalarToBytes(value, type), 'readInt32BE');
    default:
      if (Number.isNaN(value)) return type.kind === 'float' ? 0x7fc00000 : 0x7ff80000;
      return xorOfWords(scalarToBytes(value, type), 'readInt32LE');
  }
}
