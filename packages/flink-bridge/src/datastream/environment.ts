import { ArcticError, type Properties } from '@arctic-lake/core';
import { flinkSettings } from '../options/settings.js';
import { DataStream, type Producer } from './data-stream.js';

export interface SourceFunction<Item> {
  readonly run: Producer<Item>;
}

export interface JobClient {
  /** Waits for the end, and throws what made the job fail. */
  await(): Promise<void>;
  /** Ends the job. Its sinks commit what they have been given. */
  stop(): Promise<void>;
}

type Task = (signal: AbortSignal) => Promise<void>;

/** Collects sinks, and runs them together. */
export class StreamExecutionEnvironment {
  /** @internal */
  settings: Properties;
  private readonly tasks: Task[] = [];

  private constructor(settings: Properties) {
    this.settings = flinkSettings.normalize(settings, 'refuse');
  }

  /** Takes settings as SET does. */
  static getExecutionEnvironment(settings: Properties = {}): StreamExecutionEnvironment {
    return new StreamExecutionEnvironment(settings);
  }

  static createLocalEnvironment(settings: Properties = {}): StreamExecutionEnvironment {
    return new StreamExecutionEnvironment(settings);
  }

  /** Sets how often sinks commit. They do so without this too. */
  enableCheckpointing(intervalMs: number): this {
    this.settings = flinkSettings.normalize(
      { ...this.settings, 'execution.checkpointing.interval': String(intervalMs) },
      'refuse',
    );
    return this;
  }

  fromElements<Item>(...items: Item[]): DataStream<Item> {
    return this.fromSource(items);
  }

  fromCollection<Item>(items: Iterable<Item>): DataStream<Item> {
    return this.fromSource([...items]);
  }

  /** A generator can be read only once, so its stream can have only one reader. */
  fromSource<Item>(items: AsyncIterable<Item> | Iterable<Item>): DataStream<Item> {
    let isSpent = false;
    const produce: Producer<Item> = () => {
      if (isSpent) {
        throw new ArcticError(
          'INVALID_ARGUMENT',
          'This iterator has been read already. To read it again, give addSource a function that makes it.',
        );
      }
      isSpent = 'next' in items;
      return items;
    };
    return new DataStream(this, produce, Array.isArray(items));
  }

  addSource<Item>(source: SourceFunction<Item> | Producer<Item>): DataStream<Item> {
    return new DataStream(this, typeof source === 'function' ? source : (signal) => source.run(signal));
  }

  /** Runs the sinks that were added since the last time, until their streams end or the signal stops them. */
  execute(name?: string, options?: { readonly signal?: AbortSignal }): Promise<void> {
    return this.executeAsync(name, options).await();
  }

  /** If one sink fails, the others stop. The name is only for messages. */
  executeAsync(name = 'The job', { signal }: { readonly signal?: AbortSignal } = {}): JobClient {
    const stopping = new AbortController();
    const stop = signal ? AbortSignal.any([signal, stopping.signal]) : stopping.signal;
    const failures: unknown[] = [];
    const tasks = this.tasks.splice(0);
    if (tasks.length === 0) {
      failures.push(new ArcticError('INVALID_ARGUMENT', `${name} has no sink. Add one, such as print().`));
    }
    const ended = Promise.all(
      tasks.map((task) => task(stop).catch((error: unknown) => (failures.push(error), stopping.abort()))),
    );
    const wait = async (): Promise<void> => {
      await ended;
      if (failures.length > 0) throw failures[0];
    };
    return { await: wait, stop: () => (stopping.abort(), wait()) };
  }

  /** @internal */
  addTask(task: Task): void {
    this.tasks.push(task);
  }
}
