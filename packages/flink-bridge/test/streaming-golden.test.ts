import { readFileSync } from 'node:fs';
import type { QueryResult } from '@arctic-lake/sql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { applyChanges, inBatches, line } from './streams.js';
import { Workbench } from './workbench.js';

const cases = readFileSync(new URL('../../../testdata/sql/flink-streaming.jsonl', import.meta.url), 'utf8')
  .trimEnd()
  .split('\n')
  .map((text) => JSON.parse(text));

const UPDATES = { append: 'none', upsert: 'upserts', retract: 'retractions' };

function schemaOf({ columns, primaryKey, proctime, watermark }): string {
  return [
    ...columns.map((column) => column.join(' ')),
    proctime && `${proctime} AS PROCTIME()`,
    primaryKey && `PRIMARY KEY (${primaryKey.join()})`,
    watermark &&
      `WATERMARK FOR ${watermark.column} AS ${watermark.column} - INTERVAL '${watermark.delaySeconds}' SECOND`,
  ]
    .filter(Boolean)
    .join(', ');
}

let bench: Workbench;
beforeAll(async () => void (bench = await Workbench.open()));
afterAll(() => bench.close());

describe.each([2, 100])('as Flink streams it, in batches of %i', (size) => {
  test.each(cases.map((recorded) => [recorded.name, recorded]))('%s', async (_, { tables, sql, columns, final }) => {
    const session = bench.newSession();
    for (const table of tables) {
      const changes = table.rows.map(([kind, ...values]) => ({
        kind,
        row: Object.fromEntries(table.columns.map(([name], n) => [name, values[n]])),
      }));
      const input = session.createInput({
        schema: schemaOf(table),
        updates: UPDATES[table.mode],
        isBounded: false,
        changes: () => inBatches(changes, () => size),
      });
      await session.execute(`CREATE TEMPORARY VIEW ${table.name} AS SELECT * FROM ${input}`);
    }
    const result = (await session.execute(sql)) as QueryResult;
    const changelog: unknown[][] = [];
    for await (const batch of result.textRows.batches()) changelog.push(...batch);
    expect(applyChanges(changelog)).toEqual(final.map(line).sort());
    expect(result.columns.slice(1).map(({ name, type }) => [name, type])).toEqual(
      columns.map(([name, type]) => [name, type.replace(' *ROWTIME*', '')]),
    );
  });
});
