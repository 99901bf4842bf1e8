// Kafka Connect's metrics under their Prometheus names, and a few of the table sink's own.
import type { TopicPartition } from '@arctic-lake/log-store';
import { Counter, Gauge, Histogram, Registry } from 'prom-client';

const COUNTERS = {
  read: ['sink_record_read_total', 'Records read from Kafka.'],
  sent: ['sink_record_send_total', 'Records given to the sink, after transforms.'],
  polled: ['source_record_poll_total', 'Records that the source gave.'],
  written: ['source_record_write_total', 'Records committed to Kafka, after transforms.'],
  errors: ['total_record_errors', 'Bad records.'],
  skipped: ['total_records_skipped', 'Bad records that were tolerated.'],
  deadLetters: ['deadletterqueue_produce_requests', 'Records sent to the dead-letter topic.'],
  tombstones: ['sink_tombstones_ignored_total', 'Tombstones that had no key to delete by.'],
} as const;

const PREFIX = 'kafka_connect_';
const TASK = ['connector', 'task'] as const;

export interface TaskMetrics {
  count(name: keyof typeof COUNTERS, amount?: number): void;
  /** The messages between a partition's committed offset and its end. */
  setLags(lags: readonly (TopicPartition & { readonly lag: number })[]): void;
  committed(table: string, rows: number, seconds: number): void;
}

export class Metrics {
  readonly registry = new Registry();
  private readonly counters = new Map(
    Object.entries(COUNTERS).map(([key, [name, help]]) => [key, new Counter(this.describe(name, help, TASK))]),
  );
  private readonly rows = new Counter(
    this.describe('table_rows_total', 'Changes committed to a table.', ['connector', 'table']),
  );
  private readonly commits = new Histogram(
    this.describe('table_commit_seconds', 'The time that a commit took.', ['connector']),
  );
  private readonly lags = new Map<string, { labels: Record<string, string | number>; lag: number }[]>();

  /** `states` gives the state of each task, as the REST API does. */
  constructor(states: () => { connector: string; task: number; state: string }[]) {
    this.gauge('task_status', "1 for a task's current state.", [...TASK, 'status'], () =>
      states().map(({ state, ...labels }) => [{ ...labels, status: state.toLowerCase() }, 1]),
    );
    this.gauge(
      'sink_record_lag',
      'Messages of a partition that are not committed yet.',
      [...TASK, 'topic', 'partition'],
      () => [...this.lags.values()].flat().map(({ labels, lag }) => [labels, lag]),
    );
    this.gauge('sink_record_lag_max', "The greatest lag among a task's partitions.", TASK, () =>
      [...this.lags.values()].map((lags) => {
        const { connector, task } = lags[0]!.labels;
        return [{ connector: connector!, task: task! }, Math.max(...lags.map(({ lag }) => lag))];
      }),
    );
    this.gauge('process_resident_memory_bytes', "The worker's memory.", [], () => [[{}, process.memoryUsage.rss()]]);
  }

  forTask(connector: string, task: number): TaskMetrics {
    const id = `${task} ${connector}`;
    return {
      count: (name, amount = 1) => this.counters.get(name)!.inc({ connector, task }, amount),
      setLags: (lags) => {
        if (lags.length === 0) return void this.lags.delete(id);
        this.lags.set(
          id,
          lags.map(({ topic, partition, lag }) => ({ labels: { connector, task, topic, partition }, lag })),
        );
      },
      committed: (table, rows, seconds) => {
        this.rows.inc({ connector, table }, rows);
        this.commits.observe({ connector }, seconds);
      },
    };
  }

  private describe(
    name: string,
    help: string,
    labelNames: readonly string[],
  ): { name: string; help: string; labelNames: readonly string[]; registers: Registry[] } {
    return { name: PREFIX + name, help, labelNames, registers: [this.registry] };
  }

  private gauge(
    name: string,
    help: string,
    labels: readonly string[],
    read: () => [Record<string, string | number>, number][],
  ): void {
    const gauge: Gauge = new Gauge({
      ...this.describe(name, help, labels),
      collect: () => {
        gauge.reset();
        for (const [values, value] of read()) gauge.set(values, value);
      },
    });
  }
}
