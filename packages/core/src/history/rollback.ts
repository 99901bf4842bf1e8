import { sameValueSql } from '../engine/key-sql.js';
import { columnNames } from '../engine/sql-text.js';
import { forgetDeletesAfter } from '../merge/resolve.js';
import { ALL_ROWS } from '../scan/filter.js';
import { planOf } from '../scan/plan.js';
import { Reads } from '../scan/reads.js';
import { liveRows } from '../scan/scan.js';
import type { TableVersion } from '../scan/version.js';
import { commitReplacements } from '../write/change-files.js';
import { columnOf } from '../write/routing.js';
import { applyUnkeyedChangelog } from '../write/unkeyed-writes.js';
import type { WriteJob, WriteResult } from '../write/write-job.js';
import { asChangelog, netDifference } from './difference.js';
import { resolve, type VersionRef } from './resolve.js';
import { laterOf } from './tags.js';
import { positionOf, versionAt } from './timeline.js';

/** Writes the difference to an earlier version as a new commit, so that history and consumers stay right. */
export async function rollback(job: WriteJob, ref: VersionRef): Promise<WriteResult> {
  const { workspace, shape } = job;
  const current = await Reads.of(workspace).read(job.table, ALL_ROWS);
  const target = resolve(current, ref);
  const columns = columnNames(shape.fields.length).join(', ');
  const forward = await netDifference(workspace, current, target, positionOf(current), shape.fields);
  const { table: undo, count } = await job.stageAndCount(`SELECT ${columns}, -sign AS sign FROM (${forward})`);
  const result = { rows: count };
  if (shape.key.length === 0) {
    await applyUnkeyedChangelog(job, await job.stage(asChangelog(`FROM ${undo}`, shape)));
    return result;
  }

  if (job.rules) await forgetDeletesAfter(job, job.rules, laterOf(target.base, target.change)?.['timestamp-ms'] ?? 0);
  // A delete takes every copy of its key, so each key that differs is written anew with all the copies that it had.
  const sameKey = shape.key.map((field) =>
    sameValueSql(`r.${columnOf(shape, field)}`, `u.${columnOf(shape, field)}`, field),
  );
  const rowsIn = async (version: TableVersion, isDelete: boolean): Promise<string> => {
    const rows = await liveRows(workspace, version, (await planOf(version)).tasks, shape.fields);
    return `SELECT ${columns}, ${isDelete} AS is_delete FROM (${rows}) AS r SEMI JOIN ${undo} AS u ON ${sameKey.join(' AND ')}`;
  };
  const both = `${await rowsIn(current, true)} UNION ALL ${await rowsIn(versionAt(current, target), false)}`;
  await commitReplacements(job, both);
  return result;
}
