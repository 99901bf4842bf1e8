import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { catalogAt, temporaryFolder } from './support/warehouse.js';

test('a commit that Java has not yet renamed is no version, even if its uuid starts with a number', async () => {
  const folder = temporaryFolder();
  await catalogAt(folder).createTable('db.t', { columns: { id: 'int' } });
  writeFileSync(join(folder, 'db/t/metadata/12345678-677c-4bbd-a479-3f349cb785e7.metadata.json'), '{"format-');
  const table = await catalogAt(folder).loadTable('db.t');
  await table.append([{ id: 1 }]);
  expect(await table.scan().toArray()).toEqual([{ id: 1 }]);
});
