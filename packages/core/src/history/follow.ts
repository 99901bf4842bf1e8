import { Rows } from '../engine/rows.js';
import { ArcticError } from '../errors.js';
import type { Properties } from '../options/registry.js';
import { loadVersion, type TableHandle, type TableVersion } from '../scan/version.js';
import { notesIn } from '../write/notes.js';
import { changesRelation, commitsBetween, type Move } from './changes.js';
import { advanceReader, placeReader, readersOf } from './readers.js';
import { idsOf, type PositionIds, requirePosition, resolve, type VersionRef } from './resolve.js';
import { laterOf } from './tags.js';
import { positionOf, START } from './timeline.js';

export interface FollowOptions {
  /** The version after which to start. `now` is the default; `start` first gives all current rows as inserts. */
  readonly from?: VersionRef | 'now' | 'start';
  /**
   * Keeps the position in the table under this name, and holds back expiry. A name that exists goes on where it was,
   * whatever `from` says. A commit counts as read when the next one is asked for.
   */
  readonly reader?: string;
  /** How often to look for commits. By default, every second. */
  readonly intervalMs?: number;
  /** Ends after the commits that are there now. */
  readonly once?: boolean;
  /** Ends the iteration, with no error. */
  readonly signal?: AbortSignal;
}

export interface FollowedCommit<Row = Record<string, unknown>> {
  readonly snapshotId: bigint;
  readonly committedAt: Date;
  /** Names the version after the commit, to go on from it later. */
  readonly position: string;
  /** What its writer noted. */
  readonly notes: Properties;
  readonly changes: Rows<Row>;
}

export async function* follow<Row>(table: TableHandle, options: FollowOptions): AsyncGenerator<FollowedCommit<Row>> {
  const { from = 'now', reader, intervalMs = 1000, signal } = options;
  if (!(intervalMs > 0)) {
    throw new ArcticError('INVALID_ARGUMENT', `intervalMs is ${intervalMs}, but must be more than 0.`);
  }
  if (typeof from === 'string' && !['now', 'start'].includes(from)) {
    throw new ArcticError(
      'INVALID_ARGUMENT',
      `from is '${from}', but must be 'now', 'start' or a version such as { tag: '${from}' }.`,
    );
  }
  let current = await loadVersion(table);
  const commitOptions = { properties: current.properties };
  const stored = reader === undefined ? undefined : readersOf(current).get(reader);
  const first = stored
    ? undefined
    : typeof from === 'string'
      ? positionOf(current)
      : resolve(current, from, { isStart: true });
  let position = stored ?? idsOf(first!);

  const describe = (version: TableVersion, { before, after, snapshot }: Move): FollowedCommit<Row> => {
    const [beforeIds, afterIds] = [idsOf(before), idsOf(after)];
    const again = (now: TableVersion): Move[] => [
      {
        before: requirePosition(now, beforeIds, 'That commit'),
        after: requirePosition(now, afterIds, 'That commit'),
        snapshot,
      },
    ];
    const changes = new Rows<Row>(changesRelation(table, version, again));
    return {
      snapshotId: snapshot!['snapshot-id'],
      committedAt: new Date(snapshot!['timestamp-ms']),
      position: afterIds.join(),
      notes: notesIn(snapshot!.summary),
      changes,
    };
  };
  const moveTo = async (next: PositionIds): Promise<void> => {
    if (reader !== undefined && next.join() !== position.join()) {
      await advanceReader(table, reader, position, next, commitOptions);
    }
    position = next;
  };

  // The reader is recorded only after the first rows are read, so that a crash before then starts with them again.
  const snapshot = first && laterOf(first.base, first.change);
  if (first && snapshot && from === 'start') yield describe(current, { before: START, after: first, snapshot });
  if (first && reader !== undefined) await placeReader(table, reader, first, commitOptions);

  while (!signal?.aborted) {
    current = await loadVersion(table);
    const commits = commitsBetween(
      current,
      requirePosition(current, position, 'The last version that was read'),
      positionOf(current),
    );
    for (const commit of commits) {
      if (signal?.aborted) return;
      yield describe(current, commit);
      await moveTo(idsOf(commit.after));
    }
    await moveTo(idsOf(positionOf(current)));
    if (options.once) return;
    if (commits.length > 0) continue;
    await table.runtime.sleep(intervalMs, signal).catch((error: unknown) => {
      if (!signal?.aborted) throw error;
    });
  }
}
