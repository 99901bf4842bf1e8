import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { seededRandom } from '../packages/core/test/support/arbitraries.js';
import { catalogAt, newWarehouse } from '../packages/core/test/support/warehouse.js';

const VICTIM = fileURLToPath(new URL('support/victim.js', import.meta.url));

function start(warehouse: string, role: string, number: number) {
  const child = spawn(process.execPath, [VICTIM, warehouse, role, String(number)]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = createInterface({ input: child.stdout });
  const ended = once(child, 'close');
  const victim = { last: 0, errors: '', running: Promise.race([once(lines, 'line'), ended]), kill };
  lines.on('line', (line) => (victim.last = Number(line)));
  child.stderr.on('data', (text) => (victim.errors += text));
  async function kill() {
    child.kill('SIGKILL');
    expect(await ended, victim.errors).toEqual([null, 'SIGKILL']);
    expect(victim.errors).toBe('');
  }
  return victim;
}

test('writers and optimizers that are killed 100 times lose no acknowledged commit, and show no partial one', async () => {
  const { catalog, folder } = newWarehouse();
  await catalog.createTable('t', {
    columns: { writer: 'int', id: 'int', n: 'int' },
    primaryKey: ['writer', 'id'],
    properties: {
      'self-optimizing.minor.trigger.file-count': '24',
      'snapshot.keep.max-count': '40',
      'gc.grace-period': '30s',
    },
  });
  const random = seededRandom(1);
  const launch = (lane: number, count: number) =>
    lane < 2 ? start(folder, 'writer', lane) : start(folder, 'optimizer', count);
  const victims = [0, 1, 2].map((lane) => launch(lane, 0));

  async function check(writer: number, acknowledged: number) {
    const table = await catalogAt(folder).loadTable('t');
    const rows = await table.scan({ where: { writer } }).toArray();
    const n = Number((await table.progress(String(writer))).n);
    expect([acknowledged, acknowledged + 1]).toContain(n);
    expect(rows.filter(({ id }) => id < 0).map((row) => row.n)).toEqual(Array(8).fill(n));
    const own = rows.map(({ id }) => id).filter((id) => id > 0);
    expect(own.sort((a, b) => a - b)).toEqual(Array.from({ length: n }, (_, index) => index + 1));
  }

  for (let count = 0; count < 100; count++) {
    const lane = count % 3;
    await victims[lane].running;
    await setTimeout(random.below(200));
    await victims[lane].kill();
    if (lane < 2) await check(lane, victims[lane].last);
    victims[lane] = launch(lane, count);
  }
  for (const victim of victims) await victim.running.then(victim.kill);

  const table = await catalogAt(folder).loadTable('t');
  await table.optimize({ mode: 'full' });
  await table.withOptions({ 'clean-orphan-file.min-existing-time-minutes': '0' }).clean();
  for (const lane of [0, 1]) await check(lane, victims[lane].last);
});
