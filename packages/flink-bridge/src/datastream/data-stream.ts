import { inspect } from 'node:util';
import type { RowKind } from '@arctic-lake/core';
import { printLines } from '../table/result.js';
import type { StreamExecutionEnvironment } from './environment.js';

/** A row, and whether it is added or retracted. */
export interface RowData {
  readonly kind: RowKind;
  readonly row: Readonly<Record<string, unknown>>;
}

type Awaitable<Value> = Value | Promise<Value>;

/** Starts a stream anew. It ends, with no error, when the signal is aborted. */
export type Producer<Item> = (signal: AbortSignal) => AsyncIterable<Item> | Iterable<Item>;

function textOf(item: unknown): string {
  const { kind, row } = (item ?? {}) as Partial<RowData>;
  const plain = (value: unknown): string =>
    typeof value === 'object' && value !== null
      ? inspect(value, { depth: null, breakLength: Infinity })
      : String(value);
  return kind && row ? `${kind}[${Object.values(row).map(plain).join(', ')}]` : plain(item);
}

/** Nothing runs until it is read, or until its environment executes its sinks. Each of those reads it from its source. */
export class DataStream<Item> implements AsyncIterable<Item> {
  /** @internal */
  constructor(
    private readonly environment: StreamExecutionEnvironment,
    private readonly produce: Producer<Item>,
    /** @internal Whether it is sure to end. */
    readonly isBounded = false,
  ) {}

  getExecutionEnvironment(): StreamExecutionEnvironment {
    return this.environment;
  }

  map<Result>(change: (item: Item) => Awaitable<Result>): DataStream<Result> {
    return this.flatMap(async (item) => [await change(item)]);
  }

  filter(test: (item: Item) => Awaitable<boolean>): DataStream<Item> {
    return this.flatMap(async (item) => ((await test(item)) ? [item] : []));
  }

  flatMap<Result>(expand: (item: Item) => Awaitable<Iterable<Result>> | AsyncIterable<Result>): DataStream<Result> {
    const { produce } = this;
    async function* results(signal: AbortSignal): AsyncGenerator<Result> {
      for await (const item of produce(signal)) yield* await expand(item);
    }
    return new DataStream(this.environment, results, this.isBounded);
  }

  /** Once the environment executes, `invoke` gets each item in turn. */
  addSink(invoke: (item: Item) => unknown): void {
    this.environment.addTask(async (signal) => {
      for await (const item of this.executeAndCollect({ signal })) await invoke(item);
    });
  }

  print(identifier?: string): void {
    this.addSink((item) => printLines([`${identifier ? `${identifier}> ` : ''}${textOf(item)}`]));
  }

  /** Runs the stream until it ends, the loop is left or the signal is aborted. */
  async *executeAndCollect({ signal }: { readonly signal?: AbortSignal } = {}): AsyncGenerator<Item> {
    const leaving = new AbortController();
    const over = signal ? AbortSignal.any([signal, leaving.signal]) : leaving.signal;
    try {
      for await (const item of this.produce(over)) {
        if (over.aborted) return;
        yield item;
      }
    } catch (error) {
      if (!over.aborted || error !== over.reason) throw error;
    } finally {
      leaving.abort();
    }
  }

  [Symbol.asyncIterator](): AsyncGenerator<Item> {
    return this.executeAndCollect();
  }
}
