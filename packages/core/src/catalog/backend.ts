import type { MetadataStore } from '../commit/metadata-store.js';
import type { WorkOptions } from '../engine/workspace.js';
import type { Runtime } from '../runtime.js';
import type { TableHandle } from '../scan/version.js';
import type { TableIdentifier } from './names.js';

/** Small JSON documents that are named like tables, such as the definitions of tables that lie elsewhere. */
export interface DocumentStore {
  /** False if the name is taken. */
  create(name: TableIdentifier, document: object): Promise<boolean>;
  get(name: TableIdentifier): Promise<unknown>;
  list(database: string): Promise<string[]>;
  drop(name: TableIdentifier): Promise<void>;
}

/** Where a catalog keeps its databases and Iceberg tables. What is the same for all of them is in `Catalog`. */
export interface CatalogBackend {
  readonly runtime: Runtime;
  readonly documents: DocumentStore;
  listDatabases(): Promise<string[]>;
  /** False if it exists. */
  createDatabase(name: string): Promise<boolean>;
  /** With all that it holds. */
  dropDatabase(name: string): Promise<void>;
  /** Without change stores. */
  listTables(database: string): Promise<string[]>;
  hasTable(name: TableIdentifier): Promise<boolean>;
  openTable(name: TableIdentifier): Promise<TableHandle | undefined>;
  dropTable(name: TableIdentifier): Promise<void>;
  /** The name that a new keyed table's change store gets. */
  changeStoreOf(name: TableIdentifier): TableIdentifier;
  /** The place for a new store. */
  newStore(name: TableIdentifier): { readonly pointer: MetadataStore; readonly location: string };
  /** Finishes the work that is going on in the background, or is due. */
  close(options: WorkOptions): Promise<void>;
}
