import type { SourceBatch, SourceReader, SourceRequest, StreamSource } from '../connectors/streams.js';

/** One source of a running job. It fetches the next batch while the job works on the last. */
export class Feed {
  /** The batch of the current step. */
  batch: SourceBatch | undefined;
  /** After that batch. */
  position: unknown;
  hasEnded = false;
  private reader: SourceReader | undefined;
  private fetching: Promise<void> | undefined;
  private fetched: PromiseSettledResult<SourceBatch | undefined> | undefined;

  constructor(
    /** Of the table, so that a checkpoint is not taken for that of another. */
    readonly name: string,
    readonly source: StreamSource,
    private readonly select: readonly string[],
  ) {}

  get isReady(): boolean {
    return this.fetched !== undefined;
  }

  async open(request: Omit<SourceRequest, 'select'>): Promise<void> {
    this.reader = await this.source.open({ ...request, select: this.select });
    this.position = this.reader.start;
  }

  fetch(onReady: () => void): void {
    if (this.hasEnded) return;
    this.fetching ??= Promise.allSettled([this.reader!.next()]).then(([outcome]) => {
      this.fetched = outcome;
      onReady();
    });
  }

  /** Makes what has been fetched the current batch. */
  advance(): void {
    const { fetched } = this;
    this.batch = undefined;
    if (!fetched) return;
    this.fetching = this.fetched = undefined;
    if (fetched.status === 'rejected') throw fetched.reason;
    this.batch = fetched.value;
    if (this.batch) this.position = this.batch.position;
    else this.hasEnded = true;
  }

  /** In place of `advance`, once the job is stopping. Whatever can be read again is left for the next run. */
  async drain(): Promise<void> {
    this.batch = undefined;
    if (!this.reader?.rest) return;
    await this.fetching;
    if (this.fetched?.status === 'rejected') throw this.fetched.reason;
    this.batch = this.fetched?.value ?? this.reader.rest();
    this.fetched = undefined;
  }

  async checkpointed(isLast: boolean): Promise<void> {
    await this.reader?.checkpointed?.(this.position, isLast);
  }

  /** Only once the request's signal is aborted. */
  async close(): Promise<void> {
    await this.fetching;
    await this.reader?.close?.();
  }
}
