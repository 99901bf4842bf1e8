import { MAX_OPEN_FILES } from '../engine/database.js';
import type { FileWriter, StagedFile } from './file-writer.js';
import { Router } from './routing.js';
import type { WriteJob } from './write-job.js';

/** Writes a query of the table's columns as base files. Where it can, it streams, and holds no copy of the rows. */
export async function writeBaseFiles(job: WriteJob, writer: FileWriter, rows: string): Promise<StagedFile[]> {
  const router = new Router(job.workspace, job.shape, job.table.name, 'base');
  const routed = router.route(rows);
  const runsOnce = job.shape.spec.fields.length === 0 && router.slots <= MAX_OPEN_FILES;
  const sql = runsOnce ? routed : `FROM ${await job.stage(routed)}`;
  return writer.write([{ type: 'B', fields: job.shape.fields, sql, groups: await router.groupsOf(sql) }]);
}
