/**
 * Makes a write of several files all or nothing. It commits by renaming its staging folder, with a list of what is to
 * be moved and deleted inside. Whoever finds such a folder, writer or reader, carries the list out before going on.
 */
import { mkdir, open, readdir, readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ArcticError } from '@arctic-lake/core';
import { listFiles } from './folders.js';

const COMMITTED = '.committed-';
const JOURNAL = 'journal.json';
const MOST_LISTINGS = 50;

/** Its paths are relative to the table's folder. */
interface Journal {
  readonly added: readonly string[];
  /** With their times, so that a file which someone has put there since a crash stays. */
  readonly removed: readonly { readonly path: string; readonly modifiedMs: number }[];
}

export function stagingFolder(table: string, id: string): string {
  return join(table, `.staging-${id}`);
}

/** `added` says where each staged file goes, under the same name. */
export async function publish(
  table: string,
  id: string,
  added: readonly string[],
  replacedFolders: readonly string[],
): Promise<void> {
  const [staging, committed] = [stagingFolder(table, id), join(table, COMMITTED + id)];
  for (const folder of [...replacedFolders, ...added.map((file) => dirname(file))]) {
    await mkdir(folder, { recursive: true });
  }
  const describeOld = async (): Promise<Journal['removed']> => {
    const files = (await Promise.all(replacedFolders.map(listFiles))).flat();
    return Promise.all(
      files.map(async (file) => ({ path: relative(table, file), modifiedMs: (await stat(file)).mtimeMs })),
    );
  };
  const journal: Journal = {
    added: added.map((file) => relative(table, file)),
    removed: await settled(table, describeOld),
  };
  await writeFile(join(staging, JOURNAL), JSON.stringify(journal));
  for (const name of [...added.map((file) => basename(file)), JOURNAL, '.']) await sync(join(staging, name));
  await rename(staging, committed);
  try {
    await sync(table);
    await carryOut(table, committed, journal);
  } catch (cause) {
    const problem = `The write to ${table} is committed, but not all its files are in place: ${(cause as Error).message}.`;
    throw new ArcticError('COMMIT_STATE_UNKNOWN', `${problem} Do not repeat it: the next read or write finishes it.`, {
      cause,
    });
  }
}

/** What `list` finds between two writes, and never in the middle of one. */
export async function settled<Listing>(table: string, list: () => Promise<Listing>): Promise<Listing> {
  if (!(await stat(table)).isDirectory()) return list();
  let previous: Listing | undefined;
  for (let attempt = 1; attempt <= MOST_LISTINGS; attempt++) {
    await finishWrites(table);
    const listing = await (attempt < MOST_LISTINGS ? list().catch(ignoreMissing) : list());
    // A listing that a write cut through differs from the one after that write is finished.
    if (listing !== undefined && isDeepStrictEqual(listing, previous)) return listing;
    previous = listing;
  }
  throw new ArcticError('COMMIT_CONFLICT', `The files in ${table} keep changing. Try again when their writer pauses.`);
}

async function finishWrites(table: string): Promise<void> {
  for (const entry of await readdir(table, { withFileTypes: true })) {
    if (!entry.isDirectory() || !entry.name.startsWith(COMMITTED)) continue;
    const committed = join(table, entry.name);
    const text = await readFile(join(committed, JOURNAL), 'utf8').catch(ignoreMissing);
    if (text !== undefined) await carryOut(table, committed, await readJournal(table, committed, text));
  }
}

/** The folder may have come from anywhere, so its list must not reach outside it. */
async function readJournal(table: string, committed: string, text: string): Promise<Journal> {
  try {
    const journal = JSON.parse(text) as Journal;
    const root = (await realpath(table)) + sep;
    for (const folder of foldersOf(table, journal)) {
      if (!((await realpath(folder)) + sep).startsWith(root)) throw new Error(`${folder} lies outside the table`);
    }
    return journal;
  } catch (cause) {
    const problem = `The interrupted write in ${committed} cannot be finished: ${(cause as Error).message}.`;
    throw new ArcticError('BROKEN_FILE', `${problem} Check the table's files, and delete that folder.`, { cause });
  }
}

/** Several processes may do this at once. The old files go last, so that other programs see too much but never too little. */
async function carryOut(table: string, committed: string, journal: Journal): Promise<void> {
  const { added, removed } = journal;
  for (const path of added) await rename(join(committed, basename(path)), join(table, path)).catch(ignoreMissing);
  for (const { path, modifiedMs } of removed) {
    const found = await stat(join(table, path)).catch(ignoreMissing);
    if (found?.mtimeMs === modifiedMs) await rm(join(table, path), { force: true });
  }
  for (const folder of foldersOf(table, journal)) await sync(folder);
  await rm(committed, { recursive: true, force: true });
}

function foldersOf(table: string, { added, removed }: Journal): Set<string> {
  return new Set([...added, ...removed.map((file) => file.path)].map((path) => dirname(join(table, path))));
}

async function sync(path: string): Promise<void> {
  // Windows syncs no folder, and only a file that is open for writing.
  const isWindows = process.platform === 'win32';
  if (isWindows && (await stat(path)).isDirectory()) return;
  const handle = await open(path, isWindows ? 'r+' : 'r');
  await handle.sync().finally(() => handle.close());
}

function ignoreMissing(error: unknown): undefined {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  return undefined;
}
