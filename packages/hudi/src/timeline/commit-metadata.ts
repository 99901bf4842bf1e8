import { getOrAdd, mapConcurrently, readAvro, STORAGE_CONCURRENCY } from '@arctic-lake/core/internal';
import { decoding } from '../broken-file.js';
import type { Instant } from './instant.js';
import type { Timeline } from './timeline.js';

/** What a commit wrote to one file. */
export interface WriteStat {
  readonly fileId: string;
  /** From the table's folder. Empty in the plan of a write. */
  readonly path: string;
  readonly partitionPath: string;
  /** The base instant of the slice that was rewritten or logged to, or 'null'. */
  readonly prevCommit: string;
  readonly numWrites: number;
  readonly numDeletes: number;
  readonly numUpdateWrites: number;
  readonly numInserts: number;
  readonly totalWriteBytes: number;
  readonly totalWriteErrors: number;
  readonly fileSizeInBytes: number;
  readonly baseFile?: string | null;
  readonly logFiles?: readonly string[] | null;
  readonly [other: string]: unknown;
}

export interface CommitMetadata {
  readonly partitionToWriteStats: Readonly<Record<string, readonly WriteStat[]>>;
  /** Only in a replace commit. */
  readonly partitionToReplaceFileIds?: Readonly<Record<string, readonly string[]>>;
  readonly compacted: boolean;
  readonly extraMetadata: Readonly<Record<string, string>>;
  readonly operationType: string;
}

export interface Commit extends CommitMetadata {
  readonly time: string;
}

/** Those that every write stat has. */
export const COUNTS = [
  'numWrites',
  'numDeletes',
  'numUpdateWrites',
  'numInserts',
  'totalWriteBytes',
  'totalWriteErrors',
  'fileSizeInBytes',
];

const parsed = new WeakMap<Buffer, CommitMetadata>();

function recordOf(value: unknown, name: string): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw new Error(`${name} is no object`);
  return value as Record<string, unknown>;
}

function textOf(value: unknown, name: string): string {
  if (typeof value !== 'string') throw new Error(`${name} is no string`);
  return value;
}

function listsOf<Item>(
  value: unknown,
  name: string,
  itemOf: (item: unknown, partition: string) => Item,
): Record<string, Item[]> {
  return Object.fromEntries(
    Object.entries(recordOf(value, name)).map(([partition, items]) => {
      if (!Array.isArray(items)) throw new Error(`${name} has no list for '${partition}'`);
      return [partition, items.map((item) => itemOf(item, partition))];
    }),
  );
}

function writeStatOf(value: unknown, partitionPath: string): WriteStat {
  const stat = recordOf(value, 'a write stat');
  const counts = COUNTS.map((name) => {
    const count = stat[name] ?? 0;
    if (typeof count !== 'number' && typeof count !== 'bigint') throw new Error(`${name} is no number`);
    return [name, Number(count)];
  });
  return {
    ...stat,
    ...Object.fromEntries(counts),
    fileId: textOf(stat.fileId ?? '', 'fileId'),
    path: textOf(stat.path ?? '', 'path'),
    prevCommit: textOf(stat.prevCommit ?? 'null', 'prevCommit'),
    partitionPath,
  } as WriteStat;
}

/** JSON up to table version 6, and Avro after it. Only a pending instant's file may be empty. */
function parseCommitMetadata(bytes: Buffer, { action, state }: Pick<Instant, 'action' | 'state'>): CommitMetadata {
  if (bytes.length === 0) {
    if (state === 'completed') throw new Error('it is empty');
    return { partitionToWriteStats: {}, compacted: false, extraMetadata: {}, operationType: 'UNKNOWN' };
  }
  const isAvro = bytes.toString('latin1', 0, 3) === 'Obj';
  const commit = recordOf(isAvro ? readAvro(bytes).records[0] : JSON.parse(bytes.toString()), 'its content');
  // Null is an empty map, but a file without the key is some other file.
  const mapOf = (name: string): unknown => (commit[name] === null ? {} : commit[name]);
  const extras = Object.entries(recordOf(commit.extraMetadata ?? {}, 'extraMetadata'));
  return {
    partitionToWriteStats: listsOf(mapOf('partitionToWriteStats'), 'partitionToWriteStats', writeStatOf),
    ...(action === 'replacecommit' &&
      state === 'completed' && {
        partitionToReplaceFileIds: listsOf(mapOf('partitionToReplaceFileIds'), 'partitionToReplaceFileIds', (id) =>
          textOf(id, 'a replaced file id'),
        ),
      }),
    compacted: commit.compacted === true,
    extraMetadata: Object.fromEntries(
      extras.flatMap(([key, text]) => (text === null ? [] : [[key, textOf(text, key)]])),
    ),
    operationType: textOf(commit.operationType ?? 'UNKNOWN', 'operationType'),
  };
}

export async function readCommitMetadata(
  timeline: Timeline,
  instant: Pick<Instant, 'time' | 'action' | 'state'>,
): Promise<CommitMetadata> {
  const bytes = await timeline.read(instant);
  return getOrAdd(parsed, bytes, () =>
    decoding(timeline.locationOf(instant.time, instant.action, instant.state), () =>
      parseCommitMetadata(bytes, instant),
    ),
  );
}

export function readCommits(timeline: Timeline, instants: readonly Instant[] = timeline.commits): Promise<Commit[]> {
  return mapConcurrently(instants, STORAGE_CONCURRENCY, async (instant) => ({
    ...(await readCommitMetadata(timeline, instant)),
    time: instant.time,
  }));
}

export function writeStatsOf(commit: CommitMetadata): WriteStat[] {
  return Object.values(commit.partitionToWriteStats).flat();
}

export function formatCommitMetadata(metadata: CommitMetadata): Buffer {
  return Buffer.from(JSON.stringify(metadata, undefined, 2));
}
