import { mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Catalog } from '../../src/catalog/catalog.js';
import { FolderBackend } from '../../src/catalog/folder-backend.js';
import { parseMetadata } from '../../src/iceberg/metadata.js';
import { type Runtime, systemRuntime } from '../../src/runtime.js';
import { localLocation } from '../../src/storage/local-storage.js';

/** A folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'arctic-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A catalog with caches of its own, as another process would have. */
export function catalogAt(folder: string, runtime: Partial<Runtime> = {}) {
  return new Catalog(new FolderBackend(localLocation(folder), { ...systemRuntime(() => {}), ...runtime }));
}

export function newWarehouse(runtime: Partial<Runtime> = {}) {
  const folder = temporaryFolder();
  return { folder, catalog: catalogAt(folder, runtime) };
}

export function filesUnder(folder: string) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return entries.map((entry) => join(entry.parentPath, entry.name).slice(folder.length + 1)).sort();
}

export function metadataOf(store: { metadataFile: string }) {
  return parseMetadata(readFileSync(store.metadataFile.slice('file://'.length)));
}

/** Rows in an order that depends only on their values. */
export function sorted<Row>(rows: Row[]) {
  const text = (row) =>
    JSON.stringify(row, (_, value) =>
      typeof value === 'bigint' || typeof value === 'number'
        ? `${Object.is(value, -0) ? '-' : ''}${String(value).padStart(20, '0')}`
        : value instanceof Map
          ? [...value]
          : value,
    );
  return rows
    .map((row) => [text(row), row] as const)
    .sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))
    .map(([, row]) => row);
}

export async function rowsOf(table, options = {}) {
  return sorted(await table.scan(options).toArray());
}
