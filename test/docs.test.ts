import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const pages = [
  'README.md',
  ...readdirSync(`${ROOT}docs`, { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(ROOT + page, 'utf8');

/** For the samples that go on from the first one. */
const ORDERS = `
  import type { Table } from '@arctic-lake/core';
  declare const orders: Table<{ id: 'long'; status: 'string'; amount: 'decimal(12,2)' }, 'id'>;
  declare const mirror: typeof orders;`;

const TYPES = `
  import { openCatalog } from '@arctic-lake/catalog';
  const table = await (await openCatalog('x')).createTable('t', {
    columns: { id: 'long', n: 'int not null', m: 'map<string, list<struct<a:decimal(5,2),b:binary not null>>>' },
    primaryKey: ['id'],
  });
  type Expected = { id: bigint; n: number; m: Map<string, ({ a: string | null; b: Uint8Array } | null)[] | null> | null };
  const row = (await table.get({ id: 1 }))!;
  export const same: [Expected, typeof row] = [row, row as Expected];
  export const ids: { id: bigint }[] = await table.scan({ select: ['id'] }).toArray();
  // @ts-expect-error: n is not the key
  await table.get({ n: 1 });
  // @ts-expect-error: n is required
  await table.upsert([{ id: 1n }]);
  // @ts-expect-error: there is no such column
  table.scan({ where: { nn: 1 } });
  // @ts-expect-error: it was not selected
  (await table.scan({ select: ['id'] }).toArray())[0].n;`;

test('the samples in the docs compile, and rows are typed from their columns', () => {
  const samples = pages.flatMap((page) => [...textOf(page).matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code));
  const sources = [
    TYPES,
    ...samples.map(
      (code) => (code.includes('import ') ? '' : ORDERS) + code.replaceAll("'arctic-lake/", "'@arctic-lake/"),
    ),
  ];
  const files = new Map(sources.map((source, n) => [`${ROOT}examples/sample-${n}.ts`, source]));
  const options = {
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    types: ['node'],
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
  };
  const real = ts.createCompilerHost(options);
  const host = {
    ...real,
    getSourceFile: (name, language) =>
      files.has(name) ? ts.createSourceFile(name, files.get(name), language) : real.getSourceFile(name, language),
  };
  const program = ts.createProgram([...files.keys()], options, host);
  const problems = [...files.keys()].flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name)));
  expect(samples.length).toBeGreaterThan(5);
  expect(ts.formatDiagnostics(problems, host)).toBe('');
});

test('the links between pages lead somewhere', () => {
  const links = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\(([\w./-]+\.md)(?:#[\w-]+)?\)/g)].map(([, target]) => join(dirname(page), target)),
  );
  expect(links.length).toBeGreaterThan(10);
  expect(links.filter((link) => !existsSync(ROOT + link))).toEqual([]);
});
