// One streaming INSERT. Its state is stored first, and counts once the sink has committed the same checkpoint.
import { ArcticError, hasCode, messageOf, type Catalog } from '@arctic-lake/core';
import type { SinkWriter, StreamSink } from '../../connectors/streams.js';
import { Dataflow, type DataflowOptions } from '../dataflow.js';
import type { StreamPlan } from '../planner.js';
import { parseCheckpoint, Recorder } from './checkpoint.js';
import { StateStore } from './state-store.js';

/** So many changes are committed without waiting for the interval. */
const MAX_PENDING_CHANGES = 5_000_000;

export interface PipelineSpec {
  /** The same in each run. It names the job's progress, its state table and its readers. */
  readonly id: string;
  readonly statement: string;
  readonly plan: StreamPlan;
  readonly sink: StreamSink;
  /** Keeps the state. */
  readonly catalog: Catalog;
}

export interface PipelineMetrics {
  /** Changes that have been committed. */
  changes: number;
  checkpoints: number;
}

export class Pipeline {
  readonly metrics: PipelineMetrics = { changes: 0, checkpoints: 0 };
  private flow: Dataflow | undefined;
  private writer: SinkWriter | undefined;
  /** Only a job with a name can resume. */
  private recorder: Recorder | undefined;
  private store: StateStore | undefined;
  private number = 0;
  private pending = 0;

  constructor(
    readonly spec: PipelineSpec,
    private readonly options: DataflowOptions,
  ) {}

  /** When it returns, the places where the sources start are fixed. */
  start(): Promise<void> {
    return this.explained(async () => {
      const { id, statement, plan, sink, catalog } = this.spec;
      const { parts } = plan;
      const resumes = parts.settings.name !== undefined;
      const flow = (this.flow = await Dataflow.create(plan, this.options));
      // Read before the sink is taken over, so that a run which stalls here cannot overwrite a later run's state.
      const store = resumes ? await StateStore.open(catalog, id, parts.tables) : undefined;
      const writer = (this.writer = await sink.open({
        writer: id,
        resumes,
        updates: plan.root.updates,
        signal: this.options.work?.signal,
      }));
      if (!store) return flow.openSources();

      const { previous } = (this.recorder = new Recorder(
        parts,
        statement,
        parseCheckpoint((writer.ledger ?? store).record),
      ));
      this.number = previous?.number ?? 0;
      await flow.openSources(
        previous?.sources.map(({ position }) => position),
        id,
      );
      const record = this.recorder.record(this.number);
      if (writer.ledger) await writer.commit(record);
      if (writer.ledger && parts.tables.length === 0) return;
      this.store = store;
      await store.restore(flow.workspace, previous);
      await store.rewrite(flow.workspace, this.number, record);
    });
  }

  /** Until the sources end or the job is stopped. Either way, all that was read is committed. */
  run(): Promise<void> {
    return this.explained(async () => {
      const { checkpointIntervalMs } = this.spec.plan.parts.settings;
      let due = performance.now() + checkpointIntervalMs;
      for await (const output of this.flow!.steps()) {
        if (output) await this.writer!.write(output.changes);
        this.pending += output?.count ?? 0;
        if (performance.now() < due && this.pending < MAX_PENDING_CHANGES) continue;
        await this.checkpoint(false);
        due = performance.now() + checkpointIntervalMs;
      }
      await this.checkpoint(true);
    });
  }

  async close(): Promise<void> {
    await this.flow?.close();
    await this.writer?.close();
  }

  private async checkpoint(isLast: boolean): Promise<void> {
    const { store, metrics } = this;
    const [flow, writer] = [this.flow!, this.writer!];
    if (!flow.hasMoved && !isLast) return;
    if (flow.hasMoved) {
      const record = this.recorder?.record(++this.number);
      if (writer.ledger) await store?.save(flow.workspace, this.number, record!);
      await writer.commit(record);
      if (!writer.ledger) await store?.save(flow.workspace, this.number, record!);
      if (store?.isBloated) await store.rewrite(flow.workspace, this.number, record!);
      metrics.changes += this.pending;
      metrics.checkpoints++;
      [flow.hasMoved, this.pending] = [false, 0];
    }
    for (const feed of this.spec.plan.parts.feeds) {
      await feed.checkpointed(isLast).catch((error: unknown) => this.options.warn(messageOf(error)));
    }
  }

  private async explained(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (cause) {
      if (!hasCode(cause, 'FENCED')) throw cause;
      const { name } = this.spec.plan.parts.settings;
      const rival = name === undefined ? 'the same statement' : `the pipeline '${name}'`;
      throw new ArcticError('FENCED', `Another process runs ${rival}, so this one has stopped. Run only one.`, {
        cause,
      });
    }
  }
}
