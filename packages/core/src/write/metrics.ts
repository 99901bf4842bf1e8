import type { ColumnStatistics } from '../engine/parquet-writer.js';
import type { Metrics } from '../iceberg/manifest.js';
import type { Properties } from '../options/registry.js';
import { type MetricsMode, metricsMode, tableProperties } from '../options/table-properties.js';
import { type Scalar, scalarToBytes } from '../schema/datum.js';
import { allFields, dottedName, type Field, isPrimitive } from '../schema/types.js';

const FULL: MetricsMode = { counts: true, boundLength: Infinity };
/** Ids from here on are reserved, for columns such as the path in a position delete. */
const FIRST_RESERVED_ID = 2147482000;

function lowerBound(value: Scalar, length: number): Scalar {
  if (typeof value === 'string') return [...value].slice(0, length).join('');
  return value instanceof Uint8Array ? value.slice(0, length) : value;
}

/** A value that is cut is no upper bound until its last place is raised. */
function upperBound(value: Scalar, length: number): Scalar | undefined {
  if (typeof value !== 'string' && !(value instanceof Uint8Array)) return value;
  const isText = typeof value === 'string';
  const places = isText ? Array.from(value, (character) => character.codePointAt(0)!) : [...value];
  if (places.length <= length) return value;
  const last = places.slice(0, length).findLastIndex((place) => place < (isText ? 0x10ffff : 0xff));
  if (last < 0) return undefined;
  const raised = [...places.slice(0, last), places[last] === 0xd7ff ? 0xe000 : places[last]! + 1];
  return isText ? String.fromCodePoint(...raised) : Uint8Array.from(raised);
}

/** Turns what the engine measured in a file into Iceberg's metrics, as far as the table's properties want them. */
export function metricsMaker(
  fields: readonly Field[],
  properties: Properties,
): (columns: ReadonlyMap<number, ColumnStatistics>) => Metrics {
  const fallback = tableProperties.read(properties, 'write.metadata.metrics.default');
  const times = [
    tableProperties.read(properties, 'table.event-time-field'),
    tableProperties.read(properties, 'data-expire.field'),
  ];
  const modes = allFields(fields).map(({ field, path }) => {
    const own = metricsMode.parse(properties[`write.metadata.metrics.column.${dottedName(path)}`] ?? '');
    // The watermark and the expiry of data go by the upper bound of a time.
    return {
      field,
      mode: field.id >= FIRST_RESERVED_ID || times.includes(dottedName(path)) ? FULL : (own ?? fallback),
    };
  });

  return (columns) => {
    const metrics = {
      columnSizes: new Map<number, number>(),
      valueCounts: new Map<number, number>(),
      nullCounts: new Map<number, number>(),
      nanCounts: new Map<number, number>(),
      lowerBounds: new Map<number, Buffer>(),
      upperBounds: new Map<number, Buffer>(),
    };
    for (const { field, mode } of modes) {
      const { id, type } = field;
      const column = columns.get(id);
      if (!column || !mode.counts || !isPrimitive(type)) continue;
      metrics.columnSizes.set(id, column.bytes);
      metrics.valueCounts.set(id, column.values);
      if (Number.isInteger(column.nulls)) metrics.nullCounts.set(id, column.nulls);
      if (column.nans !== undefined) metrics.nanCounts.set(id, column.nans);
      // Java orders uuids as signed numbers and Parquet as bytes, so any bounds would mislead some reader.
      if (mode.boundLength === 0 || type.kind === 'uuid' || column.min === undefined || column.max === undefined) {
        continue;
      }
      const upper = upperBound(column.max, mode.boundLength);
      metrics.lowerBounds.set(id, scalarToBytes(lowerBound(column.min, mode.boundLength), type));
      if (upper !== undefined) metrics.upperBounds.set(id, scalarToBytes(upper, type));
    }
    return metrics;
  };
}
