// Streaming jobs: checkpoints as the input grows, the state of windows, and the log's latency. docs/benchmarks.md describes it.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { markdownTable } from '../report.js';
import { checkpoints, windowState } from './checkpoints.js';
import { latency } from './latency.js';

const PARTS: Readonly<Record<string, (warehouse: string) => Promise<string[][]>>> = {
  checkpoints,
  windows: windowState,
  latency,
};

const command = new Command('npm run bench:streaming --')
  .argument('[part...]', Object.keys(PARTS).join(', '), Object.keys(PARTS))
  .parse();
for (const name of command.processedArgs[0] as string[]) {
  const part = PARTS[name] ?? command.error(`There is no part ${name}.`);
  const folder = await mkdtemp(join(tmpdir(), 'arctic-bench-'));
  console.log(`${markdownTable(await part(folder).finally(() => rm(folder, { recursive: true, force: true })))}\n`);
}
