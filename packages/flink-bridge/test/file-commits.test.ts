import { mkdir, readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { workbench } from './workbench.js';

async function partitionedFiles() {
  const bench = await workbench();
  const path = join(bench.folder, 'f');
  await bench.run(
    `CREATE TABLE f (v INT, p INT) PARTITIONED BY (p) WITH ('connector' = 'filesystem', 'path' = '${path}', 'format' = 'csv')`,
  );
  return { bench, path };
}

async function leaveCommitted(path: string, journal: object, files: Record<string, string> = {}) {
  await mkdir(join(path, '.committed-1'), { recursive: true });
  for (const [name, text] of Object.entries({ ...files, 'journal.json': JSON.stringify(journal) })) {
    await writeFile(join(path, '.committed-1', name), text);
  }
}

test('a reader sees all the files of a write or none', async () => {
  const { bench } = await partitionedFiles();
  const insert = `INSERT INTO f VALUES ${Array.from({ length: 12 }, (_, p) => `(1, ${p})`).join()}`;
  await bench.run(insert);
  let isWriting = true;
  const writing = bench.run(`${insert}; ${insert}; ${insert}`).finally(() => (isWriting = false));
  while (isWriting) expect(await bench.lines('SELECT COUNT(*) % 12 FROM f')).toEqual(['0']);
  await writing;
  expect(await bench.lines('SELECT COUNT(*) FROM f')).toEqual(['48']);
});

test.each([
  ['TABLE f', ['10|1', '20|2', '3|3']],
  ['INSERT OVERWRITE f VALUES (0, 2); TABLE f', ['0|2', '10|1', '3|3']],
])('an overwrite that crashed halfway is finished by %s', async (next, lines) => {
  const { bench, path } = await partitionedFiles();
  const removed = [];
  for (const p of [1, 2, 3]) {
    await mkdir(join(path, `p=${p}`), { recursive: true });
    await writeFile(join(path, `p=${p}/old.csv`), `${p}\n`);
    // The third has been written anew since the crash.
    removed.push({
      path: `p=${p}/old.csv`,
      modifiedMs: p === 3 ? 1 : (await stat(join(path, `p=${p}/old.csv`))).mtimeMs,
    });
  }
  await writeFile(join(path, 'p=1/a.csv'), '10\n');
  await leaveCommitted(path, { added: ['p=1/a.csv', 'p=2/b.csv'], removed }, { 'b.csv': '20\n' });
  expect(await bench.lines(next)).toEqual(lines);
  expect(await readdir(path)).toEqual(['p=1', 'p=2', 'p=3']);
});

test("an interrupted write cannot reach outside its table's folder", async () => {
  const { bench, path } = await partitionedFiles();
  const other = join(bench.folder, 'other.csv');
  await writeFile(other, 'kept');
  await leaveCommitted(path, {
    added: [],
    removed: [{ path: '../other.csv', modifiedMs: (await stat(other)).mtimeMs }],
  });
  expect((await bench.failure('TABLE f')).message).toMatch(/lies outside the table/);
  expect(await readFile(other, 'utf8')).toBe('kept');
});
