import { expect, test } from 'vitest';
import { newTerminal } from '../packages/cli/test/support/terminal.js';

test.each([
  ['a keyed', ['id']],
  ['an unkeyed', []],
])('eight processes that each add 1 to a row of %s table 25 times leave 200', async (_, primaryKey) => {
  const { succeed, catalog, rows } = newTerminal({
    'add.sql': 'UPDATE counter SET n = n + 1 WHERE id = 1;\n'.repeat(25),
  });
  const table = await catalog.createTable('counter', { columns: { id: 'int', n: 'int' }, primaryKey });
  await table.append([{ id: 1, n: 0 }]);
  await Promise.all(Array.from({ length: 8 }, () => succeed('sql', 'add.sql')));
  expect(await rows('counter')).toEqual([{ id: 1, n: 200 }]);
});
