import { getOrAdd } from '../collections.js';
import type { Workspace } from '../engine/workspace.js';
import type { Field } from '../schema/types.js';
import { checkNotWidened, hasUnknownColumns } from './column-check.js';
import type { Filter } from './filter.js';
import { loadPinnedVersion, shapeOf, type TableHandle, type TableVersion } from './version.js';

/** The version at which a statement read a table, and the filters that it read with. */
export interface TableRead {
  readonly version: Promise<TableVersion>;
  readonly filters: Filter[];
  /** Whether it was read through a handle that does not know all its columns. */
  missesColumns?: boolean;
}

/** What a statement has read. All its scans of one table see one version, which a write can check when it commits. */
export class Reads {
  private readonly reads = new Map<string, TableRead>();
  private readonly loaders = new Map<string, () => Promise<TableVersion>>();

  static of(workspace: Workspace): Reads {
    return workspace.once(Reads, () => new Reads());
  }

  /** Forgets what was read. From now on, `load` decides the version of this table. */
  restart(table: TableHandle, load: () => Promise<TableVersion>): void {
    this.reads.clear();
    this.loaders.set(table.location, load);
  }

  async read(table: TableHandle, filter: Filter, known?: readonly Field[]): Promise<TableVersion> {
    // The past does not change, so a write has nothing to check there.
    const id = table.pin ? `${table.location}#${table.pin.id}` : table.location;
    const load = this.loaders.get(id) ?? (() => loadPinnedVersion(table));
    const read = getOrAdd(this.reads, id, (): TableRead => ({ version: load(), filters: [] }));
    read.filters.push(filter);
    const version = await read.version;
    if (known && known !== version.fields && !table.pin) {
      checkNotWidened(known, version);
      read.missesColumns ||= hasUnknownColumns(known, version);
    }
    // The first handle's options are not this one's.
    return { ...version, ...shapeOf(table, version.base) };
  }

  of(table: TableHandle): TableRead | undefined {
    return this.reads.get(table.location);
  }
}
