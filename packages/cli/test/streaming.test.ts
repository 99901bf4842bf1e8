import { expect, test } from 'vitest';
import { newTerminal } from './support/terminal.js';

const TICKS =
  "CREATE TEMPORARY TABLE ticks (n INT) WITH ('connector' = 'datagen', 'rows-per-second' = '100', 'fields.n.min' = '1', 'fields.n.max' = '1');";

test('a script starts its jobs and shows a query live, and a signal commits what is pending', async () => {
  const terminal = newTerminal();
  const script = `${TICKS} CREATE TABLE t AS SELECT * FROM ticks; SELECT COUNT(*) AS seen FROM ticks; DROP TABLE t`;
  const { child, printed, ended } = terminal.start(['sql', '-e', script]);
  await printed('| +U        |   30 |');
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 0, stderr: expect.stringMatching(/the job \w+ has started/) });
  expect((await terminal.rows('t')).length).toBeGreaterThanOrEqual(10);
});

test('the command waits for its jobs, and fails with one', async () => {
  const script = `${TICKS} CREATE TABLE t (n INT NOT NULL); SET 'execution.checkpointing.interval' = '200ms'; INSERT INTO t SELECT NULLIF(n, 1) FROM ticks`;
  expect(await newTerminal().run('sql', '-e', script)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("error: The job 'insert-into_default.t'"),
  });
});

test("--init takes the YAML file of Flink's SQL client", async () => {
  const terminal = newTerminal({
    'defaults.yaml':
      'tables: []\ncatalogs:\n- name: lake\n  type: arctic\n  metastore.url: ./lake\n  default-database: 007\nexecution:\n  current-catalog: lake\n',
    'bad.yaml': 'catalog:\n- name: lake\n',
  });
  expect(
    await terminal.succeed('sql', '--init', 'defaults.yaml', '--format', 'csv', '-e', 'SHOW CURRENT DATABASE'),
  ).toBe('current database name\n007\n');
  expect(await terminal.run('sql', '--init', 'bad.yaml', '-e', 'SELECT 1')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Did you mean 'catalogs'"),
  });
});
