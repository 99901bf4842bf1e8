import { openCatalog } from '@arctic-lake/catalog';
import { ArcticError, didYouMean, OptionRegistry, optionTypes } from '@arctic-lake/core';
import type { Catalog, Properties, WorkOptions } from '@arctic-lake/core';
import { CATALOG_NAME } from '../connectors/sql-table.js';
import { invalid, listing } from '../errors.js';

const { oneOf, text } = optionTypes;

export const catalogOptions = new OptionRegistry('option of a catalog', {
  type: { type: oneOf('arctic', 'amoro', 'mixed_iceberg'), doc: 'Required. All three mean the same.' },
  'metastore.url': { type: text, aliases: ['ams.uri'], doc: 'Required: a folder or URL, as `openCatalog` takes it.' },
  'default-database': {
    type: text,
    default: 'default',
    doc: 'What `USE CATALOG` makes current. It is created if it is missing.',
  },
  'property-version': { type: oneOf('1'), default: '1', doc: 'The version of these options.' },
});

interface Entry {
  readonly catalog: Catalog;
  readonly defaultDatabase: string;
}

/** The catalog that a session was given, and those that it has opened itself. */
export class Catalogs {
  private readonly entries = new Map<string, Entry>();

  constructor(readonly first: Catalog) {
    this.entries.set(CATALOG_NAME, { catalog: first, defaultDatabase: 'default' });
  }

  get names(): string[] {
    return [...this.entries.keys()].sort();
  }

  has(name: string): boolean {
    return this.entries.has(name);
  }

  get(name: string): Entry {
    const { names } = this;
    return (
      this.entries.get(name) ??
      invalid(`There is no catalog '${name}'.${didYouMean(name, names) || listing('catalogs', names)}`)
    );
  }

  async create(name: string, given: Properties): Promise<void> {
    if (this.has(name)) throw new ArcticError('ALREADY_EXISTS', `The catalog ${name} already exists.`);
    const option = catalogOptions.readerOf(catalogOptions.normalize(given, 'refuse'));
    const [url, defaultDatabase] = [option('metastore.url'), option('default-database')];
    if (!option('type') || url === undefined) {
      throw new ArcticError('INVALID_OPTION', "A catalog needs 'type' = 'arctic' and a 'metastore.url'.");
    }
    const catalog = await openCatalog(url, { onWarning: (message) => this.first.warn(message) });
    try {
      if (!(await catalog.listDatabases()).includes(defaultDatabase)) {
        await catalog.createDatabase(defaultDatabase, { ifNotExists: true });
      }
    } catch (error) {
      await catalog.close();
      throw error;
    }
    this.entries.set(name, { catalog, defaultDatabase });
  }

  /** The session forgets it. Its tables stay. */
  async drop(name: string, options?: WorkOptions): Promise<void> {
    const { catalog } = this.get(name);
    if (catalog === this.first) invalid(`${name} is the session's own catalog, and cannot be dropped.`);
    this.entries.delete(name);
    await catalog.close(options);
  }

  async close(options?: WorkOptions): Promise<void> {
    for (const name of this.names) if (name !== CATALOG_NAME) await this.drop(name, options);
  }
}
