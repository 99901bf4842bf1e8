import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { filesUnder, newWarehouse, temporaryFolder } from '../packages/core/test/support/warehouse.js';

const SCRIPT = fileURLToPath(new URL('support/in-little-memory.js', import.meta.url));

async function inLittleMemory(job: string) {
  const { stdout } = await promisify(execFile)(process.execPath, [
    '--max-old-space-size=512',
    SCRIPT,
    temporaryFolder(),
    job,
  ]);
  return JSON.parse(stdout);
}

test('20 million changed keys are scanned and compacted within the memory limit', async () => {
  expect(await inLittleMemory('changed-keys')).toEqual(Array(2).fill([20_000_000, 20_000_000]));
});

test('one batch over 5,000 partitions is written and optimized within the memory limit', async () => {
  expect(await inLittleMemory('partitions')).toEqual([1_000_000, 5000]);
});

test('1,000 tiny commits leave few files to read, and bounded metadata', async () => {
  const { catalog, folder } = newWarehouse();
  const properties = { 'gc.grace-period': '0', 'snapshot.keep.max-count': '100' };
  const table = await catalog.createTable('t', { columns: { id: 'int' }, primaryKey: ['id'], properties });
  for (let id = 0; id < 1000; id++) await table.upsert([{ id }]);
  await catalog.close();
  expect(await table.scan().count()).toBe(1000);
  expect((await table.files()).filter((file) => file.store === 'base' || file.pending).length).toBeLessThan(140);
  expect((await table.history()).filter(({ operation }) => operation === 'append').length).toBeLessThanOrEqual(100);
  expect(filesUnder(folder).length).toBeLessThan(1000);
});
