// A named reader's position is a property of the store that takes the table's writes. Nothing from there on expires.
import { commit, type CommitOptions } from '../commit/commit-loop.js';
import { ArcticError, didYouMean } from '../errors.js';
import { withProperties } from '../iceberg/metadata.js';
import { PROPERTY } from '../iceberg/mixed-format.js';
import { randomUuid } from '../runtime.js';
import { loadVersion, type TableHandle, type TableVersion } from '../scan/version.js';
import {
  expired,
  findPosition,
  idsOf,
  type PositionIds,
  requirePosition,
  resolve,
  type VersionRef,
} from './resolve.js';
import { checkLabel, laterOf } from './tags.js';
import { changesRows, type Position, positionOf, stepsBetween } from './timeline.js';

const PREFIX = 'arctic-lake.reader.';

export interface ReaderInfo {
  readonly name: string;
  /** Of the last commit that it has read. */
  readonly snapshotId: bigint | undefined;
  readonly commitsBehind: number | undefined;
}

export function readersOf({ base, change }: Pick<TableVersion, 'base' | 'change'>): Map<string, PositionIds> {
  const entries = Object.entries((change ?? base).metadata.properties).filter(([key]) => key.startsWith(PREFIX));
  return new Map(
    entries.map(([key, text]) => [key.slice(PREFIX.length), text.split(',').map(BigInt) as [bigint, bigint]]),
  );
}

export function listReaders(current: TableVersion): ReaderInfo[] {
  return [...readersOf(current)].map(([name, ids]) => {
    const position = findPosition(current, ids);
    const steps = position && stepsBetween(current, position, positionOf(current));
    const commitsBehind = steps?.filter(({ snapshot, store }) => changesRows(snapshot, store)).length;
    return { name, snapshotId: laterOf(position?.base, position?.change)?.['snapshot-id'], commitsBehind };
  });
}

/** Puts a reader at any version. From when this returns, the commits after it are safe from expiry. */
export async function placeReader(
  table: TableHandle,
  name: string,
  position: Position,
  options: CommitOptions,
): Promise<void> {
  checkLabel(name, 'reader');
  const check = async (): Promise<void> => {
    const current = await loadVersion(table);
    const found = requirePosition(current, idsOf(position), 'That version');
    if (!stepsBetween(current, found, positionOf(current))) {
      throw expired(current, `Commits of ${table.name} after that version have expired.`);
    }
  };
  await check();
  const stored = { [PREFIX + name]: idsOf(position).join() };
  await commit(
    table.change ?? table.base,
    (draft) => void (draft.metadata = withProperties(draft.metadata, stored)),
    options,
  );
  // An expiry of the base store that has not seen the reader must lose to this commit, and plan again.
  const touched = { [PROPERTY.readersChanged]: randomUuid(table.runtime) };
  if (table.change) {
    await commit(table.base, (draft) => void (draft.metadata = withProperties(draft.metadata, touched)), options);
  }
  await check();
}

export async function setReader(table: TableHandle, name: string, at: VersionRef | undefined): Promise<void> {
  const current = await loadVersion(table);
  await placeReader(table, name, at ? resolve(current, at) : positionOf(current), { properties: current.properties });
}

/** Moves a reader forward, if it still is where this process left it. */
export async function advanceReader(
  table: TableHandle,
  name: string,
  from: PositionIds,
  to: PositionIds,
  options: CommitOptions,
): Promise<void> {
  await commit(
    table.change ?? table.base,
    (draft) => {
      const stored = draft.metadata.properties[PREFIX + name];
      if (stored === to.join()) return;
      if (stored !== from.join()) {
        throw new ArcticError('FENCED', `Another process has moved or deleted the reader '${name}' of ${table.name}.`);
      }
      draft.metadata = withProperties(draft.metadata, { [PREFIX + name]: to.join() });
    },
    options,
  );
}

export async function deleteReader(table: TableHandle, name: string): Promise<void> {
  const current = await loadVersion(table);
  const readers = readersOf(current);
  if (!readers.has(name)) {
    throw new ArcticError('NOT_FOUND', `${table.name} has no reader '${name}'.${didYouMean(name, readers.keys())}`);
  }
  const options = { properties: current.properties };
  await commit(
    table.change ?? table.base,
    (draft) => void (draft.metadata = withProperties(draft.metadata, {}, [PREFIX + name])),
    options,
  );
}
