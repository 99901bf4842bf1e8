// Fetches the other systems that the interop tests and the benchmark run, into .cache/.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CACHE = fileURLToPath(new URL('../.cache', import.meta.url));

/** A folder that `fill` makes once for each content of the recipe. It appears whole, so processes may race for it. */
function fetchOnce(name: string, recipe: string, fill: (folder: string) => void): string {
  const folder = join(CACHE, `${name}-${createHash('sha256').update(readFileSync(recipe)).digest('hex').slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const partial = mkdtempSync(`${folder}.partial-`);
  try {
    fill(partial);
    renameSync(partial, folder);
  } catch (error) {
    rmSync(partial, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

function run(command: string, ...args: string[]): void {
  execFileSync(command, args, { stdio: ['ignore', 2, 2] });
}

/** The interpreter of a virtual environment that holds these requirements. */
export function pythonWith(requirements: string): string {
  const folder = fetchOnce('python', requirements, (venv) => {
    run('python3', '-m', 'venv', venv);
    run(join(venv, 'bin/python'), '-m', 'pip', 'install', '-q', '--disable-pip-version-check', '-r', requirements);
  });
  return join(folder, 'bin/python');
}

/** A class path with the jars that this POM names. */
export function classPathOf(pom: string): string {
  const folder = fetchOnce('jars', pom, (jars) => {
    const places = [`-DoutputDirectory=${jars}`, `-DmarkersDirectory=${jars}`];
    const goals = [...(readFileSync(pom, 'utf8').includes('<artifactItems>') ? ['copy'] : []), 'copy-dependencies'];
    run('mvn', '-B', '-q', '-f', pom, ...goals.map((goal) => `dependency:${goal}`), ...places);
  });
  return join(folder, '*');
}
