import type { TableChange } from '@arctic-lake/core';
import type { Command } from 'commander';
import { UsageError } from '../exit.js';
import { keyAndValue } from './flags.js';
import { onTable } from './on-table.js';

function pair(text: string): [string, string] {
  return Object.entries(keyAndValue(text))[0]!;
}

const withPair =
  (toChange: (name: string, value: string) => TableChange) =>
  (text: string): TableChange =>
    toChange(...pair(text));

const FLAGS: readonly (readonly [flag: string, help: string, toChange: (text: string) => TableChange])[] = [
  [
    '--add <column=type>',
    "such as 'price=decimal(12,2)' or address.city=string",
    withPair((add, type) => ({ add, type })),
  ],
  ['--drop <column>', 'drop a column', (drop) => ({ drop })],
  ['--rename <column=name>', 'rename a column', withPair((rename, to) => ({ rename, to }))],
  [
    '--widen <column=type>',
    'int to long, float to double, or a decimal to more digits',
    withPair((widen, type) => ({ widen, type })),
  ],
  ['--first <column>', 'move a column to the front', (move) => ({ move, position: 'first' })],
  [
    '--after <column=other>',
    'move a column behind another',
    withPair((move, after) => ({ move, position: { after } })),
  ],
  ['--optional <column>', 'let a column be NULL', (makeOptional) => ({ makeOptional })],
  ['--comment <column=text>', 'describe a column', withPair((comment, doc) => ({ comment, doc }))],
  ['--set <key=value>', 'set a property', (text) => ({ set: keyAndValue(text) })],
  ['--unset <key>', 'remove a property', (key) => ({ unset: [key] })],
];

export function addAlterCommand(parent: Command): void {
  // One list for all the flags, since their order matters.
  const changes: TableChange[] = [];
  const command = onTable(parent, 'alter', async (table, { options }) => {
    if (changes.length === 0) throw new UsageError('Say what to change, such as --add note=string.');
    await table.alter(changes, options);
    return `Altered ${table.name}.`;
  }).description('change columns and properties, in the order of the flags: all or none');
  for (const [flag, help, toChange] of FLAGS) command.option(flag, help, (text) => changes.push(toChange(text)));
}
