import { seededRandom } from '../../core/test/support/arbitraries.js';

export const ORDERS = 'id INT, cust STRING, qty INT, price DECIMAL(6, 2), tags ARRAY<STRING>';
export const CUSTOMERS = 'cust STRING, city STRING';

/** A true changelog of a keyed table, and the rows that it ends in. */
function history<Row>(
  count: number,
  isAppendOnly: boolean,
  below: (limit: number) => number,
  keys: number,
  rowOf: (key: number) => Row,
) {
  const rows = new Map<number, Row>();
  const changes = Array.from({ length: count }, (_, n) => {
    const key = isAppendOnly ? n : below(keys);
    const [old, row] = [rows.get(key), rowOf(key)];
    if (old && below(3) === 0) return (rows.delete(key), [{ kind: '-D', row: old }] as const);
    rows.set(key, row);
    return old
      ? ([
          { kind: '-U', row: old },
          { kind: '+U', row },
        ] as const)
      : ([{ kind: '+I', row }] as const);
  });
  return { events: changes, changes: changes.flat(), rows: [...rows.values()] };
}

export function randomTables(seed: number, count: number, isAppendOnly = false) {
  const { below, pick } = seededRandom(seed);
  return {
    orders: history(count, isAppendOnly, below, 12, (id) => ({
      id,
      cust: pick(['c0', 'c1', 'c2', 'c3', null]),
      qty: pick([below(5), below(20) - 5, null]),
      price: pick([`${below(100)}.25`, '0.10']),
      tags: pick([['a'], ['a', 'b', 'a'], [], null]),
    })),
    customers: history(isAppendOnly ? 3 : count / 3, isAppendOnly, below, 5, (n) => ({
      cust: `c${n}`,
      city: pick(['Oslo', 'Rome', null]),
    })),
  };
}
