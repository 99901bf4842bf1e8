import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import duckdb from '@duckdb/node-bindings';
import { ArcticError, type ErrorCode, messageOf } from '../errors.js';
import { optionTypes } from '../options/option-types.js';
import { FooterCache } from './footer-cache.js';
import { quoteString, RAISED_PREFIX } from './sql-text.js';

/** How many files one COPY may hold open. Past it, the engine would start a second file for a group. */
export const MAX_OPEN_FILES = 128;

const MIN_MEMORY = 64 * 2 ** 20;

let database: Promise<duckdb.Database> | undefined;
let memoryLimit: number | undefined;
let threadLimit: number | undefined;

export const footerCache = new FooterCache(connect, configuredMemory);

export interface EngineOptions {
  /** What queries may hold in memory, in bytes or as a size such as `512MB`. The rest spills to the temporary folder. */
  readonly memory?: string | number;
  /** How many threads one query may use. By default, one for each core. */
  readonly threads?: number;
}

/** Configures the one query engine that all catalogs of the process share. */
export async function configureEngine({ memory, threads }: EngineOptions): Promise<void> {
  const bytes = memory === undefined ? memoryLimit : optionTypes.size.parse(String(memory));
  if (memory !== undefined && (bytes === undefined || bytes < MIN_MEMORY)) {
    throw new ArcticError('INVALID_OPTION', `The memory limit is '${memory}', but must be a size of 64MB or more.`);
  }
  if (threads !== undefined && !(Number.isInteger(threads) && threads >= 1)) {
    throw new ArcticError('INVALID_OPTION', `The engine's threads are ${threads}, but must be a whole number from 1.`);
  }
  [memoryLimit, threadLimit] = [bytes, threads ?? threadLimit];
  if (database) await footerCache.holding(async () => applySettings(await database!, limitSettings()));
}

function limitSettings(): Record<string, string> {
  return { ...memorySettings(), ...(threadLimit !== undefined && { threads: String(threadLimit) }) };
}

/** Under a limit, freed memory goes back to the system sooner. */
function memorySettings(): Record<string, string> {
  if (memoryLimit === undefined) return {};
  return {
    memory_limit: `${memoryLimit}B`,
    allocator_flush_threshold: '16MB',
    allocator_bulk_deallocation_flush_threshold: '32MB',
  };
}

/** The limit that `configureEngine` set, in bytes. */
export function configuredMemory(): number | undefined {
  return memoryLimit;
}

/** Opens the engine on another thread, while this one reads metadata. A failure is left for the first query to report. */
export function openEngineEarly(): void {
  (database ??= open()).catch(() => undefined);
}

export async function connect(): Promise<duckdb.Connection> {
  return duckdb.connect(await (database ??= open()));
}

async function open(): Promise<duckdb.Database> {
  const spillFolder = join(tmpdir(), `arctic-lake-${randomUUID()}`);
  process.once('exit', () => rmSync(spillFolder, { recursive: true, force: true }));

  const config = duckdb.create_config();
  duckdb.set_config(config, 'autoinstall_known_extensions', 'false');
  duckdb.set_config(config, 'autoload_known_extensions', 'false');
  const opened = await duckdb.open(':memory:', config);
  await applySettings(opened, {
    ...limitSettings(),
    temp_directory: spillFolder,
    TimeZone: 'UTC',
    Calendar: 'gregorian',
    parquet_metadata_cache: 'true',
    // The operating system already caches local files.
    enable_external_file_cache: 'false',
    enable_geoparquet_conversion: 'false',
    partitioned_write_max_open_files: String(MAX_OPEN_FILES),
  });
  return opened;
}

async function applySettings(opened: duckdb.Database, settings: Record<string, string>): Promise<void> {
  const statements = Object.entries(settings).map(([name, value]) => `SET GLOBAL ${name} = ${quoteString(value)}`);
  const connection = await duckdb.connect(opened);
  try {
    await duckdb.query(connection, statements.join('; '));
  } catch (error) {
    throw translateError(error);
  } finally {
    duckdb.disconnect_sync(connection);
  }
}

export function translateError(cause: unknown): ArcticError {
  if (cause instanceof ArcticError) return cause;
  // The engine quotes the query, which users did not write.
  const message = messageOf(cause).replace(/\n+LINE \d+:[^]*$/, '');
  const raised = new RegExp(`^[\\w ]+ Error: ${RAISED_PREFIX}([A-Z_]+):([^]*)$`).exec(message);
  if (raised) return new ArcticError(raised[1] as ErrorCode, raised[2]!, { cause });
  if (message.startsWith('Out of Memory')) {
    const problem = `The query needs more memory than it may use: ${message.split('\n')[0]}. Raise --memory.`;
    return new ArcticError('OUT_OF_MEMORY', problem, { cause });
  }
  if (/^\w+ Error: Max expression depth limit/.test(message)) {
    const problem =
      "An expression nests deeper than the engine's limit of 1000 steps, of which an operator can take several.";
    return new ArcticError('LIMIT_EXCEEDED', `${problem} Group a long chain with parentheses, or use a subquery.`, {
      cause,
    });
  }
  const missing = /^IO Error: No files found that match the pattern "(.*\.parquet)"/.exec(message);
  if (missing) {
    const fix = missing[1]!.includes('/data/')
      ? "If its version has expired meanwhile, raise 'gc.grace-period'."
      : 'If it was cleaned away while the query ran, run that again.';
    return new ArcticError('BROKEN_FILE', `${missing[1]} cannot be read: it is missing. ${fix}`, { cause });
  }
  if (/^IO Error: (Could not write|Cannot open file|Failed to create)/.test(message)) {
    return new ArcticError('STORAGE_FAILED', message, { cause });
  }
  return new ArcticError('QUERY_FAILED', message, { cause });
}
