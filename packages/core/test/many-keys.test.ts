// A read of many keys finds its dead rows without masks, and must agree with a scan.
import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromDatum } from '../src/schema/values.js';
import { datums, PRIMITIVES, seeds, typeOf } from './support/arbitraries.js';
import { encodedRows, goldenCatalog, goldenLines, goldenWarehouse } from './support/golden.js';
import { COLUMNS, LAYOUTS, randomSteps } from './support/model.js';
import { newWarehouse } from './support/warehouse.js';

/** Each key that the table ever had in these tests, and enough others to make them many. */
function allKeys(table) {
  const values = {
    id: 'CAST(range AS INTEGER) FROM range(300)',
    name: "unnest(['x', 'y'])",
    city: "unnest(['a', 'b', 'null'])",
  };
  return {
    fields: table.primaryKey.map((name) => table.fields.find((field) => field.name === name)),
    prepare: async () => `FROM ${table.primaryKey.map((name) => `(SELECT ${values[name]})`).join(', ')}`,
  };
}

test.each(seeds(4))('in a random history with repeated keys and position deletes (seed %i)', async (seed) => {
  const layout = LAYOUTS[seed % 4];
  const table = await newWarehouse().catalog.createTable('t', { ...layout, columns: COLUMNS });
  const steps = randomSteps(seed, layout);
  for (let count = 0; count < 9; count++) {
    await steps.next().run(table);
    if (count % 3 === 0) await table.append([1, 1, count].map((id) => ({ id, name: 'x', city: 'a', n: count })));
    if (count % 3 === 1) await table.optimize({ mode: 'minor' });
    const rows = table.getMany(allKeys(table), { rowIds: true });
    expect(await encodedRows(rows)).toEqual(await encodedRows(table.scan({ rowIds: true })));
  }
});

const keyedById = goldenLines('index.jsonl').filter(({ key, layout }) => key.join() === 'id' && layout !== 'legacy');

test.each(keyedById)('in $name, written by Amoro', async (entry) => {
  const table = await goldenCatalog(goldenWarehouse(entry.table)).loadTable(entry.table);
  const fields = table.fields.filter(({ name }) => name === 'id');
  const prepare = async (workspace) =>
    `(${await table.scan({ select: ['id'] }).prepare(workspace)}) UNION ALL FROM range(300)`;
  expect(await encodedRows(table.getMany({ fields, prepare }))).toEqual(await encodedRows(table.scan()));
});

// The engine sieves such reads with a Bloom filter, which has code of its own for each type.
test.each(PRIMITIVES.filter((type) => type !== 'boolean' && type !== 'uuid'))(
  'with a key of type %s, no row is sieved out',
  async (type) => {
    const sampled = fc.sample(datums(typeOf(type)), { seed: 1, numRuns: 4000 });
    const keys = [...new Map(sampled.map((key) => [inspect(key), fromDatum(key, typeOf(type))])).values()];
    const changed = keys.filter((_, n) => n % 5 === 0);
    const table = await newWarehouse().catalog.createTable('t', {
      columns: { id: type, n: 'int' },
      primaryKey: ['id'],
      properties: { 'merge-engine': 'aggregation', 'fields.n.aggregate-function': 'sum' },
    });
    await table.overwrite(keys.map((id) => ({ id, n: 1 })));
    for (const n of [10, 100]) await table.upsert(changed.map((id) => ({ id, n })));
    const counts = await Promise.all([{}, { n: 111 }].map((where) => table.scan({ where }).count()));
    expect(changed.length).toBeGreaterThan(200);
    expect(counts).toEqual([keys.length, changed.length]);
  },
);
