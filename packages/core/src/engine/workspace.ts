import duckdb from '@duckdb/node-bindings';
import { getOrAdd } from '../collections.js';
import { mapConcurrently, Queue } from '../concurrency.js';
import { ArcticError, hasCode } from '../errors.js';
import type { Datum } from '../schema/datum.js';
import type { Type } from '../schema/types.js';
import { connect, footerCache, translateError } from './database.js';
import { registerFunction, type ScalarFunction } from './functions.js';
import { type InputColumn, rowCountOf, writeColumn } from './packed-columns.js';
import { engineType } from './sql-text.js';
import { readChunk } from './vector-reader.js';
import { CHUNK_ROWS, logicalType } from './vector-writer.js';

export interface Progress {
  /** What is going on, such as "writing". */
  readonly phase: string;
  /** How much of the phase is done, from 0 to 1, where that is known. */
  readonly fraction?: number;
}

export interface WorkOptions {
  readonly signal?: AbortSignal;
  /** Called a few times a second during long work. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Values column by column. */
export type ColumnBatch = readonly (readonly Datum[])[];

export type InputBatches = AsyncIterable<readonly InputColumn[]> | Iterable<readonly InputColumn[]>;

/** A scratch table, and how many rows went into it. */
export interface Staged {
  readonly table: string;
  readonly count: number;
}

const POLL_MS = 200;

const registeredFunctions = new Set<string>();
let namesMade = 0;

/** One connection to the engine, for one statement. What was put into it is gone when it closes. */
export class Workspace {
  /** @internal */
  phase = 'reading';

  private readonly queue = new Queue();
  private readonly tables = new Set<string>();
  private readonly variables: string[] = [];
  private readonly remembered = new Map<unknown, unknown>();
  private readonly pendingFunctions: ScalarFunction[] = [];
  /** Each lets go of the local copy of a remote file. */
  private readonly releases: (() => void)[] = [];
  private isClosed = false;
  /** Present while a stream is open, since the engine works on between its chunks. */
  private releaseStream: (() => void) | undefined;
  private isSpilling = false;

  private constructor(
    private readonly connection: duckdb.Connection,
    /** @internal */
    readonly options: WorkOptions,
  ) {}

  /** @internal For scratch tables that outlast one call. Close it, or use `withWorkspace`. */
  static async open(options: WorkOptions = {}): Promise<Workspace> {
    options.signal?.throwIfAborted();
    const workspace = new Workspace(await connect(), options);
    // The engine measures progress only for a progress bar.
    if (options.onProgress) {
      await workspace.run('SET enable_progress_bar = true; SET enable_progress_bar_print = false');
    }
    return workspace;
  }

  /** Cancels the statement. */
  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  async run(sql: string): Promise<void> {
    await this.spilling(() => this.execute(() => duckdb.query(this.connection, sql)));
  }

  /** For small results. */
  async query(sql: string): Promise<Datum[][]> {
    const result = await this.spilling(() => this.execute(() => duckdb.query(this.connection, sql)));
    const rows: Datum[][] = [];
    for (let index = 0, chunks = duckdb.result_chunk_count(result); index < chunks; index++) {
      const columns = readChunk(duckdb.result_get_chunk(result, index));
      columns[0]?.forEach((_, row) => rows.push(columns.map((column) => column[row]!)));
    }
    return rows;
  }

  /** Keeps a query's rows, in order, in a scratch table, and returns its name. */
  async stage(sql: string): Promise<string> {
    return (await this.stageAndCount(sql)).table;
  }

  /** @internal */
  async stageAndCount(sql: string): Promise<Staged> {
    const table = this.newTableName();
    const [counts] = await this.query(`CREATE TABLE ${table} AS ${sql}`);
    return { table, count: Number(counts![0]) };
  }

  /** @internal Stages a query, and frees the bit strings that were made for it. */
  async stageAndForget(prepare: () => Promise<string>): Promise<string> {
    const kept = this.variables.length;
    const table = await this.stage(await prepare());
    await this.forgetBits(kept);
    return table;
  }

  /** @internal Calls `release` when the workspace closes. */
  hold(release: () => void): void {
    if (this.isClosed) release();
    else this.releases.push(release);
  }

  /** @internal For work that runs alone and ends its queries: the cache may then drop the remote files that they read. */
  async releasingFiles<Result>(work: () => Promise<Result>): Promise<Result> {
    const kept = this.releases.length;
    const result = await work();
    for (const release of this.releases.splice(kept)) release();
    return result;
  }

  /** @internal Frees all bit strings but the first few. */
  async forgetBits(kept = 0): Promise<void> {
    const resets = this.variables.splice(kept).map((name) => `RESET VARIABLE ${name}`);
    if (resets.length > 0) await this.run(resets.join('; '));
  }

  /** @internal Makes the function known to the queries that follow. */
  useFunction(definition: ScalarFunction): void {
    if (!registeredFunctions.has(definition.name)) this.pendingFunctions.push(definition);
  }

  /** @internal Puts values into a scratch table with the columns `c0, c1, …`, and returns its name. */
  async load(types: readonly Type[], batches: InputBatches): Promise<string> {
    const table = this.newTableName();
    await this.run(`CREATE TABLE ${table} (${types.map((type, n) => `c${n} ${engineType(type)}`).join(', ')})`);
    const chunk = duckdb.create_data_chunk(types.map(logicalType));
    const appender = await this.execute(() => duckdb.appender_create(this.connection, null, table));
    try {
      for await (const columns of batches) {
        for (let start = 0, count = rowCountOf(columns[0]!); start < count; start += CHUNK_ROWS) {
          const end = Math.min(count, start + CHUNK_ROWS);
          duckdb.data_chunk_reset(chunk);
          duckdb.data_chunk_set_size(chunk, end - start);
          types.forEach((type, n) =>
            writeColumn(duckdb.data_chunk_get_vector(chunk, n), type, columns[n]!, start, end),
          );
          await this.execute(() => duckdb.append_data_chunk(appender, chunk));
        }
      }
      await this.execute(() => duckdb.appender_flush_sync(appender));
    } finally {
      await this.queue.run(() => Promise.resolve(duckdb.appender_clear(appender)));
      duckdb.appender_close_sync(appender);
    }
    return table;
  }

  /** @internal An expression for these bytes as a constant bit string, highest bit first. */
  async bits(bytes: Uint8Array): Promise<string> {
    const name = `bits_${++namesMade}`;
    this.variables.push(name);
    await this.prepared(`SET VARIABLE ${name} = CAST($1 AS BIT)`, (statement) => {
      duckdb.bind_blob(statement, 1, bytes);
      return duckdb.execute_prepared(statement);
    });
    return `getvariable('${name}')`;
  }

  /** @internal Nothing else may run in the workspace until the stream has ended. */
  async *stream(sql: string): AsyncGenerator<ColumnBatch> {
    this.releaseStream ??= await footerCache.hold();
    const result = await this.spilling(() =>
      this.prepared(sql, (statement) => duckdb.execute_prepared_streaming(statement)),
    );
    for (;;) {
      const chunk = await this.execute(() => duckdb.fetch_chunk(result));
      if (!chunk || duckdb.data_chunk_get_size(chunk) === 0) break;
      yield readChunk(chunk);
    }
    this.noteStreamEnd();
    // A stream that fails midway just ends, and the bindings keep its message to themselves. A second run tells it.
    if (duckdb.result_return_type(result) === duckdb.ResultType.INVALID) {
      await this.run(`SELECT max(hash(failed)) FROM (${sql}) AS failed`);
      throw new ArcticError('QUERY_FAILED', 'The query failed after its first rows. Run it again, with more memory.');
    }
  }

  /** @internal One value for each key while the workspace lasts. */
  once<Value>(key: unknown, create: () => Value): Value {
    return getOrAdd(this.remembered, key, create) as Value;
  }

  /** @internal Maps in at most `lanes` workspaces side by side, which see this one's scratch tables. */
  async mapInForks<Item, Result>(
    items: readonly Item[],
    lanes: number,
    work: (fork: Workspace, item: Item) => Promise<Result>,
  ): Promise<Result[]> {
    const idle: Workspace[] = [];
    try {
      return await mapConcurrently(items, lanes, async (item) => {
        const fork = idle.pop() ?? (await this.fork());
        return work(fork, item).finally(() => idle.push(fork));
      });
    } finally {
      for (const fork of idle) await fork.close();
    }
  }

  /** Frees a scratch table early. */
  async drop(table: string): Promise<void> {
    await this.run(`DROP TABLE ${table}`);
    this.tables.delete(table);
  }

  /** @internal */
  async close(): Promise<void> {
    const cleanUp = [...this.tables].map((table) => `DROP TABLE IF EXISTS ${table}`);
    // Ends the stream off the main thread, on which its JavaScript functions may be waiting.
    if (this.releaseStream) cleanUp.push('SELECT 1');
    await this.queue.run(async () => {
      // The work is done, and may be committed: a failure here must not be taken for its own.
      if (cleanUp.length > 0) {
        await footerCache.holding(() => duckdb.query(this.connection, cleanUp.join('; '))).catch(() => undefined);
      }
      this.noteStreamEnd();
      duckdb.disconnect_sync(this.connection);
      this.isClosed = true;
      for (const release of this.releases.splice(0)) release();
    });
  }

  private async fork(): Promise<Workspace> {
    const fork = await Workspace.open(this.options);
    fork.phase = this.phase;
    for (const definition of this.pendingFunctions) fork.useFunction(definition);
    return fork;
  }

  private noteStreamEnd(): void {
    this.releaseStream?.();
    this.releaseStream = undefined;
  }

  private newTableName(): string {
    const table = `scratch_${++namesMade}`;
    this.tables.add(table);
    return table;
  }

  private prepared(
    sql: string,
    use: (statement: duckdb.PreparedStatement) => Promise<duckdb.Result>,
  ): Promise<duckdb.Result> {
    return this.execute(async () => {
      const statement = await duckdb.prepare(this.connection, sql);
      try {
        return await use(statement);
      } finally {
        duckdb.destroy_prepare_sync(statement);
      }
    });
  }

  /** A sort that several scans feed can run out of memory before it thinks of spilling. Told to spill, it gets through. */
  private async spilling<Result>(run: () => Promise<Result>): Promise<Result> {
    try {
      return await run();
    } catch (error) {
      if (!hasCode(error, 'OUT_OF_MEMORY') || this.isSpilling) throw error;
      this.isSpilling = true;
      await this.run('SET debug_force_external = true');
      return run();
    }
  }

  private execute<Result>(call: () => Promise<Result> | Result): Promise<Result> {
    const { signal, onProgress } = this.options;
    return this.queue.run(async () => {
      signal?.throwIfAborted();
      const release = await footerCache.hold();
      const failures: unknown[] = [];
      const timer = signal || onProgress ? setInterval(() => this.poll(failures), POLL_MS) : undefined;
      try {
        this.registerFunctions();
        return await call();
      } catch (error) {
        signal?.throwIfAborted();
        throw failures.length > 0 ? failures[0] : translateError(error);
      } finally {
        clearInterval(timer);
        release();
      }
    });
  }

  /** A listener that throws stops the query, as a signal does. */
  private poll(failures: unknown[]): void {
    if (this.options.signal?.aborted || failures.length > 0) return duckdb.interrupt(this.connection);
    const { percentage } = duckdb.query_progress(this.connection);
    try {
      this.options.onProgress?.({ phase: this.phase, fraction: percentage >= 0 ? percentage / 100 : undefined });
    } catch (error) {
      failures.push(error);
    }
  }

  private registerFunctions(): void {
    for (const definition of this.pendingFunctions.splice(0)) {
      if (!registeredFunctions.has(definition.name)) registerFunction(this.connection, definition);
      registeredFunctions.add(definition.name);
    }
  }
}

export async function withWorkspace<Result>(
  work: (workspace: Workspace) => Promise<Result>,
  options: WorkOptions = {},
): Promise<Result> {
  const workspace = await Workspace.open(options);
  try {
    return await work(workspace);
  } finally {
    await workspace.close();
  }
}
