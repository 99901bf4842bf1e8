import type { StoreState } from '../commit/store.js';
import { fieldsOf } from '../iceberg/table-schema.js';
import { loadVersion, type TableHandle, type TableShape, type TableVersion } from '../scan/version.js';
import { idsOf, requirePosition, resolve, type VersionRef } from './resolve.js';
import { laterOf } from './tags.js';
import { versionAt } from './timeline.js';

/** A handle that reads one version, and the columns of that version's last commit. */
export async function pinnedAt(
  table: TableHandle,
  ref: VersionRef,
): Promise<{ handle: TableHandle; state: StoreState; shape: TableShape }> {
  const current = await loadVersion(table);
  const position = resolve(current, ref);
  const ids = idsOf(position);
  // Each read finds the version anew, so that one which has expired meanwhile says so.
  const select = (now: TableVersion): TableVersion => versionAt(now, requirePosition(now, ids, 'That version'));

  const last = laterOf(position.base, position.change);
  const { metadata } = last === position.base ? current.base : current.change!;
  const fields = fieldsOf(metadata, last?.['schema-id']);
  const key = current.key.map(({ id }) => fields.find((field) => field.id === id)!);
  const shape = { fields, key, spec: current.spec, properties: current.properties };
  return { handle: { ...table, pin: { id: ids.join(), select } }, state: current.base, shape };
}
