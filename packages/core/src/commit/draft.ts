import type { Snapshot, TableMetadata } from '../iceberg/metadata.js';
import type { Properties } from '../options/registry.js';
import type { Runtime } from '../runtime.js';
import type { StoreState } from './store.js';

/** One try at a commit: the next metadata, and the files that only this try needs. */
export class Draft {
  metadata: TableMetadata;
  readonly runtime: Runtime;
  /** The snapshot by which the commit can be recognized. */
  added: Snapshot | undefined;
  /** Recognizes a commit that adds no snapshot, and that must not be applied twice. */
  isIn: ((metadata: TableMetadata) => boolean) | undefined;
  /** Goes into the summary of each snapshot that is added. */
  summary: Properties = {};
  private readonly files = new Map<string, Uint8Array>();

  constructor(
    /** What the draft starts from. */
    readonly state: StoreState,
    /** The table's properties, with the job's options. */
    readonly properties: Properties,
  ) {
    this.metadata = state.relocatedMetadata();
    this.runtime = state.store.runtime;
  }

  /** Has a file written before the commit, at a path inside the store. Returns its location. */
  addFile(path: string, bytes: Uint8Array): string {
    const location = `${this.state.location}/${path}`;
    this.files.set(location, bytes);
    return location;
  }

  get pendingFiles(): [location: string, bytes: Uint8Array][] {
    return [...this.files];
  }
}
