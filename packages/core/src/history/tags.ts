import { addDetachedSnapshot } from '../commit/add-snapshot.js';
import { commit, type CommitOptions, type Operation } from '../commit/commit-loop.js';
import type { Draft } from '../commit/draft.js';
import { selfContained } from '../commit/optimized-sequence.js';
import { ArcticError, didYouMean } from '../errors.js';
import { type Snapshot, snapshotById } from '../iceberg/metadata.js';
import { SUMMARY } from '../iceberg/mixed-format.js';
import { loadVersion, type TableHandle, type TableVersion } from '../scan/version.js';
import { expired, findPosition, idsOf, resolve, tagsOf, type VersionRef } from './resolve.js';
import { positionOf } from './timeline.js';

export interface TagInfo {
  readonly name: string;
  /** Of the last commit before the tag. Absent if the table was still empty. */
  readonly snapshotId: bigint | undefined;
  readonly committedAt: Date | undefined;
}

export function checkLabel(name: string, kind: string): void {
  if (typeof name === 'string' && /^[^\p{Cc}]{1,200}$/u.test(name) && !(name in Object.prototype)) return;
  throw new ArcticError(
    'INVALID_ARGUMENT',
    `${JSON.stringify(name)} cannot name a ${kind}. Use 1 to 200 ordinary characters.`,
  );
}

export function laterOf(...snapshots: (Snapshot | undefined)[]): Snapshot | undefined {
  return snapshots
    .filter((snapshot) => snapshot !== undefined)
    .sort((a, b) => a['timestamp-ms'] - b['timestamp-ms'])
    .at(-1);
}

export function listTags(current: TableVersion): TagInfo[] {
  return [...tagsOf(current)].map(([name, ids]) => {
    const position = findPosition(current, ids);
    const snapshot = laterOf(position?.base, position?.change);
    return { name, snapshotId: snapshot?.['snapshot-id'], committedAt: snapshot && new Date(snapshot['timestamp-ms']) };
  });
}

function taken(table: string, name: string): ArcticError {
  return new ArcticError(
    'ALREADY_EXISTS',
    `${table} already has a tag or a branch '${name}'. Delete it first, or choose another name.`,
  );
}

/** A ref that is there already will do if it points to the same: it is ours from a lost reply, or from before a crash. */
function addRef(current: TableVersion, name: string, snapshot: Snapshot | undefined): Operation {
  return (draft) => {
    const existing = draft.metadata.refs[name];
    if (existing) {
      const target = snapshotById(draft.metadata, existing['snapshot-id']);
      const isSame = snapshot
        ? existing['snapshot-id'] === snapshot['snapshot-id']
        : target && SUMMARY.empty in target.summary;
      if (isSame && existing.type === 'tag') return;
      throw taken(current.name, name);
    }
    if (snapshot && !snapshotById(draft.metadata, snapshot['snapshot-id'])) {
      throw expired(current, `That version of ${current.name} has expired.`);
    }
    const id = (snapshot ?? addDetachedSnapshot(draft))['snapshot-id'];
    draft.metadata = {
      ...draft.metadata,
      refs: { ...draft.metadata.refs, [name]: { 'snapshot-id': id, type: 'tag' } },
    };
  };
}

function removeRef(draft: Draft, name: string): void {
  if (draft.metadata.refs[name]?.type !== 'tag') return;
  const refs = Object.entries(draft.metadata.refs).filter(([other]) => other !== name);
  draft.metadata = { ...draft.metadata, refs: Object.fromEntries(refs) };
}

export async function createTag(table: TableHandle, name: string, at: VersionRef | undefined): Promise<void> {
  checkLabel(name, 'tag');
  if (name === 'main' || /^-?\d+$/.test(name)) {
    throw new ArcticError(
      'INVALID_ARGUMENT',
      `'${name}' cannot name a tag, since it would be taken for a branch or a snapshot id.`,
    );
  }
  const current = await loadVersion(table);
  const options: CommitOptions = { properties: current.properties };
  if (tagsOf(current).has(name)) throw taken(table.name, name);
  const asked = at ? resolve(current, at) : positionOf(current);
  const position = table.change ? { ...asked, base: selfContained(current.base.metadata, asked.base) } : asked;

  await commit(table.base, addRef(current, name, position.base), options);
  if (!table.change) return;
  await commit(table.change, addRef(current, name, position.change), options);
  // Someone may have deleted the first ref, and set it anew, before we wrote the second.
  const now = await loadVersion(table);
  const tagged = tagsOf(now).get(name);
  const found = tagged && findPosition(now, tagged);
  if (found && idsOf(found).join() === idsOf(position).join()) return;
  throw new ArcticError(
    'COMMIT_CONFLICT',
    `Another process changed the tag '${name}' of ${table.name} at the same time. Delete it, and tag again.`,
  );
}

/** Also removes the half of a tag that a crash left behind. */
export async function deleteTag(table: TableHandle, name: string): Promise<void> {
  const current = await loadVersion(table);
  const options: CommitOptions = { properties: current.properties };
  if (![current.base, current.change].some((state) => state?.metadata.refs[name]?.type === 'tag')) {
    throw new ArcticError(
      'NOT_FOUND',
      `${table.name} has no tag '${name}'.${didYouMean(name, tagsOf(current).keys())}`,
    );
  }
  if (table.change) await commit(table.change, (draft) => removeRef(draft, name), options);
  await commit(table.base, (draft) => removeRef(draft, name), options);
}
