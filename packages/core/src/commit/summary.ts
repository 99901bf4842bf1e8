import { sumOf } from '../collections.js';
import type { DataFile } from '../iceberg/manifest.js';
import type { Operation, Snapshot } from '../iceberg/metadata.js';
import { partitionKey } from '../schema/partition.js';

type Measure = (file: DataFile) => number;

const count =
  (...contents: DataFile['content'][]): Measure =>
  (file) =>
    Number(contents.includes(file.content));
const rows =
  (content: DataFile['content']): Measure =>
  (file) =>
    file.content === content ? file.recordCount : 0;

/** Iceberg's name for each measure, and its word for a decrease. */
const MEASURES: readonly (readonly [name: string, decrease: string, measure: Measure])[] = [
  ['data-files', 'deleted', count('data')],
  ['records', 'deleted', rows('data')],
  ['files-size', 'removed', (file) => file.sizeBytes],
  ['delete-files', 'removed', count('position-deletes', 'equality-deletes')],
  ['position-deletes', 'removed', rows('position-deletes')],
  ['equality-deletes', 'removed', rows('equality-deletes')],
];

/** What happened to the files, which is all that the operation says in a keyed table. */
export function operationOf(added: readonly DataFile[], removed: readonly DataFile[]): Operation {
  const addsRows = added.some((file) => file.content === 'data');
  const takesRows = removed.length > 0 || added.some((file) => file.content !== 'data');
  return !takesRows ? 'append' : addsRows ? 'overwrite' : 'delete';
}

export function summarize(
  parent: Snapshot | undefined,
  added: readonly DataFile[],
  removed: readonly DataFile[],
): Record<string, string> {
  const summary: Record<string, string> = {};
  for (const [name, decrease, measure] of MEASURES) {
    const [more, less] = [sumOf(added, measure), sumOf(removed, measure)];
    if (more > 0) summary[`added-${name}`] = String(more);
    if (less > 0) summary[`${decrease}-${name}`] = String(less);
    const before = parent ? Number(parent.summary[`total-${name}`]) : 0;
    if (before + more - less >= 0) summary[`total-${name}`] = String(before + more - less);
  }
  const partitions = new Set([...added, ...removed].map((file) => partitionKey(file.specId, file.partition)));
  summary['changed-partition-count'] = String(partitions.size);
  return summary;
}
