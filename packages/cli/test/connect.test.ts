import { expect, test, vi } from 'vitest';
import { newTerminal } from './support/terminal.js';

const FILES = {
  'worker.properties':
    '\uFEFFbootstrap.servers=memory://cli\r\nlisteners=http://127.0.0.1:0\r\nfetch.max.wait.ms=20\r\n',
  'source.json': '{"name":"out","config":{"connector.class":"ArcticSourceConnector","arctic.table":"people"}}',
  'sink.properties': [
    'name=in',
    'connector.class=ArcticSinkConnector',
    'topics=default.people',
    'arctic.tables=copy',
    'arctic.tables.auto-create-enabled=true',
    'arctic.control.commit.interval-ms=3600000',
  ].join('\n'),
};

test('a worker logs lines of JSON, and commits what is pending when it is told to stop', async () => {
  const terminal = newTerminal(FILES);
  const people = await terminal.catalog.createTable('people', { columns: { id: 'long' }, primaryKey: ['id'] });
  await people.upsert([{ id: 1n }]);
  const { child, ended } = terminal.start(['connect', 'worker.properties', 'source.json', 'sink.properties']);
  await vi.waitUntil(() => terminal.catalog.tableExists('copy'), { timeout: 60_000, interval: 50 });
  child.kill('SIGTERM');
  const { code, stdout, stderr } = await ended;
  expect([code, stdout], stderr).toEqual([0, '']);
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toContainEqual(expect.objectContaining({ level: 'info', connector: 'in', table: 'default.copy' }));
  expect(await terminal.rows('copy')).toEqual([{ id: 1n }]);
});

test.each([
  [['sink.properties', 'worker.properties'], 2, "The worker's comes first"],
  [['worker.properties', 'worker.properties'], 2, "'connector.class' is not set"],
  [['worker.properties', 'source.json', '--until-caught-up'], 1, 'default.people does not exist'],
])('%j exits with %i', async (args, code, message) => {
  expect(await newTerminal(FILES).run('connect', ...args)).toMatchObject({
    code,
    stderr: expect.stringContaining(message),
  });
});
