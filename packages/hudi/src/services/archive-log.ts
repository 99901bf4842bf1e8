// The archive is a row of log files, whose Avro blocks hold one entry for each instant.
import { ArcticError } from '@arctic-lake/core';
import { compileAvro } from '@arctic-lake/core/internal';
import type { Session } from '../commit/session.js';
import { metaFolderOf } from '../config/table-config.js';
import { avroLogBytes } from '../log/write-log.js';
import { COUNTS, readCommitMetadata, type WriteStat } from '../timeline/commit-metadata.js';
import type { Instant } from '../timeline/instant.js';
import { array, long, map, nullable, record, string, type ValueOf } from '../timeline/record-schema.js';
import { CLEAN_METADATA, readRecord, ROLLBACK_METADATA } from '../timeline/records.js';
import type { Timeline } from '../timeline/timeline.js';

const ARCHIVE_FILE = /^\.commits_\.archive\.(\d+)/;

const ARCHIVED_COUNTS = [
  ...COUNTS,
  'totalLogRecords',
  'totalUpdatedRecordsCompacted',
  'totalLogBlocks',
  'totalCorruptLogBlock',
  'totalRollbackBlocks',
];

const text = nullable(string);
const writeStat = record('HoodieWriteStat', {
  fileId: text,
  path: text,
  prevCommit: text,
  partitionPath: text,
  ...Object.fromEntries(ARCHIVED_COUNTS.map((name) => [name, nullable(long)])),
});
const commitFields = {
  partitionToWriteStats: nullable(map(array(writeStat))),
  extraMetadata: nullable(map(string)),
  operationType: text,
};

/** Hudi reads it by its own wider schema, in which the other fields have defaults. */
const ENTRY = record('HoodieArchivedMetaEntry', {
  commitTime: text,
  actionType: text,
  actionState: text,
  hoodieCommitMetadata: nullable(record('HoodieCommitMetadata', commitFields)),
  hoodieReplaceCommitMetadata: nullable(
    record('HoodieReplaceCommitMetadata', { ...commitFields, partitionToReplaceFileIds: nullable(map(array(string))) }),
  ),
  hoodieCleanMetadata: nullable(CLEAN_METADATA),
  hoodieRollbackMetadata: nullable(ROLLBACK_METADATA),
});

function archivedStat(stat: WriteStat): ValueOf<typeof writeStat> {
  const counts = ARCHIVED_COUNTS.map(
    (name) => [name, Number.isInteger(stat[name]) ? BigInt(stat[name] as number) : 0n] as const,
  );
  return { ...stat, ...Object.fromEntries(counts) };
}

async function entryOf(timeline: Timeline, instant: Instant): Promise<ValueOf<typeof ENTRY>> {
  const { time, action } = instant;
  const entry = { commitTime: time, actionType: action, actionState: 'COMPLETED' };
  if ((await timeline.read(instant)).length === 0) return entry;
  if (action === 'clean') return { ...entry, hoodieCleanMetadata: await readRecord(timeline, CLEAN_METADATA, instant) };
  if (action === 'rollback') {
    return { ...entry, hoodieRollbackMetadata: await readRecord(timeline, ROLLBACK_METADATA, instant) };
  }
  const commit = await readCommitMetadata(timeline, instant);
  const stats = Object.entries(commit.partitionToWriteStats).map(
    ([path, all]) => [path, all.map(archivedStat)] as const,
  );
  const metadata = { ...commit, partitionToWriteStats: Object.fromEntries(stats) };
  return action === 'replacecommit'
    ? { ...entry, hoodieReplaceCommitMetadata: metadata }
    : { ...entry, hoodieCommitMetadata: metadata };
}

function archiveFolderOf({ config, location }: Session): string {
  const name = config.properties['hoodie.archivelog.folder'] || 'archived';
  if (/^[\w-]+$/.test(name)) return `${metaFolderOf(location)}/${name}`;
  const problem = `${location} keeps its archive in '${name}', which is no plain folder name`;
  throw new ArcticError('UNSUPPORTED', `${problem}. Set 'hoodie.archive.automatic' to false.`);
}

/** Writes these completed instants to a new file of the archive. One that is there twice does no harm. */
export async function addToArchive(session: Session, instants: readonly Instant[]): Promise<void> {
  const { storage, timeline } = session;
  const schema = JSON.stringify(ENTRY.schema(new Set()));
  const records: Buffer[] = [];
  for (const instant of instants) {
    records.push(compileAvro(schema).toBuffer(ENTRY.complete(await entryOf(timeline, instant))));
  }
  const bytes = avroLogBytes(instants.at(-1)!.time, schema, records);

  const folder = archiveFolderOf(session);
  const versions = (await storage.list(folder)).map(({ name }) => Number(ARCHIVE_FILE.exec(name)?.[1] ?? 0));
  let version = versions.reduce((a, b) => Math.max(a, b), 0) + 1;
  while (!(await storage.createExclusive(`${folder}/.commits_.archive.${version}_1-0-1`, bytes))) version++;
}
