// A process to be killed at any moment: `victim.js WAREHOUSE writer|optimizer NUMBER`.
// A writer prints a line for each commit that has returned.
import { writeSync } from 'node:fs';
import { openCatalog } from '@arctic-lake/catalog';

const [warehouse, role, number] = process.argv.slice(2);
const table = await (await openCatalog(warehouse)).loadTable('t');

/** Each commit sets the writer's eight counters, which lie in all nodes, and adds a row of its own. */
async function write() {
  const writer = Number(number);
  for (let from = await table.progress(number); ;) {
    const n = Number(from.n ?? 0) + 1;
    const counters = Array.from({ length: 8 }, (_, slot) => ({ writer, id: -1 - slot, n }));
    const to = { n: String(n) };
    await table.upsert([...counters, { writer, id: n, n }], { progress: { writer: number, from, to } });
    from = to;
    writeSync(1, `${n}\n`);
  }
}

async function tend() {
  const jobs = [
    () => table.optimize({ mode: 'minor' }),
    () => table.expire(),
    () => table.optimize({ mode: 'full' }),
    () => table.overwrite(table.scan()),
  ];
  for (let turn = Number(number); ; turn++) {
    writeSync(1, `${turn}\n`);
    await jobs[turn % jobs.length]();
  }
}

await (role === 'writer' ? write() : tend());
