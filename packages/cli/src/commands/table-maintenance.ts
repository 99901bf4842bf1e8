import { type Command, Option } from 'commander';
import { type Result, resultOf } from '../output/result.js';
import { onTable } from './on-table.js';

const DRY_RUN = ['--dry-run', 'show what would go, and change nothing'] as const;

/** One row, with the names that SQL's procedures give. */
function countsOf(counts: object): Result {
  const names = Object.keys(counts).map((name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`));
  return resultOf(Object.fromEntries(names.map((name) => [name, 'long'])), [Object.values(counts)]);
}

export function addMaintenanceCommands(parent: Command): void {
  onTable<{ full?: boolean; minor?: boolean }>(parent, 'optimize', async (table, { flags, options }) =>
    countsOf(await table.optimize({ ...options, mode: flags.full ? 'full' : flags.minor ? 'minor' : 'major' })),
  )
    .description('merge pending changes and small files now')
    .option('--full', 'rewrite everything')
    .addOption(new Option('--minor', 'rewrite no large file, however many of its rows are dead').conflicts('full'));

  onTable<{ dryRun?: boolean }>(parent, 'expire', async (table, { flags: { dryRun }, options }) =>
    countsOf(await table.expire({ ...options, dryRun })),
  )
    .description('drop the versions, change files and rows that the table no longer keeps')
    .option(...DRY_RUN);

  onTable<{ dryRun?: boolean }>(parent, 'clean', async (table, { flags: { dryRun }, options }) => {
    const orphans = await table.clean({ ...options, dryRun });
    return resultOf(
      { file_path: 'string', file_size_in_bytes: 'long' },
      orphans.map(({ location, bytes }) => [location, bytes]),
    );
  })
    .description('delete old files that no version refers to')
    .option(...DRY_RUN);
}
