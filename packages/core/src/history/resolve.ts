import { ArcticError, didYouMean } from '../errors.js';
import { NO_SNAPSHOT, type Snapshot, snapshotById } from '../iceberg/metadata.js';
import { PROPERTY } from '../iceberg/mixed-format.js';
import type { TableVersion } from '../scan/version.js';
import { floorDiv, parseTimestamp } from '../schema/temporal.js';
import {
  EXPIRED,
  findSnapshot,
  isReadable,
  otherStore,
  partnerOf,
  type Position,
  positionOfSnapshot,
  readableVersions,
  sequenceOf,
  snapshotAt,
  START,
  storesOf,
  versionsAmong,
} from './timeline.js';

/** Names a version. A time is a `Date`, milliseconds since 1970 or ISO 8601, and means the last commit up to it. */
export type VersionRef =
  | { readonly snapshotId: bigint | string }
  | { readonly timestamp: Date | number | string }
  | { readonly tag: string }
  /** As `position` or `follow` gave it, for a consumer that keeps its own place. */
  | { readonly position: string };

/** A position that outlives the metadata in which it was found. */
export type PositionIds = readonly [base: bigint, change: bigint];

export function idsOf({ base, change }: Position): PositionIds {
  return [base?.['snapshot-id'] ?? NO_SNAPSHOT, change?.['snapshot-id'] ?? NO_SNAPSHOT];
}

export function expired(current: TableVersion, what: string): ArcticError {
  const snapshot = readableVersions(current)[0]?.snapshot;
  const earliest = snapshot
    ? `The earliest version left is the snapshot ${snapshot['snapshot-id']}, of ${new Date(snapshot['timestamp-ms']).toISOString()}.`
    : 'Only the current version is left.';
  return new ArcticError(
    'VERSION_EXPIRED',
    `${what} ${earliest} A tag or a named reader keeps a version from expiring.`,
  );
}

export function findPosition(current: TableVersion, [baseId, changeId]: PositionIds): Position | undefined {
  const base = findSnapshot(current.base.metadata, baseId);
  const change = current.change && findSnapshot(current.change.metadata, changeId);
  return base === EXPIRED || change === EXPIRED ? undefined : { base, change };
}

export function requirePosition(current: TableVersion, ids: PositionIds, what: string): Position {
  const position = findPosition(current, ids);
  if (!position) throw expired(current, `${what} of ${current.name} has expired.`);
  return position;
}

/** A keyed table's tag is a ref in each store. It exists once the change store has it. */
export function tagsOf({ base, change }: TableVersion): Map<string, PositionIds> {
  const tags = new Map<string, PositionIds>();
  for (const [name, ref] of Object.entries(base.metadata.refs)) {
    const changeRef = change && Object.hasOwn(change.metadata.refs, name) ? change.metadata.refs[name] : undefined;
    if (ref.type === 'tag' && (!change || changeRef)) {
      tags.set(name, [ref['snapshot-id'], changeRef?.['snapshot-id'] ?? NO_SNAPSHOT]);
    }
  }
  return tags;
}

function byTag(current: TableVersion, name: string): Position {
  const tags = tagsOf(current);
  const ids = tags.get(name);
  if (ids) return requirePosition(current, ids, `The tag '${name}'`);
  throw new ArcticError('NOT_FOUND', `${current.name} has no tag '${name}'.${didYouMean(name, tags.keys())}`);
}

function bySnapshotId(current: TableVersion, given: bigint | string): Position {
  if (typeof given === 'number' ? !Number.isSafeInteger(given) : !/^-?\d+$/.test(String(given))) {
    throw new ArcticError(
      'INVALID_ARGUMENT',
      `${given} is not a snapshot id. Give all its digits, as a bigint or a string.`,
    );
  }
  for (const [store, { metadata }] of storesOf(current)) {
    const snapshot = snapshotById(metadata, BigInt(given));
    if (!snapshot) continue;
    const isTagged = Object.values(metadata.refs).some((ref) => ref['snapshot-id'] === snapshot['snapshot-id']);
    if (current.change && !isTagged && versionsAmong(metadata, [snapshot]).length === 0) {
      throw new ArcticError(
        'INVALID_ARGUMENT',
        `The snapshot ${given} is only a part of a commit to ${current.name}. Use the next one.`,
      );
    }
    const position = positionOfSnapshot(current, store, snapshot);
    if (position) return position;
  }
  throw expired(current, `${current.name} has no snapshot ${given}: it has expired, or never was.`);
}

function byPosition(current: TableVersion, text: string): Position {
  const ids = /^(-?\d+),(-?\d+)$/.exec(text);
  if (ids) return requirePosition(current, [BigInt(ids[1]!), BigInt(ids[2]!)], `The position ${text}`);
  throw new ArcticError('INVALID_ARGUMENT', `'${text}' is not a position. Give one that position() or follow() gave.`);
}

function toMillis(time: Date | number | string): number {
  const micros = typeof time === 'string' && !/^-?\d+$/.test(time) ? parseTimestamp(time, true) : undefined;
  const millis = micros === undefined ? Number(time) : Number(floorDiv(micros, 1000n));
  if (!Number.isNaN(new Date(millis).getTime()) && time !== '') return millis;
  throw new ArcticError(
    'INVALID_ARGUMENT',
    `'${String(time)}' is not a time. Give milliseconds since 1970, or ISO 8601.`,
  );
}

function byTime(current: TableVersion, time: number, isStart: boolean): Position {
  const tooEarly = (): ArcticError =>
    expired(current, `${current.name} has no version as of ${new Date(time).toISOString()}.`);
  const position: Record<keyof Position, Snapshot | undefined> = { ...START };
  for (const [store, { metadata }] of storesOf(current)) {
    const snapshot = snapshotAt(metadata, time);
    if (snapshot === EXPIRED) throw tooEarly();
    position[store] = snapshot;
  }
  // Clocks differ, but what a commit has noted is sure to have come before it.
  for (const store of ['base', 'change'] as const) {
    const partner = position[store] && partnerOf(current, store, position[store]);
    if (partner !== EXPIRED && sequenceOf(partner) > sequenceOf(position[otherStore(store)])) {
      position[otherStore(store)] = partner;
    }
  }
  const existed =
    position.base ?? position.change ?? (isStart || time >= Number(current.properties[PROPERTY.createdAt]));
  if (!existed || !isReadable(current, position)) throw tooEarly();
  return position;
}

/** The start of a range may lie before the table was created. */
export function resolve(current: TableVersion, ref: VersionRef, { isStart = false } = {}): Position {
  const given = Object.entries(ref ?? {}).filter(([, value]) => value !== undefined);
  const [name, value] = given.length === 1 ? given[0]! : [];
  if (name === 'tag') return byTag(current, value as string);
  if (name === 'snapshotId') return bySnapshotId(current, value as bigint | string);
  if (name === 'position') return byPosition(current, value as string);
  if (name === 'timestamp') return byTime(current, toMillis(value as number), isStart);
  throw new ArcticError(
    'INVALID_ARGUMENT',
    'A version is named by exactly one of snapshotId, timestamp, tag and position.',
  );
}
