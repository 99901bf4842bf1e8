import { maxOf } from '../collections.js';
import type { Draft } from '../commit/draft.js';

import type { DataFile } from '../iceberg/manifest.js';
import { withProperties } from '../iceberg/metadata.js';
import { PROPERTY } from '../iceberg/mixed-format.js';
import { tableProperties } from '../options/table-properties.js';
import { rangeOf } from '../scan/prune.js';
import type { TableShape } from '../scan/version.js';
import { type TimeColumn, timeColumnOf } from '../schema/event-time.js';

const COMMIT_TIME = '_ingest_time';

/** The column that sets the watermark, or nothing if the clock does. */
export function eventTimeOf({ fields, properties }: TableShape, table: string): TimeColumn | undefined {
  const name = tableProperties.read(properties, 'table.event-time-field');
  if (name === COMMIT_TIME) return undefined;
  return timeColumnOf(fields, table, {
    property: 'table.event-time-field',
    name,
    pattern: tableProperties.read(properties, 'table.event-time-field.datetime-string-format'),
    unit: tableProperties.read(properties, 'table.event-time-field.datetime-number-format'),
  });
}

/** Raises the store's watermark to the latest event time of the files, less the allowed lateness. */
export function advanceWatermark(draft: Draft, shape: TableShape, files: readonly DataFile[]): void {
  const eventTime = eventTimeOf(shape, draft.state.store.name);
  const timeOf = (file: DataFile): number => {
    if (!eventTime) return draft.runtime.now();
    const { upper } = rangeOf(file, eventTime.field);
    return (upper === undefined ? undefined : eventTime.toMillis(upper)) ?? -Infinity;
  };
  const lateness = tableProperties.read(shape.properties, 'table.watermark-allowed-lateness-second') * 1000;
  const watermark = Math.floor(maxOf(files, timeOf) - lateness);
  if (Number.isSafeInteger(watermark) && watermark > Number(draft.metadata.properties[PROPERTY.watermark] ?? -1)) {
    draft.metadata = withProperties(draft.metadata, { [PROPERTY.watermark]: String(watermark) });
  }
}
