import { type ArrowInput, isArrow, relationOfArrow } from '../engine/arrow-in.js';
import { isRelation, type Relation, relationOfItems } from '../engine/relation.js';
import { ArcticError } from '../errors.js';
import type { Field } from '../schema/types.js';
import { recordToDatums } from '../schema/values.js';

type Many<Item> = Iterable<Item> | AsyncIterable<Item>;

/** What a write takes: objects, Arrow data or a relation. */
export type Input<Item> = Many<Item> | ArrowInput | Many<ArrowInput> | Relation;

/** Objects are checked against `fields`, after `toRecord` has had them. */
export async function toRelation<Item>(
  input: Input<Item>,
  fields: readonly Field[],
  toRecord: (item: Item) => unknown = (item) => item,
): Promise<Relation> {
  if (isRelation(input)) return input;
  if (isArrow(input)) return relationOfArrow(input, [input]);
  if (typeof input !== 'object' || input === null || !(Symbol.iterator in input || Symbol.asyncIterator in input)) {
    const problem = 'A write takes an array or an iterable of rows, Arrow data or a relation. Put a single row in [].';
    throw new ArcticError('INVALID_ARGUMENT', problem);
  }
  const { first, all } = await peek<unknown>(input);
  if (isArrow(first)) return relationOfArrow(first, all as Many<ArrowInput>);
  return relationOfItems(fields, all as Many<Item>, (item) => recordToDatums(toRecord(item), fields));
}

async function peek<Item>(items: Many<Item>): Promise<{ first: Item | undefined; all: Many<Item> }> {
  if (Array.isArray(items)) return { first: items[0] as Item, all: items };
  // Arrow's readers have both kinds of iterator, and the plain one may not work.
  const iterator = Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]();
  const head = await iterator.next();
  if (head.done) return { first: undefined, all: [] };
  let isHeadTaken = false;
  const resumed = {
    next: () => (isHeadTaken ? iterator.next() : ((isHeadTaken = true), head)),
    return: () => iterator.return?.() ?? { done: true, value: undefined },
  };
  const all = { [Symbol.asyncIterator in items ? Symbol.asyncIterator : Symbol.iterator]: () => resumed };
  return { first: head.value, all: all as unknown as Many<Item> };
}
