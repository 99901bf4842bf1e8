import { BIGINT, STRING } from '../plan/types.js';
import { flag, oneOf, optional, procedure, text, version, type Procedure, type ProcedureResult } from './procedure.js';

/** The database in which statements find the procedures. It holds no tables. */
export const PROCEDURE_DATABASE = 'sys';

const dryRun = { dry_run: flag('dry-run') };
const nameAndVersion = { name: text, version: optional(version, undefined) };

export const PROCEDURES: ReadonlyMap<string, Procedure> = new Map(
  Object.entries({
    optimize: procedure(
      { mode: optional(oneOf('minor', 'major', 'full'), 'major' as const) },
      async (table, { mode }, options) => {
        const done = await table.optimize({ ...options, mode });
        return counts({
          partitions: done.partitions,
          merged_change_files: done.mergedChangeFiles,
          removed_files: done.removedFiles,
          written_files: done.writtenFiles,
          written_bytes: done.writtenBytes,
        });
      },
    ),

    expire: procedure(dryRun, async (table, args, options) => {
      const done = await table.expire({ ...options, dryRun: args.dry_run });
      return counts({
        snapshots: done.snapshots,
        change_files: done.changeFiles,
        data_files: done.dataFiles,
        released_files: done.releasedFiles,
        deleted_files: done.deletedFiles,
      });
    }),

    clean: procedure(dryRun, async (table, args, options) => {
      const orphans = await table.clean({ ...options, dryRun: args.dry_run });
      return {
        columns: { file_path: STRING, file_size_in_bytes: BIGINT },
        rows: orphans.map(({ location, bytes }) => [location, BigInt(bytes)]),
      };
    }),

    rollback: procedure({ version }, async (table, args, options) =>
      counts({ changed_rows: (await table.rollback(args.version, options)).rows }),
    ),

    create_tag: procedure(nameAndVersion, (table, args) => table.createTag(args.name, args.version)),
    delete_tag: procedure({ name: text }, (table, { name }) => table.deleteTag(name)),
    set_reader: procedure(nameAndVersion, (table, args) => table.setReader(args.name, args.version)),
    delete_reader: procedure({ name: text }, (table, { name }) => table.deleteReader(name)),
  }),
);

function counts(values: Readonly<Record<string, number>>): ProcedureResult {
  return {
    columns: Object.fromEntries(Object.keys(values).map((name) => [name, BIGINT])),
    rows: [Object.values(values).map(BigInt)],
  };
}
