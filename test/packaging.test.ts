import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const read = (path: string) => JSON.parse(readFileSync(new URL(`../${path}`, import.meta.url), 'utf8'));

const root = read('package.json');
const workspaces = readdirSync(new URL('../packages', import.meta.url)).map((name) =>
  read(`packages/${name}/package.json`),
);

test('the all-in-one package depends on just what its workspaces do', () => {
  const thirdParty = ({ dependencies }) =>
    Object.entries(dependencies).flatMap(([name, range]) =>
      name.startsWith('@arctic-lake/') ? [] : `${name}@${range}`,
    );
  expect(Object.keys(root.dependencies).filter((name) => name.startsWith('@arctic-lake/'))).toEqual([]);
  expect(new Set(thirdParty(root))).toEqual(new Set(workspaces.flatMap(thirdParty)));
});

test('all packages have one version', () => {
  expect(new Set(workspaces.map(({ version }) => version))).toEqual(new Set([root.version]));
});

test('the lockfile names no registry, so it installs from any', () => {
  const sources = Object.values(read('package-lock.json').packages).map(({ resolved }) => resolved ?? '');
  expect(sources.filter((source) => source.includes('://'))).toEqual([]);
});
