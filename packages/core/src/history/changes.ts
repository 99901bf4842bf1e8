import type { Relation } from '../engine/relation.js';
import { cast, columnNames, emptySelect, quoteDatum, unionAll } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { ArcticError } from '../errors.js';
import type { Snapshot } from '../iceberg/metadata.js';
import { ALL_ROWS } from '../scan/filter.js';
import { Reads } from '../scan/reads.js';
import type { TableHandle, TableShape, TableVersion } from '../scan/version.js';
import { COMMIT_COLUMNS } from '../write/row-changes.js';
import { asChangelog, netDifference } from './difference.js';
import { expired, resolve, type VersionRef } from './resolve.js';
import {
  changesRows,
  type Position,
  positionOf,
  readableVersions,
  sequenceOf,
  START,
  type Step,
  stepsBetween,
} from './timeline.js';

export interface ChangeRange {
  /** Its own changes are left out. By default, the changes start from an empty table. */
  readonly from?: VersionRef;
  /** By default, the current version. */
  readonly to?: VersionRef;
  /** Gives only the difference between the two ends, rather than the changes of each commit in turn. */
  readonly net?: boolean;
}

/** A move from one version to another, and the commit that made it, if it was one. */
export type Move = Pick<Step, 'before' | 'after'> & { readonly snapshot?: Snapshot };

export function commitsBetween(current: TableVersion, from: Position, to: Position): Step[] {
  const steps = stepsBetween(current, from, to);
  if (steps) return steps.filter(({ snapshot, store }) => changesRows(snapshot, store));
  throw expired(current, `Commits of ${current.name} in that range have expired, so only its net changes can be told.`);
}

/** If the first commits have expired, the earliest version that is left stands for them all. */
function commitsUpTo(current: TableVersion, to: Position): Move[] {
  if (stepsBetween(current, START, to)) return commitsBetween(current, START, to);
  const earliest = readableVersions(current).find(({ position }) => stepsBetween(current, position, to));
  const first = { before: START, after: earliest?.position ?? to, snapshot: earliest?.snapshot };
  return [first, ...commitsBetween(current, first.after, to)];
}

function movesOf(current: TableVersion, range: ChangeRange): Move[] {
  const from = range.from ? resolve(current, range.from, { isStart: true }) : START;
  const to = range.to ? resolve(current, range.to) : positionOf(current);
  const isAhead = (store: keyof Position): boolean => sequenceOf(from[store]) > sequenceOf(to[store]);
  const isBehind = (store: keyof Position): boolean => sequenceOf(from[store]) < sequenceOf(to[store]);
  if (range.net) return [{ before: from, after: to }];
  if (!isAhead('base') && !isAhead('change')) {
    return range.from ? commitsBetween(current, from, to) : commitsUpTo(current, to);
  }
  // Two commits to different stores that did not see each other.
  if (isBehind('base') || isBehind('change')) {
    return [{ before: from, after: to, snapshot: isBehind('base') ? to.base : to.change }];
  }
  throw new ArcticError(
    'INVALID_ARGUMENT',
    `The changes of ${current.name} would end before they start. Swap the two versions.`,
  );
}

async function changesOfMoves(
  workspace: Workspace,
  current: TableVersion,
  shape: TableShape,
  moves: readonly Move[],
): Promise<string> {
  const columns = columnNames(shape.fields.length).join(', ');
  const changesOf = async ({ before, after, snapshot }: Move): Promise<string> => {
    const id = snapshot ? quoteDatum(snapshot['snapshot-id'], { kind: 'long' }) : cast('NULL', { kind: 'long' });
    const time = quoteDatum(snapshot ? BigInt(snapshot['timestamp-ms']) * 1000n : null, { kind: 'timestamptz' });
    const signed = await netDifference(workspace, current, before, after, shape.fields);
    return `SELECT ${columns}, kind, ${id} AS id, ${time} AS time FROM (${asChangelog(signed, shape)})`;
  };
  if (moves.length === 0) return emptySelect([...shape.fields, ...COMMIT_COLUMNS].map(({ type }) => type));
  if (moves.length === 1) return changesOf(moves[0]!);
  const tables: string[] = [];
  for (const move of moves) tables.push(await workspace.stageAndForget(() => changesOf(move)));
  return unionAll(tables.map((table) => `FROM ${table}`));
}

/** In order: commit by commit, and within one, each -U just before its +U. */
export function changesRelation(
  table: TableHandle,
  shape: TableShape,
  movesIn: (current: TableVersion) => readonly Move[],
): Relation {
  const clash = shape.fields.find(({ name }) => COMMIT_COLUMNS.some((column) => column.name === name));
  if (clash) {
    throw new ArcticError(
      'UNSUPPORTED',
      `The changes of ${table.name} need the name '${clash.name}'. Rename that column.`,
    );
  }
  return {
    fields: [...shape.fields, ...COMMIT_COLUMNS],
    async prepare(workspace) {
      const current = await Reads.of(workspace).read(table, ALL_ROWS, shape.fields);
      return changesOfMoves(workspace, current, shape, movesIn(current));
    },
  };
}

export function changesInRange(table: TableHandle, shape: TableShape, range: ChangeRange): Relation {
  return changesRelation(table, shape, (current) => movesOf(current, range));
}
