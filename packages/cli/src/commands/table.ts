import type { Table } from '@arctic-lake/core';
import type { Command } from 'commander';
import type { Invocation } from '../invocation.js';
import type { Result } from '../output/result.js';
import { filesOf, listTables, summaryOf } from '../table/reports.js';
import { type CommonFlags, invoke, keyAndValue, withCommonFlags, withOutputFlags } from './flags.js';

interface TableFlags extends CommonFlags {
  readonly option?: Readonly<Record<string, string>>;
}

/** Adds a subcommand that works on one table and prints a result. Add its own flags to what this returns. */
function onTable<Flags extends TableFlags>(
  parent: Command,
  name: string,
  work: (table: Table, flags: Flags, invocation: Invocation) => Promise<Result>,
): Command {
  const command = parent
    .command(name)
    .argument('<table>', 'table or database.table, or the path of its folder or metadata file')
    .option('-o, --option <key=value>', 'a table property, for this command alone', keyAndValue);
  return withCommonFlags(withOutputFlags(command))
    .optionsGroup('Options:')
    .action((target: string, flags: Flags) =>
      invoke(flags, async (invocation) => {
        const table = await invocation.openTable(target, flags.option);
        await invocation.printer.result(await invocation.track(() => work(table, flags, invocation)));
      }),
    );
}

export function addTableCommands(program: Command): void {
  const parent = program.command('table').description('look at tables');

  const list = parent.command('list').description('list the tables').argument('[database]', 'by default, all');
  withCommonFlags(withOutputFlags(list)).action((database: string | undefined, flags: CommonFlags) =>
    invoke(flags, async (invocation) =>
      invocation.printer.result(await listTables(await invocation.catalog(), database)),
    ),
  );

  onTable(parent, 'describe', summaryOf).description("show a table's columns, key, partitions, stores and properties");
  onTable(parent, 'files', filesOf).description("list a table's live files");
}
