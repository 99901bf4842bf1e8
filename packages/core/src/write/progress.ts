// A writer's position in its source is a property for each source partition, set in the commit that holds its rows.
import { checkRecord } from '../arguments.js';
import type { Draft } from '../commit/draft.js';
import { ArcticError } from '../errors.js';
import { type TableMetadata, withProperties } from '../iceberg/metadata.js';

const PREFIX = 'arctic-lake.progress.';

/** Positions by source partition, such as `{ 'orders-0': '1500' }`. */
export type Positions = Readonly<Record<string, string>>;

export interface ProgressUpdate {
  readonly writer: string;
  /** What this writer last read from the table or wrote to it. If another has moved on since, the write is FENCED. */
  readonly from: Positions;
  /** The partitions that this write moves. `null` forgets one. */
  readonly to: Readonly<Record<string, string | null>>;
}

function keyOf(writer: string, partition: string): string {
  return `${PREFIX}${writer.replaceAll('%', '%25').replaceAll('.', '%2E')}.${partition}`;
}

export function progressIn({ properties }: TableMetadata): { writer: string; partition: string; position: string }[] {
  return Object.entries(properties).flatMap(([key, position]) => {
    if (!key.startsWith(PREFIX)) return [];
    const dot = key.indexOf('.', PREFIX.length);
    return [{ writer: decodeURIComponent(key.slice(PREFIX.length, dot)), partition: key.slice(dot + 1), position }];
  });
}

export function applyProgress(draft: Draft, { writer, from, to }: ProgressUpdate): void {
  checkRecord(from, "The progress's from");
  checkRecord(to, "The progress's to");
  for (const [partition, position] of Object.entries(to)) {
    if (typeof position !== 'string' && position !== null) {
      throw new ArcticError(
        'INVALID_ARGUMENT',
        `The position of '${writer}' in '${partition}' must be a string, or null.`,
      );
    }
    const key = keyOf(writer, partition);
    const [stored, expected] = [
      draft.metadata.properties[key],
      Object.hasOwn(from, partition) ? from[partition] : undefined,
    ];
    if (stored !== expected) {
      const problem = `${draft.state.store.name} has '${writer}' at ${stored ?? 'no position'} in '${partition}', not at ${expected ?? 'none'}`;
      throw new ArcticError(
        'FENCED',
        `${problem}: another process has written since. Nothing was committed; read the progress again.`,
      );
    }
    draft.metadata =
      position === null
        ? withProperties(draft.metadata, {}, [key])
        : withProperties(draft.metadata, { [key]: position });
  }
}
