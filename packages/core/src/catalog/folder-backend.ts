import type { MetadataStore } from '../commit/metadata-store.js';
import { decodeFile } from '../commit/store.js';
import { mapConcurrently, STORAGE_CONCURRENCY } from '../concurrency.js';
import type { WorkOptions } from '../engine/workspace.js';
import { ArcticError, hasCode } from '../errors.js';
import { CHANGE_SUFFIX } from '../iceberg/mixed-format.js';
import type { Runtime } from '../runtime.js';
import type { TableHandle } from '../scan/version.js';
import type { Storage } from '../storage/storage.js';
import type { CatalogBackend, DocumentStore } from './backend.js';
import { formatTableName, type TableIdentifier } from './names.js';
import { isChangeStore, TableFolders } from './table-folder.js';

/** A warehouse as Iceberg's Hadoop catalog lays it out: a folder for each database, and in it one for each store. */
export class FolderBackend implements CatalogBackend {
  readonly documents: DocumentStore;
  private readonly folders: TableFolders;
  private readonly storage: Storage;

  constructor(
    private readonly warehouse: string,
    readonly runtime: Runtime,
  ) {
    this.storage = runtime.storage;
    this.folders = new TableFolders(runtime, warehouse);
    this.documents = folderDocuments(runtime.storage, warehouse);
  }

  listDatabases(): Promise<string[]> {
    return this.listFolders(this.warehouse);
  }

  createDatabase(name: string): Promise<boolean> {
    return this.storage.createFolder(`${this.warehouse}/${name}`);
  }

  async dropDatabase(name: string): Promise<void> {
    // Any folder counts as a database, so one that a user keeps other things in must not vanish with them.
    const folder = `${this.warehouse}/${name}`;
    for (const table of await this.listTables(name)) await this.dropTable({ database: name, table });
    await this.storage.deleteFolder(`${folder}/${DOCUMENTS}`);
    const stray = (await this.storage.list(folder)).find((entry) => !entry.name.startsWith('.'));
    if (stray) {
      throw new ArcticError(
        'NOT_EMPTY',
        `${folder} holds '${stray.name}', which is no table. Remove it, and drop ${name} again.`,
      );
    }
    await this.storage.deleteFolder(folder);
  }

  async listTables(database: string): Promise<string[]> {
    const names = await this.listFolders(`${this.warehouse}/${database}`);
    const isTable = await mapConcurrently(names, STORAGE_CONCURRENCY, (table) => this.hasTable({ database, table }));
    return names.filter((_, n) => isTable[n]);
  }

  async hasTable(name: TableIdentifier): Promise<boolean> {
    const folder = this.folderOf(name);
    const holdsMetadata = async (store: string): Promise<boolean> =>
      (await this.storage.list(`${store}/metadata`)).some((entry) => entry.name.includes('.metadata.json'));
    if (!(await holdsMetadata(folder))) return holdsMetadata(`${folder}/base`);
    if (!CHANGE_SUFFIX.test(name.table)) return true;
    // A table that cannot be read still exists.
    const loaded = await this.folders.baseOf(folder).catch(() => undefined);
    return loaded !== undefined && !isChangeStore(loaded);
  }

  openTable(name: TableIdentifier): Promise<TableHandle | undefined> {
    return this.folders.open(this.folderOf(name), formatTableName(name));
  }

  async dropTable(name: TableIdentifier): Promise<void> {
    const folder = this.folderOf(name);
    const base = await this.folders.baseOf(folder);
    if (base?.readOnlyBecause) {
      throw new ArcticError('READ_ONLY', `${formatTableName(name)} belongs to another catalog. Drop it there.`);
    }
    const change = base && (await this.folders.changeFolderOf(base));
    await this.storage.deleteFolder(folder);
    if (change) await this.storage.deleteFolder(change);
  }

  changeStoreOf({ database, table }: TableIdentifier): TableIdentifier {
    return { database, table: `${table}_change_` };
  }

  newStore(name: TableIdentifier): { pointer: MetadataStore; location: string } {
    const location = this.folderOf(name);
    return { pointer: this.folders.pointerAt(location), location };
  }

  close(options: WorkOptions): Promise<void> {
    return this.folders.caretaker.finish(options);
  }

  private folderOf({ database, table }: TableIdentifier): string {
    return `${this.warehouse}/${database}/${table}`;
  }

  private async listFolders(folder: string): Promise<string[]> {
    const entries = await this.storage.list(folder);
    return entries.filter(({ name, isFolder }) => isFolder && !name.includes('.')).map(({ name }) => name);
  }
}

const DOCUMENTS = '.definitions';

function folderDocuments(storage: Storage, warehouse: string): DocumentStore {
  const fileOf = ({ database, table }: TableIdentifier): string =>
    `${warehouse}/${database}/${DOCUMENTS}/${table}.json`;
  return {
    create: (name, document) => storage.createExclusive(fileOf(name), Buffer.from(JSON.stringify(document, null, 2))),
    async get(name) {
      try {
        const bytes = await storage.read(fileOf(name));
        return decodeFile(fileOf(name), (): unknown => JSON.parse(bytes.toString()));
      } catch (error) {
        if (hasCode(error, 'NOT_FOUND')) return undefined;
        throw error;
      }
    },
    async list(database) {
      const entries = await storage.list(`${warehouse}/${database}/${DOCUMENTS}`);
      return entries.filter(({ name }) => name.endsWith('.json')).map(({ name }) => name.slice(0, -'.json'.length));
    },
    drop: (name) => storage.delete(fileOf(name)),
  };
}
