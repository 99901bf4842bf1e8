// Keeps a keyed table current with mime-db, the database of media types (MIT, https://github.com/jshttp/mime-db).
import { mkdir, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { TableEnvironment } from '@arctic-lake/flink-bridge';

const warehouse = process.env.ARCTIC_WAREHOUSE ?? './warehouse';
const flink = await TableEnvironment.create({ warehouse });

async function query(sql: string): Promise<Record<string, unknown>[]> {
  return (await flink.executeSql(sql)).collect().toArray();
}

async function report(step: string): Promise<void> {
  const [row] = await query('SELECT COUNT(*) AS total FROM media_types');
  console.log(`${step}: ${(row!.total as bigint).toLocaleString('en')} rows`);
}

/** A release is one JSON object, which becomes a file with a line for each media type, and then a table. */
async function declareRelease(table: string, packageName: string): Promise<void> {
  const release = createRequire(import.meta.url)(packageName) as Record<string, object>;
  const lines = Object.entries(release).map(([name, entry]) => `${JSON.stringify({ name, ...entry })}\n`);
  const folder = resolve('.cache', 'mime-db');
  const path = join(folder, `${table}.jsonl`);
  await mkdir(folder, { recursive: true });
  await writeFile(path, lines.join(''));
  await flink.executeSql(`
    CREATE TEMPORARY TABLE ${table} WITH (
      'connector' = 'filesystem', 'path' = '${path.replaceAll("'", "''")}', 'format' = 'json'
    ) LIKE media_types (EXCLUDING ALL)`);
}

await flink.executeSql('CREATE DATABASE IF NOT EXISTS mime');
await flink.executeSql('USE mime');
await flink.executeSql('DROP TABLE IF EXISTS media_types');
await flink.executeSql(`
  CREATE TABLE media_types (
    name STRING,
    source STRING,
    charset STRING,
    compressible BOOLEAN,
    extensions ARRAY<STRING>,
    PRIMARY KEY (name) NOT ENFORCED
  )`);
await declareRelease('old_release', 'mime-db-1.52');
await declareRelease('new_release', 'mime-db-1.54');

await flink.executeSql('INSERT OVERWRITE media_types SELECT * FROM old_release');
await report('Loaded mime-db 1.52.0');

// Without the hint, a media type that is in both releases would be in the table twice.
await flink.executeSql(`
  INSERT INTO media_types /*+ OPTIONS('write.upsert.enabled' = 'true') */
  SELECT * FROM new_release`);
await report('Upserted mime-db 1.54.0');

const withdrawn = await flink.executeSql('DELETE FROM media_types WHERE name NOT IN (SELECT name FROM new_release)');
await report(`Deleted the ${withdrawn.rowsWritten} withdrawn`);

const changes = await query(`
  WITH compared AS (
    SELECT COALESCE(t.name, o.name) AS name,
      CASE
        WHEN o.name IS NULL THEN 'added'
        WHEN t.name IS NULL THEN 'withdrawn'
        WHEN t.source IS DISTINCT FROM o.source OR t.charset IS DISTINCT FROM o.charset
          OR t.compressible IS DISTINCT FROM o.compressible OR t.extensions IS DISTINCT FROM o.extensions THEN 'changed'
        ELSE 'unchanged'
      END AS outcome
    FROM media_types AS t FULL JOIN old_release AS o ON t.name = o.name
  )
  SELECT outcome, COUNT(*) AS total, MAX(name) AS example FROM compared GROUP BY outcome ORDER BY outcome`);
await flink.close();

console.log('\nWhat changed since 1.52.0:');
for (const { outcome, total, example } of changes) {
  console.log(`  ${String(total).padStart(4)} ${String(outcome).padEnd(9)}  such as ${String(example)}`);
}
console.log(`\nThe table is mime.media_types in ${warehouse}. Try next:\n`);
console.log(`  npx arctic sql -e "SELECT * FROM mime.media_types WHERE name LIKE '%/javascript'"`);
