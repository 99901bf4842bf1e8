import { groupBy, maxOf } from '../collections.js';
import { ArcticError } from '../errors.js';
import { kindOf, storesOf } from '../history/timeline.js';
import { tableProperties } from '../options/table-properties.js';
import { holdsRows, type Plan } from '../scan/plan.js';
import { rangeOf } from '../scan/prune.js';
import type { TableFile } from '../scan/table-file.js';
import type { TableShape, TableVersion } from '../scan/version.js';
import { type TimeColumn, timeColumnOf } from '../schema/event-time.js';

interface DataExpiry {
  readonly column: TimeColumn;
  readonly retentionMs: number;
}

export function dataExpiryOf({ fields, properties }: TableShape, table: string): DataExpiry | undefined {
  if (!tableProperties.read(properties, 'data-expire.enabled')) return undefined;
  const name = tableProperties.read(properties, 'data-expire.field');
  const retentionMs = tableProperties.read(properties, 'data-expire.retention-time');
  if (name === undefined || !retentionMs) {
    throw new ArcticError(
      'INVALID_OPTION',
      `To expire data, ${table} needs 'data-expire.field', and a 'data-expire.retention-time' above 0.`,
    );
  }
  const pattern = tableProperties.read(properties, 'data-expire.datetime-string-pattern');
  const unit = tableProperties.read(properties, 'data-expire.datetime-number-format');
  return { column: timeColumnOf(fields, table, { property: 'data-expire.field', name, pattern, unit }), retentionMs };
}

function lastWriteMs(version: TableVersion): number {
  const writes = storesOf(version).flatMap(([store, { metadata }]) =>
    metadata.snapshots.filter((snapshot) => ['append', 'overwrite', 'delete'].includes(kindOf(snapshot, store))),
  );
  return maxOf(writes, (snapshot) => snapshot['timestamp-ms']);
}

/** Tells whether all rows of a file are too old. One with a NULL time, or with no bounds, never is. */
export function ageTest(version: TableVersion): ((file: TableFile) => boolean) | undefined {
  const expiry = dataExpiryOf(version, version.name);
  if (!expiry) return undefined;
  const isByClock = tableProperties.read(version.properties, 'data-expire.base-on-rule') === 'CURRENT_TIME';
  const cutoff = (isByClock ? version.base.store.runtime.now() : lastWriteMs(version)) - expiry.retentionMs;
  return ({ data }) => {
    const { lower, upper, mayBeNull } = rangeOf(data, expiry.column.field);
    return (
      !mayBeNull &&
      [lower, upper].every((bound) => bound !== undefined && (expiry.column.toMillis(bound) ?? Infinity) < cutoff)
    );
  };
}

/** Files of rows only: dropping a file of deletes would bring rows back. */
export function expiredFiles(version: TableVersion, plan: Plan): Set<TableFile> {
  const isOld = ageTest(version);
  if (!isOld) return new Set();
  const files = [...plan.baseFiles, ...plan.pendingFiles].filter(holdsRows);
  if (tableProperties.read(version.properties, 'data-expire.level') === 'file') return new Set(files.filter(isOld));
  return new Set(
    [...groupBy(files, (file) => file.partitionKey).values()].filter((partition) => partition.every(isOld)).flat(),
  );
}
