export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) getOrAdd(groups, keyOf(item), () => []).push(item);
  return groups;
}

export function getOrAdd<Key, Value>(
  map: { get(key: Key): Value | undefined; set(key: Key, value: NoInfer<Value>): unknown },
  key: Key,
  create: () => Value,
): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

export function chunked<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, n) => items.slice(n * size, (n + 1) * size));
}

/** Splits the items, in order, into parts within both limits. An item that is too heavy has a part to itself. */
export function packed<Item>(
  items: readonly Item[],
  weightOf: (item: Item) => number,
  maxWeight: number,
  maxCount: number,
): Item[][] {
  const parts: Item[][] = [];
  let weight = Infinity;
  for (const item of items) {
    if ((weight += weightOf(item)) > maxWeight || parts.at(-1)!.length === maxCount) {
      parts.push([]);
      weight = weightOf(item);
    }
    parts.at(-1)!.push(item);
  }
  return parts;
}

export function sumOf<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + valueOf(item), 0);
}

export function maxOf<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((max, item) => Math.max(max, valueOf(item)), -Infinity);
}

export function minOf<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return -maxOf(items, (item) => -valueOf(item));
}
