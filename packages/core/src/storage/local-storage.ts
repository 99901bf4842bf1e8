import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { mapConcurrently, STORAGE_CONCURRENCY } from '../concurrency.js';
import { ArcticError, messageOf } from '../errors.js';
import { canonicalLocation, type FileStatus, type Storage, type StorageEntry } from './storage.js';

const IS_WINDOWS = sep === '\\';
const FIXES = new Map([
  ['ENOSPC', 'Free some disk space.'],
  ['EDQUOT', 'Free some disk space.'],
  ['EACCES', 'Check the permissions.'],
  ['EROFS', 'Mount the disk for writing.'],
  ['ENAMETOOLONG', 'If a partition value makes the name this long, partition by truncate() or bucket() of it.'],
]);

/** From a path or a `file:` location. Like Hadoop's, our locations are not percent-encoded. */
export function localLocation(path: string): string {
  return canonicalLocation(`/${resolve(path.startsWith('file:') ? pathOf(path) : path).replaceAll(sep, '/')}`);
}

function pathOf(location: string): string {
  const canonical = canonicalLocation(location);
  if (canonical.startsWith('file:///')) return canonical.slice(IS_WINDOWS ? 8 : 7);
  throw new ArcticError('UNSUPPORTED', `${location} is not on a local disk, and only local files can be used.`);
}

function errnoOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

function isMissing(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR'].includes(errnoOf(error));
}

async function attempt<Result>(action: string, path: string, call: () => Promise<Result>): Promise<Result> {
  try {
    return await call();
  } catch (cause) {
    if (cause instanceof ArcticError) throw cause;
    const message = `Could not ${action} ${path}: ${messageOf(cause)}. ${FIXES.get(errnoOf(cause)) ?? ''}`.trim();
    throw new ArcticError(action === 'read' && isMissing(cause) ? 'NOT_FOUND' : 'STORAGE_FAILED', message, { cause });
  }
}

function orIfMissing<Result, Fallback>(call: Promise<Result>, fallback: Fallback): Promise<Result | Fallback> {
  return call.catch((error: unknown) => {
    if (isMissing(error)) return fallback;
    throw error;
  });
}

async function withFile(path: string, flags: string, use: (file: fs.FileHandle) => Promise<void>): Promise<void> {
  const file = await fs.open(path, flags);
  try {
    await use(file);
  } finally {
    await file.close();
  }
}

async function syncFolder(path: string): Promise<void> {
  if (!IS_WINDOWS) await withFile(path, 'r', (folder) => folder.sync());
}

async function makeFolders(path: string): Promise<boolean> {
  const first = await fs.mkdir(path, { recursive: true });
  if (first === undefined) return false;
  for (let made = path; made.length >= first.length; made = dirname(made)) await syncFolder(dirname(made));
  return true;
}

async function writeSynced(path: string, bytes: Uint8Array): Promise<void> {
  const write = (): Promise<void> => withFile(path, 'wx', (file) => file.writeFile(bytes).then(() => file.sync()));
  await write().catch(async (error: unknown) => {
    if (!isMissing(error)) throw error;
    await makeFolders(dirname(path));
    await write();
  });
}

function temporaryBeside(path: string): string {
  return join(dirname(path), `.${randomUUID()}.tmp`);
}

export class LocalStorage implements Storage {
  read(location: string): Promise<Buffer> {
    const path = pathOf(location);
    return attempt('read', path, () => fs.readFile(path));
  }

  write(location: string, bytes: Uint8Array): Promise<void> {
    const path = pathOf(location);
    return attempt('write', path, () => writeSynced(path, bytes).then(() => syncFolder(dirname(path))));
  }

  async createExclusive(location: string, bytes: Uint8Array): Promise<boolean> {
    const path = pathOf(location);
    const temporary = temporaryBeside(path);
    try {
      await attempt('write', path, () => writeSynced(temporary, bytes));
      // A rename would replace the file; a link fails if it exists.
      await fs.link(temporary, path);
    } catch (cause) {
      if (errnoOf(cause) === 'EEXIST') return false;
      if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes(errnoOf(cause))) throw cause;
      const problem = `${dirname(path)} is on a file system without hard links, which commits need. Use another disk.`;
      throw new ArcticError('STORAGE_FAILED', problem, { cause });
    } finally {
      await fs.unlink(temporary).catch(() => undefined);
    }
    await syncFolder(dirname(path));
    return true;
  }

  replace(location: string, bytes: Uint8Array): Promise<void> {
    const path = pathOf(location);
    const temporary = temporaryBeside(path);
    return attempt('write', path, async () => {
      try {
        await fs.writeFile(temporary, bytes);
        await fs.rename(temporary, path);
      } catch (error) {
        await fs.rm(temporary, { force: true });
        throw error;
      }
    });
  }

  async status(location: string): Promise<FileStatus | undefined> {
    const path = pathOf(location);
    const stats = await attempt('look at', path, () => orIfMissing(fs.stat(path), undefined));
    return (
      stats && {
        size: stats.size,
        modifiedMs: stats.mtimeMs,
        identity: `${stats.dev}:${stats.ino}`,
        version: `${stats.ino}:${stats.mtimeMs}:${stats.size}`,
      }
    );
  }

  async list(folder: string): Promise<StorageEntry[]> {
    const path = pathOf(folder);
    const entries = await attempt('list', path, () => orIfMissing(fs.readdir(path, { withFileTypes: true }), []));
    const result: StorageEntry[] = [];
    for (const entry of entries) {
      const target = entry.isSymbolicLink() ? await orIfMissing(fs.stat(join(path, entry.name)), entry) : entry;
      result.push({ name: entry.name, isFolder: target.isDirectory(), isLink: entry.isSymbolicLink() });
    }
    return result;
  }

  createFolder(folder: string): Promise<boolean> {
    const path = pathOf(folder);
    return attempt('create', path, () => makeFolders(path));
  }

  delete(location: string): Promise<void> {
    const path = pathOf(location);
    return attempt('delete', path, () => orIfMissing(fs.unlink(path), undefined));
  }

  deleteFolder(folder: string): Promise<void> {
    const path = pathOf(folder);
    const trash = temporaryBeside(path);
    return attempt('delete', path, async () => {
      await orIfMissing(
        fs.rename(path, trash).then(() => syncFolder(dirname(path))),
        undefined,
      );
      await fs.rm(trash, { recursive: true, force: true });
    });
  }

  localPaths(locations: readonly string[]): Promise<string[]> {
    return Promise.resolve(locations.map(pathOf));
  }

  stagingPath(folder: string, name: string): string {
    // On the same disk as its destination, so that publishing is a rename.
    return join(pathOf(folder), `.staging-${name}`);
  }

  async publish(files: readonly { localPath: string; location: string }[]): Promise<void> {
    const folders = [...new Set(files.map((file) => dirname(pathOf(file.location))))];
    await mapConcurrently(folders, STORAGE_CONCURRENCY, (path) => attempt('create', path, () => makeFolders(path)));
    await mapConcurrently(files, STORAGE_CONCURRENCY, ({ localPath, location }) =>
      attempt('write', pathOf(location), async () => {
        await withFile(localPath, 'r+', (file) => file.sync());
        await fs.rename(localPath, pathOf(location));
      }),
    );
    await mapConcurrently(folders, STORAGE_CONCURRENCY, (path) => attempt('write', path, () => syncFolder(path)));
  }
}
