// Change files span all keys, so their bounds rule out none. A sieve of each file's keys spares a lookup most of them.
import { packed, sumOf } from '../collections.js';
import { columnNames, lookUp, quoteDatum } from '../engine/sql-text.js';
import type { Workspace } from '../engine/workspace.js';
import { FileMemo } from '../file-memo.js';
import type { Scalar } from '../schema/datum.js';
import { formatType } from '../schema/type-text.js';
import { bitsPerFile } from './bits-per-file.js';
import type { Filter } from './filter.js';
import { isBitSet } from './masks.js';
import { deletesByKey, type ScanTask } from './plan.js';
import { pinnedKeys } from './prune.js';
import { placeAmong, readFiles } from './read-files.js';
import type { TableFile } from './table-file.js';
import type { TableVersion } from './version.js';

/** With two bits set for each key, one absent key in 270 passes. */
const BYTES_PER_ROW = 4;
const MAX_KEYS = 16;
/** Larger files have row groups, whose bounds do the job. */
const MAX_FILE_ROWS = 100_000;
/** Fewer files are read as fast as they are sifted. */
const MIN_FILES = 4;
const CACHE_BYTES = 32 * 2 ** 20;
const [MAX_BYTES_PER_QUERY, MAX_FILES_PER_QUERY] = [2 ** 22, 1000];

const sieves = new FileMemo<Uint8Array>(CACHE_BYTES, (bits) => bits.length + 300);

const sieveBytes = (file: TableFile): number => Math.max(1, file.data.recordCount) * BYTES_PER_ROW;

/** Each half of a key's hash, modulo a sieve's size, is one of the key's bits. */
function hashHalves(key: readonly string[]): string[] {
  return ['>> 32', '& 4294967295'].map((half) => `CAST(hash(${key.join(', ')}) ${half} AS BIGINT)`);
}

/** For a filter that names a few keys: the tasks whose files may have one, without deletes by key if none of those has. */
export async function siftTasks(
  workspace: Workspace,
  version: TableVersion,
  tasks: readonly ScanTask[],
  filter: Filter,
): Promise<readonly ScanTask[]> {
  const keys = pinnedKeys(filter, version.key) ?? [];
  if (keys.length === 0 || keys.length > MAX_KEYS) return tasks;
  const deleteLists = [...new Set(tasks.map((task) => task.deletes))];
  const files = new Set([...tasks.map((task) => task.file), ...deleteLists.flat().filter(deletesByKey)]);
  const small = [...files].filter((file) => file.data.recordCount <= MAX_FILE_ROWS);
  if (small.length < MIN_FILES || sumOf(small, sieveBytes) > CACHE_BYTES / 2) return tasks;

  const lacking = await filesWithout(workspace, version, small, keys);
  const siftedLists = new Map(
    deleteLists.map((deletes) => {
      const mayHit = deletes.some((file) => deletesByKey(file) && !lacking.has(file));
      // A mask is kept for all of a file's deletes, or for those by position alone.
      return [deletes, mayHit ? deletes : deletes.filter((file) => !deletesByKey(file))];
    }),
  );
  return tasks
    .filter(({ file }) => !lacking.has(file))
    .map(({ file, deletes }) => ({ file, deletes: siftedLists.get(deletes)! }));
}

async function filesWithout(
  workspace: Workspace,
  version: TableVersion,
  files: readonly TableFile[],
  keys: readonly Scalar[][],
): Promise<Set<TableFile>> {
  // The engine's hash depends on the type, and a key may have been widened.
  const keyText = version.key.map(({ id, type }) => `${id} ${formatType(type)}`).join();
  const idOf = (file: TableFile): string => `${file.location}#${keyText}`;
  const unknown = files.filter((file) => !sieves.get(idOf(file)));
  for (const some of packed(unknown, sieveBytes, MAX_BYTES_PER_QUERY, MAX_FILES_PER_QUERY)) {
    (await makeSieves(workspace, version, some)).forEach((sieve, n) => sieves.set(idOf(some[n]!), sieve));
  }
  const literals = keys.map((values) => values.map((value, n) => quoteDatum(value, version.key[n]!.type)));
  const [hashes] = (await workspace.query(
    `SELECT ${literals.map((key) => `[${hashHalves(key).join(', ')}]`).join(', ')}`,
  )) as bigint[][][];
  const lacksAll = (sieve: Uint8Array | undefined): boolean =>
    sieve !== undefined &&
    !hashes!.some((halves) => halves.every((half) => isBitSet(sieve, Number(half) % (sieve.length * 8))));
  return new Set(files.filter((file) => lacksAll(sieves.get(idOf(file)))));
}

async function makeSieves(
  workspace: Workspace,
  version: TableVersion,
  files: readonly TableFile[],
): Promise<Uint8Array[]> {
  const rows = await readFiles(workspace, version, files, [placeAmong(files), ...version.key]);
  const sizes = files.map(sieveBytes);
  const bits = lookUp(
    sizes.map((bytes) => bytes * 8),
    { kind: 'long' },
    'c0',
  );
  const positions = hashHalves(columnNames(version.key.length + 1).slice(1)).map((half) => `${half} % ${bits}`);
  return bitsPerFile(workspace, sizes, `SELECT *, c0 AS file FROM (${rows})`, positions);
}
