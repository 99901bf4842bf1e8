import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { newTerminal } from './support/terminal.js';

async function withTable(properties = {}) {
  const terminal = newTerminal();
  const table = await terminal.catalog.createTable('db.t', {
    columns: { id: 'int', v: 'string' },
    primaryKey: ['id'],
    properties,
  });
  await table.upsert([{ id: 1, v: 'a' }]);
  const run = (command, ...args) => terminal.succeed('table', command, 'db.t', ...args);
  const rows = async (...args) =>
    (await run(...args, '--format', 'jsonl'))
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { terminal, table, run, rows };
}

test('versions are listed, tagged, read, compared and rolled back to', async () => {
  const { table, run, rows } = await withTable();
  await run('tag', 'first');
  await table.upsert([{ id: 1, v: 'b' }]);
  const [, second] = await table.history();
  expect(await run('history', '--format', 'csv')).toContain(`${second.snapshotId},`);
  expect(await rows('tag')).toMatchObject([{ tag_name: 'first' }]);
  expect(await rows('scan', '--at', 'first')).toEqual([{ id: 1, v: 'a' }]);
  expect(await rows('changes', '--from', 'first', '--to', String(second.snapshotId))).toMatchObject([
    { _row_kind: '-U', v: 'a' },
    { _row_kind: '+U', v: 'b' },
  ]);
  await run('rollback', 'first');
  expect(await rows('changes', '--from', 'first', '--net')).toEqual([]);
  await run('tag', 'first', '--delete');
  expect(await table.tags()).toEqual([]);
});

test('changes are followed until a signal, and a named reader goes on from there', async () => {
  const { terminal, table, rows } = await withTable();
  const follower = terminal.start(['table', 'changes', 'db.t', '--follow', '--reader', 'r', '--format', 'jsonl']);
  await follower.printed('"v":"a"');
  await table.upsert([{ id: 2, v: 'b' }]);
  await follower.printed('"v":"b"');
  follower.child.kill('SIGINT');
  expect((await follower.ended).code).toBe(0);
  await table.upsert([{ id: 3, v: 'c' }]);
  expect(await rows('reader')).toMatchObject([{ reader_name: 'r', commits_behind: 1 }]);
});

test('a table is altered, optimized, expired and cleaned', async () => {
  const { terminal, table, run, rows } = await withTable({ 'table-expire.enabled': 'false' });
  await run('alter', '--add', 'n=int', '--rename', 'n=m', '--first', 'm', '--set', 'snapshot.keep.duration=0');
  expect(await run('scan', '--format', 'csv')).toBe('m,id,v\n,1,a\n');
  expect(await rows('optimize', '--full')).toMatchObject([{ merged_change_files: 2, written_files: 1 }]);
  await table.upsert([{ id: 2 }]);

  const [planned] = await rows('expire', '--dry-run');
  expect(planned).toMatchObject({ snapshots: 1, change_files: 2 });
  expect(await rows('expire')).toEqual([planned]);

  writeFileSync(`${terminal.folder}/warehouse/db/t/data/orphan.parquet`, 'x');
  const young = ['-o', 'clean-orphan-file.min-existing-time-minutes=0'];
  expect(await rows('clean')).toEqual([]);
  expect(await rows('clean', ...young)).toEqual([
    { file_path: expect.stringMatching(/orphan/), file_size_in_bytes: 1 },
  ]);
  expect((await terminal.run('table', 'alter', 'db.t')).code).toBe(2);
});

test('a command that writes optimizes before it ends, when that is due', async () => {
  const { terminal, table } = await withTable({ 'self-optimizing.minor.trigger.file-count': '3' });
  await terminal.succeed('sql', '-e', "INSERT INTO db.t VALUES (2, 'b')");
  expect((await table.status()).change.pendingFiles).toBe(0);
});
