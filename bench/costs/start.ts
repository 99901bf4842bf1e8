import { match } from 'node:assert';
import { fileURLToPath } from 'node:url';
import { openCatalog } from '@arctic-lake/catalog';
import { secondsOf } from '../measurement.js';
import { outputOf, programOf } from '../programs.js';
import { besideFirst } from '../report.js';

const RUNS = 21;

export async function start(warehouse: string): Promise<string[][]> {
  const catalog = await openCatalog(warehouse);
  const orders = await catalog.createTable('orders', { columns: { id: 'long', status: 'string' }, primaryKey: ['id'] });
  await orders.upsert([{ id: 1n, status: 'paid' }]);
  await catalog.close();

  const program = await programOf('costs/first-answer.ts');
  const bin = fileURLToPath(new URL('../../packages/cli/bin.js', import.meta.url));
  const sql = [process.execPath, bin, 'sql', '--warehouse', warehouse, '--format', 'csv'];
  const lookUp = ['-e', 'SELECT status FROM orders WHERE id = 1'];
  const runs = Object.entries({
    "A bare script with DuckDB's Node API: a constant": [...program, 'duckdb'],
    'The same, with only the bindings under that API': [...program, 'bindings'],
    'The API: a row by its key': [...program, 'api', warehouse],
    '`arctic sql`: a constant': [...sql, '-e', "SELECT 'paid'"],
    '`arctic sql`: a row by its key': [...sql, ...lookUp],
    "The same, in Spark's dialect": [...sql, '--dialect', 'spark', ...lookUp],
  }).map(([name, command]) => ({ name, command, seconds: [] as number[] }));
  for (let n = 0; n < RUNS; n++) {
    for (const { command, seconds } of runs) seconds.push(await secondsOf(() => match(outputOf(command), /paid\n$/)));
  }
  return besideFirst('From the start of a process to its end', runs, 2);
}
