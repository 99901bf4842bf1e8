// A table as an array, and random operations that are applied to both.
import { seededRandom } from './arbitraries.js';

export const COLUMNS = { id: 'int', name: 'string', city: 'string', n: 'long' };

export const LAYOUTS = [
  { primaryKey: ['id'] },
  { primaryKey: ['id'], partitionBy: ['city'] },
  { primaryKey: ['name', 'id'], partitionBy: ['bucket(2, id)'] },
  { primaryKey: ['id', 'city'], partitionBy: ['city'] },
  { partitionBy: ['city'] },
  { properties: { 'write.delete.mode': 'merge-on-read', 'write.update.mode': 'merge-on-read' } },
];

export interface Step {
  name: string;
  run(table): Promise<unknown>;
  apply(rows: object[]): object[];
}

export function randomSteps(seed: number, { primaryKey = [], partitionBy = [] }, { buckets = ['1', '2', '4'] } = {}) {
  const random = seededRandom(seed);
  const identity = primaryKey.length > 0 ? primaryKey : Object.keys(COLUMNS);
  const same = (a, b) => identity.every((name) => a[name] === b[name]);
  const many = (make) => Array.from({ length: random.below(6) }, make);
  const cities = primaryKey.includes('city') ? ['a', 'b', 'null'] : ['a', 'b', 'null', null];
  const newRow = () => ({
    id: random.below(8),
    name: random.pick(['x', 'y']),
    city: random.pick(cities),
    n: BigInt(random.below(3)),
  });
  const upserted = (rows, batch) =>
    batch.reduce((all, row) => [...all.filter((other) => !same(other, row)), row], rows);
  const distinct = () => (primaryKey.length > 0 ? upserted([], many(newRow)) : many(newRow));

  function filter() {
    const { id, city, n } = newRow();
    return random.pick([
      { where: { id }, test: (row) => row.id === id },
      { where: { city }, test: (row) => row.city === city },
      { where: { id: { gt: id }, n: { ne: n } }, test: (row) => row.id > id && row.n !== n },
      { where: { $not: { $or: [{ id: { lte: id } }, { n }] } }, test: (row) => row.id > id && row.n !== n },
    ]);
  }

  const common = {
    deleteWhere() {
      const { where, test } = filter();
      return { run: (table) => table.deleteWhere(where), apply: (rows) => rows.filter((row) => !test(row)) };
    },
    update() {
      const { where, test } = filter();
      const { n, city } = newRow();
      const set = primaryKey.includes('city') ? { n } : { n, city };
      return {
        run: (table) => table.update({ set, where }),
        apply: (rows) => rows.map((row) => (test(row) ? { ...row, ...set } : row)),
      };
    },
    changelog() {
      const changes = many(() => ({ kind: random.pick(['+I', '-U', '+U', '-D']), row: newRow() }));
      const applyOne = (rows, { kind, row }) => {
        if (kind.startsWith('+')) return primaryKey.length > 0 ? upserted(rows, [row]) : [...rows, row];
        const index = rows.findIndex((other) => same(other, row));
        return rows.filter((_, n) => n !== index);
      };
      return { run: (table) => table.writeChanges(changes), apply: (rows) => changes.reduce(applyOne, rows) };
    },
    overwrite() {
      const batch = distinct();
      return { run: (table) => table.overwrite(batch), apply: () => batch };
    },
    overwriteFromItself() {
      const { where, test } = filter();
      return {
        run: (table) => table.overwrite(table.scan({ where, select: Object.keys(COLUMNS) })),
        apply: (rows) => rows.filter(test),
      };
    },
  };

  /** Shows a lost update, whatever the other write was. */
  function increment() {
    function run(table) {
      const scan = table.scan({ rowIds: true });
      const old = table.fields.map((_, n) => `c${n}`);
      const [file, position] = [old.length, old.length + 1].map((n) => `c${n}`);
      const select = [file, position, 'true', ...old, ...old.with(3, 'c3 + 1')].join(', ');
      const fields = [
        ...scan.fields.slice(-2),
        { name: 'keep', type: { kind: 'boolean' } },
        ...table.fields,
        ...table.fields,
      ];
      return table.editRows({
        fields,
        prepare: async (workspace) => `SELECT ${select} FROM (${await scan.prepare(workspace)})`,
      });
    }
    return { run, apply: (rows) => rows.map((row) => ({ ...row, n: row.n + 1n })) };
  }

  const byPartition = {
    overwritePartition() {
      const { city } = newRow();
      const batch = upserted(
        [],
        many(() => ({ ...newRow(), city })),
      );
      return {
        run: (table) => table.overwrite(batch, { partition: { city } }),
        apply: (rows) => [...rows.filter((row) => row.city !== city), ...batch],
      };
    },
    overwritePartitions() {
      const batch = distinct();
      const isKept = (row) => !batch.some(({ city }) => city === row.city);
      return { run: (table) => table.overwritePartitions(batch), apply: (rows) => [...rows.filter(isKept), ...batch] };
    },
  };

  function upsert() {
    const batch = many(newRow);
    const options = { 'change.file-index.hash-bucket': random.pick(buckets) };
    return { run: (table) => table.withOptions(options).upsert(batch), apply: (rows) => upserted(rows, batch) };
  }
  function remove() {
    const keys = many(newRow);
    return {
      run: (table) => table.delete(keys),
      apply: (rows) => rows.filter((row) => !keys.some((key) => same(key, row))),
    };
  }
  function append() {
    const batch = many(newRow);
    return { run: (table) => table.append(batch), apply: (rows) => [...rows, ...batch] };
  }

  // Overwriting one partition cannot keep a key out of the others.
  const overwritesPartitions = partitionBy.includes('city') && identity.includes('city');
  const makers = [
    ...Object.values(common),
    increment,
    increment,
    ...(overwritesPartitions ? Object.values(byPartition) : []),
    ...(primaryKey.length > 0 ? [upsert, upsert, upsert, upsert, upsert, remove] : [append, append, append, append]),
  ];
  const next = (): Step => {
    const make = random.pick(makers);
    return { name: make.name, ...make() };
  };
  return { next, filter, newRow };
}
