import { checkRecord } from '../arguments.js';
import { sumOf } from '../collections.js';
import { pairedWith } from '../commit/change-store.js';
import { commit } from '../commit/commit-loop.js';
import type { Draft } from '../commit/draft.js';
import { addAdvancingSnapshot, checkCanAdvance } from '../commit/optimized-sequence.js';
import { readBack } from '../engine/parquet-writer.js';
import type { Relation } from '../engine/relation.js';
import { ArcticError } from '../errors.js';
import type { DataFile } from '../iceberg/manifest.js';
import { withProperties } from '../iceberg/metadata.js';
import { PROPERTY, SUMMARY } from '../iceberg/mixed-format.js';
import { specOf } from '../iceberg/table-schema.js';
import { foldWithRules } from '../merge/resolve.js';
import { tableProperties } from '../options/table-properties.js';
import { planOf } from '../scan/plan.js';
import { type TableShape, type TableVersion, versionOf } from '../scan/version.js';
import { type Datum, identityOf } from '../schema/datum.js';
import { partitionKey, partitionPath } from '../schema/partition.js';
import { requireField } from '../schema/types.js';
import { toDatumAt } from '../schema/values.js';
import { writeBaseFiles } from './base-files.js';
import { StaleRead } from './conflicts.js';
import type { FileWriter, StagedFile } from './file-writer.js';
import { foldByKey, mayRepeatKeys } from './fold.js';
import { beginTransaction, closedTransaction, closeTransaction } from './transaction.js';
import { advanceWatermark } from './watermark.js';
import type { WriteJob, WriteResult } from './write-job.js';

/** The partitions that the new rows fall in, or those with these values, by the id of their column. */
export type OverwriteScope = 'dynamic' | ReadonlyMap<number, Datum>;

type Placed = Pick<DataFile, 'specId' | 'partition'>;

export function staticScope({ fields, spec }: TableShape, values: object, table: string): OverwriteScope {
  checkRecord(values, 'The partition');
  const entries = Object.entries(values).map(([name, value]): [number, Datum] => {
    const field = requireField(fields, name, table);
    if (!spec.fields.some(({ sourceId, transform }) => sourceId === field.id && transform.kind === 'identity')) {
      const problem = `${table} is not partitioned by the values of '${name}'`;
      throw new ArcticError(
        'INVALID_ARGUMENT',
        `${problem}. Overwrite the whole table, or the partitions that the rows fall in.`,
      );
    }
    if (value === undefined) {
      throw new ArcticError('INVALID_ARGUMENT', `The partition's '${name}' is undefined. For NULL, give null.`);
    }
    return [field.id, toDatumAt('The partition', value, field)];
  });
  return new Map(entries);
}

function scopeTest(
  job: WriteJob,
  scope: OverwriteScope,
  added: readonly Placed[],
  { metadata } = job.base,
): (file: Placed) => boolean {
  const written = new Set(added.map((file) => partitionKey(file.specId, file.partition)));
  const refuse = (): never => {
    const problem = `${job.table.name} has files from before its partitioning changed, which may lie partly in the overwritten partitions`;
    throw new ArcticError('UNSUPPORTED', `${problem}. Delete those rows and append, or overwrite the whole table.`);
  };
  return ({ specId, partition }) => {
    if (scope === 'dynamic') {
      return specId === job.shape.spec.id ? written.has(partitionKey(specId, partition)) : refuse();
    }
    const { fields } = specOf(metadata, specId);
    return [...scope].every(([id, value]) => {
      const index = fields.findIndex(({ sourceId, transform }) => sourceId === id && transform.kind === 'identity');
      return index < 0 ? refuse() : identityOf(partition[index]!) === identityOf(value);
    });
  };
}

async function writeFolded(job: WriteJob, writer: FileWriter, rows: string): Promise<StagedFile[]> {
  const { shape, rules } = job;
  if (rules) return writeBaseFiles(job, writer, foldWithRules(job, rules, await job.stage(rows)));
  const staged = await writeBaseFiles(job, writer, rows);
  if (
    shape.key.length === 0 ||
    staged.length === 0 ||
    !tableProperties.read(shape.properties, 'write.upsert.enabled')
  ) {
    return staged;
  }
  // Checking afterwards lets a load without repeats stream through.
  const written = staged.map((file) => file.parquet);
  if (!(await mayRepeatKeys(job, readBack(written, shape.fields.length)))) return staged;
  const table = await job.stage(rows);
  await foldByKey(job, table);
  return writeBaseFiles(job, writer, `FROM ${table}`);
}

async function writeRows(
  job: WriteJob,
  writer: FileWriter,
  rows: string,
  scope: OverwriteScope,
): Promise<StagedFile[]> {
  const { shape } = job;
  const staged = await writeFolded(job, writer, rows);
  const groups = staged.map((file) => file.group);
  const isInScope = scopeTest(job, scope, groups);
  const outside = groups.find((group) => !isInScope(group));
  if (!outside) return staged;
  const problem = `A row falls in the partition ${partitionPath(shape.spec, outside.partition)}, which is not being overwritten.`;
  throw new ArcticError('INVALID_VALUE', problem);
}

async function overwriteUnkeyed(job: WriteJob, rows: Relation, scope: OverwriteScope): Promise<DataFile[]> {
  const writer = await job.writerFor('base');
  const added = await writer.publish(
    await (await job.conform(rows)).use((sql) => writeRows(job, writer, sql, scope)),
    0,
  );

  await job.commit(async (version) => {
    if (scope === 'dynamic' && added.length === 0) return {};
    const removed = (await planOf(version)).baseFiles
      .map((file) => file.data)
      .filter(scopeTest(job, scope, added, version.base));
    return { added, removed, ...(scope === 'dynamic' && DYNAMIC) };
  });
  return added;
}

const DYNAMIC = { operation: 'overwrite', summary: { 'replace-partitions': 'true' } } as const;

/** Replaces the base files, and hides the changes up to the transaction. Later ones stay pending, and apply on top. */
async function replacePartitions(
  job: WriteJob,
  draft: Draft,
  begun: TableVersion,
  scope: OverwriteScope,
  added: readonly DataFile[],
): Promise<void> {
  const transaction = begun.changeSnapshot!['sequence-number'];
  const plan = await planOf({
    ...versionOf(job.table, draft.state, begun.change),
    changeSnapshot: begun.changeSnapshot,
  });
  const isReplaced = scopeTest(job, scope, added, draft.state);
  const removed = plan.baseFiles.map((file) => file.data).filter(isReplaced);
  const hidden = plan.pendingFiles.map((file) => file.data).filter(isReplaced);
  const partitions = new Map(
    [...added, ...removed, ...hidden].map((file) => [partitionKey(file.specId, file.partition), file.partition]),
  );

  const isOvertaken = [...partitions.keys()].some((key) => (plan.optimized.values.get(key) ?? 0) > transaction);
  if (isOvertaken || closedTransaction(draft.metadata) >= transaction) throw new StaleRead(job.table.name);
  if (job.read) job.checkSchema(draft.state);
  closeTransaction(draft, transaction);
  // Records that are replayed into an emptied table must not meet the deletes of its former rows.
  if (job.rules && (scope === 'dynamic' ? job.shape.spec.fields.length === 0 && added.length > 0 : scope.size === 0)) {
    draft.metadata = withProperties(draft.metadata, { [PROPERTY.lastTruncation]: String(transaction) });
  }
  if (partitions.size === 0) return;

  const kind = scope === 'dynamic' ? DYNAMIC : undefined;
  const pairing = { [SUMMARY.transaction]: String(transaction), ...pairedWith(await job.table.change!.load()) };
  const advances = [...partitions.values()].map((partition) => ({ partition, sequence: transaction }));
  await addAdvancingSnapshot(draft, { added, removed, ...kind, summary: { ...kind?.summary, ...pairing } }, advances);
  advanceWatermark(draft, job.shape, added);
}

async function overwriteKeyed(job: WriteJob, rows: Relation, scope: OverwriteScope): Promise<DataFile[]> {
  const { table, commitOptions } = job;
  if (job.hasCommitEdits) {
    throw new ArcticError(
      'UNSUPPORTED',
      `An overwrite of the keyed table ${table.name} cannot record progress. Write deletes and upserts instead.`,
    );
  }
  await checkCanAdvance(job.base);
  const writer = await job.writerFor('base');
  let conformed = await job.conform(rows);
  let begun: TableVersion | undefined;
  const transaction = (): number => begun!.changeSnapshot!['sequence-number'];
  try {
    // Rows that come from the table itself must be read as of the transaction. Others need not keep it open.
    if (job.read) {
      job.checkColumnsAreKnown();
      const version = (begun = await beginTransaction(table, commitOptions));
      job.readAt(() => Promise.resolve(version));
      conformed = await job.conform(rows);
      job.checkColumnsAreKnown();
    }
    const staged = await conformed.use((sql) => writeRows(job, writer, sql, scope));
    if (scope === 'dynamic' && staged.length === 0 && !begun) return [];
    job.workspace.phase = 'committing';
    const version = (begun ??= await beginTransaction(table, commitOptions));
    const added = await writer.publish(staged, transaction());
    await commit(table.base, (draft) => replacePartitions(job, draft, version, scope, added), commitOptions);
    return added;
  } catch (error) {
    // If this fails too, the transaction times out.
    const { properties } = commitOptions;
    if (begun) {
      await commit(table.base, (draft) => closeTransaction(draft, transaction()), { properties }).catch(
        () => undefined,
      );
    }
    throw error;
  }
}

export async function overwrite(job: WriteJob, rows: Relation, scope: OverwriteScope): Promise<WriteResult> {
  await job.obtainPermit('overwrite');
  const added = await (job.shape.key.length > 0 ? overwriteKeyed : overwriteUnkeyed)(job, rows, scope);
  return { rows: sumOf(added, (file) => file.recordCount) };
}
