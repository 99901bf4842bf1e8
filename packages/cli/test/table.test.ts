import { expect, test } from 'vitest';
import { goldenWarehouse } from '../../core/test/support/golden.js';
import { newTerminal } from './support/terminal.js';

test('lists tables, and shows the definition and the files of one', async () => {
  const { succeed, catalog } = newTerminal();
  await catalog.createTable('plain', { columns: { n: 'int' } });
  const definition = { columns: { id: 'long', city: 'string' }, primaryKey: ['id'], partitionBy: ['city'] };
  const orders = await catalog.createTable('shop.orders', definition);
  await orders.append([{ id: 1, city: 'Oslo' }]);

  expect(await succeed('table', 'list', '--format', 'csv')).toBe('database,table\ndefault,plain\nshop,orders\n');
  expect((await succeed('table', 'describe', 'shop.orders', '--format', 'csv')).split('\n')).toEqual(
    expect.arrayContaining([
      'column,id,long not null',
      'table,primary key,id',
      'table,partitioned by,city',
      'change store,pending files,1',
    ]),
  );
  expect([JSON.parse(await succeed('table', 'files', 'shop.orders', '--format', 'jsonl'))]).toEqual(
    await orders.files(),
  );
});

test('opens a table of Arctic 0.4 by its folder, given its key', async () => {
  const args = ['table', 'describe', `${goldenWarehouse()}/legacy/arctic_041`, '--format', 'csv'];
  expect(await newTerminal().succeed(...args, '-o', 'mixed-format.primary-key-fields=id')).toContain(
    'primary key,id\n',
  );
});

test('suggests the table that was meant', async () => {
  const { code, stderr } = await newTerminal().run('table', 'files', 'db.changelg', '--warehouse', goldenWarehouse());
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("Did you mean 'db.changelog'?") });
});
