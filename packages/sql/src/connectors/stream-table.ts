// What batch statements do with tables that give and take streams.
import { randomUUID } from 'node:crypto';
import { type Relation, Rows } from '@arctic-lake/core';
import { withWorkspace } from '@arctic-lake/core/internal';
import { BATCH_JOBS, type JobSettings } from '../dialect/dialect.js';
import { standInColumns } from '../emit/relation.js';
import { invalid } from '../errors.js';
import type { ExecuteOptions } from '../session/results.js';
import { finalRows } from '../streaming/query.js';
import { withConstant } from './relations.js';
import { displayName, type SqlTable, type TableDefinition, type TableName } from './sql-table.js';
import { KIND, type StreamSink, type StreamSource } from './streams.js';

const WHOLE: JobSettings = { ...BATCH_JOBS, isStreaming: true };

export function streamTable(
  name: TableName,
  definition: TableDefinition,
  ends: { readonly source?: StreamSource; readonly sink?: StreamSink },
): SqlTable {
  const { source, sink } = ends;
  const table: SqlTable = {
    ...definition,
    ...ends,
    name,
    canFilter: () => false,

    read({ select }) {
      if (!source) invalid(`${displayName(name)} only takes rows, and cannot be read.`);
      if (!source.isBounded) {
        invalid(`${displayName(name)} is a stream with no end, which only a query or INSERT INTO can read.`);
      }
      const types = select.map((wanted) => definition.columns.find((column) => column.name === wanted)!.type);
      const outputs = standInColumns(types).map((column, n) => ({ name: select[n]!, column }));
      const columns = outputs.map((output) => ({ column: output.column, value: output.name }));
      return finalRows({ plan: { kind: 'scan', table, columns }, outputs }, { settings: WHOLE, warn: () => undefined });
    },

    write:
      sink &&
      ((rows, { kind }, options) =>
        kind === 'insert'
          ? writeOnce(sink, rows, options)
          : invalid(`${displayName(name)} can only be added to. Use INSERT INTO.`)),
  };
  return table;
}

/** The rows are computed first, so a query that fails sends nothing. */
export function writeOnce(
  sink: StreamSink,
  rows: Relation,
  options: ExecuteOptions,
  name = `insert-${randomUUID()}`,
): Promise<number> {
  return withWorkspace(async (workspace) => {
    const inserts = withConstant(rows, KIND, "'+I'");
    const { table: staged, count } = await workspace.stageAndCount(await inserts.prepare(workspace));
    const writer = await sink.open({ writer: name, resumes: false, updates: 'none', signal: options.signal });
    try {
      await writer.write(new Rows({ ...inserts, prepare: () => Promise.resolve(`FROM ${staged}`) }, options));
      await writer.commit();
    } finally {
      await writer.close();
    }
    return count;
  }, options);
}
