import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { ArcticError } from '@arctic-lake/core';

const pathOf = (location: string) => location.slice('file://'.length);

/** Real files, but each call is one indivisible step, on the simulation's clock. */
export class Disk {
  private readonly times = new Map<string, number>();
  private writes = 0;
  private readonly versions = new Map<string, number>();

  constructor(private readonly now: () => number) {}

  read(location: string) {
    if (!fs.existsSync(pathOf(location))) throw new ArcticError('NOT_FOUND', `${location} is missing`);
    return fs.readFileSync(pathOf(location));
  }

  write(location: string, bytes: Uint8Array) {
    this.prepare(location);
    fs.writeFileSync(pathOf(location), bytes);
  }

  createExclusive(location: string, bytes: Uint8Array) {
    if (fs.existsSync(pathOf(location))) return false;
    this.write(location, bytes);
    return true;
  }

  replace(location: string, bytes: Uint8Array) {
    this.write(location, bytes);
  }

  status(location: string) {
    const stats = fs.statSync(pathOf(location), { throwIfNoEntry: false });
    return (
      stats && {
        size: stats.size,
        modifiedMs: this.times.get(location) ?? this.now(),
        version: String(this.versions.get(location)),
      }
    );
  }

  list(folder: string) {
    if (!fs.existsSync(pathOf(folder))) return [];
    const entries = fs.readdirSync(pathOf(folder), { withFileTypes: true });
    return entries.map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() }));
  }

  createFolder(folder: string) {
    return fs.mkdirSync(pathOf(folder), { recursive: true }) !== undefined;
  }

  delete(location: string) {
    if (fs.existsSync(pathOf(location))) fs.unlinkSync(pathOf(location));
  }

  deleteFolder(folder: string) {
    fs.rmSync(pathOf(folder), { recursive: true, force: true });
  }

  localPaths(locations: string[]) {
    return locations.map(pathOf);
  }

  publish(files: { localPath: string; location: string }[]) {
    for (const { localPath, location } of files) {
      this.prepare(location);
      fs.renameSync(localPath, pathOf(location));
    }
  }

  private prepare(location: string) {
    fs.mkdirSync(dirname(pathOf(location)), { recursive: true });
    this.times.set(location, this.now());
    this.versions.set(location, ++this.writes);
  }
}
