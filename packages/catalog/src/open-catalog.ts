import { stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { ArcticError, type Catalog, type CatalogOptions, openFolderCatalog } from '@arctic-lake/core';

/** Opens the catalog at a local path or a `file:` URL. The folder appears with its first table. */
export async function openCatalog(url: string | URL, options: CatalogOptions = {}): Promise<Catalog> {
  const path = localPathOf(url);
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isDirectory()) {
    throw new ArcticError('INVALID_ARGUMENT', `${path} is a file, but a warehouse is a folder.`);
  }
  return openFolderCatalog(path, options);
}

function localPathOf(url: string | URL): string {
  const text = String(url ?? '');
  if (text.trim() === '') throw new ArcticError('INVALID_ARGUMENT', "Name the warehouse, such as './warehouse'.");
  // A single letter is a Windows drive.
  const scheme = /^([a-z][a-z\d+.-]+):\//i.exec(text)?.[1]?.toLowerCase();
  if (scheme === undefined) return text;
  if (scheme !== 'file') {
    throw new ArcticError(
      'UNSUPPORTED',
      `${scheme}:// catalogs cannot be opened. Give a local folder, or a file: URL.`,
    );
  }
  try {
    return fileURLToPath(text);
  } catch (cause) {
    throw new ArcticError('INVALID_ARGUMENT', `${text} names no local folder. Write it as file:///path.`, { cause });
  }
}
