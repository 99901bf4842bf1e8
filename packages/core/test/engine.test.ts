import { Rows } from '@arctic-lake/core';
import { newField, raise, withWorkspace } from '@arctic-lake/core/internal';
import { expect, test } from 'vitest';

const numbers = (sql: string) => ({ fields: [newField('n', { kind: 'long' })], prepare: async () => sql });

test('a query that fails after its first rows throws, rather than end early', async () => {
  const failing = `SELECT CASE WHEN range = 900000 THEN ${raise('INVALID_VALUE', "'late'")} ELSE range END FROM range(1000000)`;
  await expect(new Rows(numbers(failing)).toArray()).rejects.toMatchObject({ code: 'INVALID_VALUE', message: 'late' });
});

test('rows stream, so an endless query can be left', async () => {
  const twice = { name: 'test_twice', parameters: [{ kind: 'long' }], returns: { kind: 'long' }, call: (n) => n * 2n };
  const endless = numbers('SELECT test_twice(range) FROM range(1000000000000)');
  const rows = new Rows({ ...endless, prepare: (workspace) => (workspace.useFunction(twice), endless.prepare()) });
  const taken = [];
  for await (const { n } of rows) if (taken.push(n) === 3) break;
  expect(taken).toEqual([0n, 2n, 4n]);
});

test('a signal stops a running query, which reports progress until then', async () => {
  const controller = new AbortController();
  const onProgress = () => controller.abort(new Error('enough'));
  const endless = numbers('SELECT sum(range) FROM range(1000000000000)');
  await expect(new Rows(endless, { signal: controller.signal, onProgress }).toArray()).rejects.toThrow('enough');
});

test('scratch tables go with their workspace', async () => {
  const table = await withWorkspace((workspace) => workspace.stage('SELECT 1'));
  await expect(withWorkspace((workspace) => workspace.query(`FROM ${table}`))).rejects.toThrow(/does not exist/);
});

test('a file that has gone since a query was planned is named', async () => {
  await expect(new Rows(numbers("FROM read_parquet('no/such/file.parquet')")).toArray()).rejects.toMatchObject({
    code: 'BROKEN_FILE',
    message: expect.stringMatching(/^no\/such\/file.parquet cannot be read: it is missing. If it was cleaned away/),
  });
});
