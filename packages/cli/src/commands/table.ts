import type { Command } from 'commander';
import { resultOfRows } from '../output/rows-result.js';
import { filesOf, listTables, summaryOf } from '../table/reports.js';
import { type CommonFlags, invoke, withCommonFlags, withOutputFlags } from './flags.js';
import { onTable } from './on-table.js';
import { addAlterCommand } from './table-alter.js';
import { addHistoryCommands } from './table-history.js';
import { addMaintenanceCommands } from './table-maintenance.js';

export function addTableCommands(program: Command): void {
  const parent = program.command('table').description('look at tables, and maintain them');

  const list = parent.command('list').description('list the tables').argument('[database]', 'by default, all');
  withCommonFlags(withOutputFlags(list)).action((database: string | undefined, flags: CommonFlags) =>
    invoke(flags, async (invocation) =>
      invocation.printer.result(await listTables(await invocation.catalog(), database)),
    ),
  );

  onTable(parent, 'describe', summaryOf).description("show a table's columns, key, partitions, stores and properties");
  onTable(parent, 'files', filesOf).description("list a table's live files");
  onTable(parent, 'partitions', (table) => resultOfRows(table.metadataTable('partitions'))).description(
    "count a table's files and records by partition",
  );
  addAlterCommand(parent);
  addHistoryCommands(parent);
  addMaintenanceCommands(parent);
}
