import { expect, test } from 'vitest';
import { seeds } from './support/arbitraries.js';
import { COLUMNS, LAYOUTS, randomSteps } from './support/model.js';
import { newWarehouse, rowsOf, sorted } from './support/warehouse.js';

test.each(seeds(Number(process.env.SEEDS ?? 6)))('a random history matches the model (seed %i)', async (seed) => {
  const layout = LAYOUTS[seed % LAYOUTS.length];
  const properties = { ...layout.properties, 'commit.manifest.min-count-to-merge': '4' };
  const table = await newWarehouse().catalog.createTable('t', { ...layout, columns: COLUMNS, properties });
  const steps = randomSteps(seed, layout);
  const history = [];
  let rows = [];
  for (let count = 0; count < 16; count++) {
    const step = steps.next();
    history.push(step.name);
    await step.run(table);
    rows = step.apply(rows);
    // The filtered scan goes first, so that masks are made for some files before others.
    const { where, test } = steps.filter();
    expect(await rowsOf(table, { where }), history.join()).toEqual(sorted(rows.filter(test)));
    if (count % 3 === 0) expect(await rowsOf(table), history.join()).toEqual(sorted(rows));
  }
});
