// Reads a table's rows and then its commits. A large one takes several transactions, so its changes are read in a fixed order.
import { ArcticError, type Datum, type RowKind, Rows, type Table } from '@arctic-lake/core';
import type { SourceBatch, SourceMap, SourceRun } from '../plugins/connector.js';
import type { ConnectRecord } from '../plugins/record.js';
import { pause } from '../runtime/waiting.js';
import { ChangeRecords, type Origin, type RecordOptions } from './change-records.js';

export interface TableSourceOptions extends Omit<RecordOptions, 'encodings'> {
  readonly startsWithRows: boolean;
  readonly intervalMs: number;
  readonly batchRows: number;
}

/** All up to `position` was sent, and the first `rows` changes from there to `next`, ordered by the fields `order`. */
interface Place {
  readonly position?: string;
  readonly next?: string;
  readonly rows?: number;
  readonly order?: string;
}

/** Moving the named reader is a commit to the table. */
const READER_INTERVAL_MS = 10_000;

export function readerNameOf(connector: string): string {
  return `connect-${connector}`;
}

export class TableSource {
  private readonly partition: SourceMap;
  private held: { position: string; at: number } | undefined;

  constructor(
    private readonly table: Table,
    private readonly options: TableSourceOptions,
    private readonly run: SourceRun,
  ) {
    this.partition = { table: table.name };
  }

  async *batches(): AsyncGenerator<SourceBatch> {
    const { table, options, run } = this;
    let place: Place = run.offsetOf(this.partition) ?? {
      [options.startsWithRows ? 'next' : 'position']: await table.position(),
    };
    await this.hold(place.position ?? place.next!, 'now');
    if (place.position === undefined) yield* this.changes(place, undefined);
    else if (!run.offsetOf(this.partition)) yield this.batch([], place);
    if (place.position === undefined) place = { position: place.next };

    for (;;) {
      for await (const commit of table.follow({
        from: { position: place.position! },
        once: true,
        signal: run.signal,
      })) {
        const isResumed = place.next === commit.position;
        if (place.next !== undefined && !isResumed) this.refuseResume('its commits are no longer in the same order');
        yield* this.changes(isResumed ? place : { position: place.position, next: commit.position }, commit);
        place = { position: commit.position };
        await this.hold(commit.position, 'in-time');
      }
      const isLast = run.untilCaughtUp || run.signal.aborted;
      await this.hold(place.position!, isLast ? 'now' : 'in-time');
      if (isLast) return;
      await pause(options.intervalMs, run.signal);
    }
  }

  /** The named reader trails the place in Kafka, and keeps the changes after it from expiring. */
  private async hold(position: string, when: 'now' | 'in-time'): Promise<void> {
    if (
      this.held?.position === position ||
      (when === 'in-time' && performance.now() - this.held!.at < READER_INTERVAL_MS)
    ) {
      return;
    }
    await this.table.setReader(readerNameOf(this.options.connector), { position });
    this.held = { position, at: performance.now() };
  }

  private batch(records: readonly ConnectRecord[], place: Place): SourceBatch {
    return {
      records,
      offsets: [{ partition: this.partition, offset: JSON.parse(JSON.stringify(place)) as SourceMap }],
    };
  }

  private async *changes(place: Place, origin: Origin): AsyncGenerator<SourceBatch> {
    const { table, options, run } = this;
    await table.refresh();
    const { rows, order } = this.ordered(place);
    const maker = new ChangeRecords(table, { ...options, encodings: run.encodings });
    const count = table.fields.length;
    let [records, passed, last]: [ConnectRecord[], number, Datum[]] = [[], 0, []];
    for await (const columns of rows.columnBatches()) {
      for (let n = 0; n < columns[0]!.length; n++, passed++) {
        if (passed < (place.rows ?? 0)) continue;
        const row = columns.slice(0, count).map((column) => column[n]!);
        if (records.length >= options.batchRows && !maker.belongTogether(last, row)) {
          yield this.batch(records, { ...place, rows: passed, order });
          records = [];
        }
        records.push(...maker.recordsOf(columns[count]![n] as RowKind, (last = row), origin));
      }
    }
    yield this.batch(records, { position: place.next });
  }

  /** A keyed table's changes come by key. Others are sorted by all the columns that the table had when they were begun. */
  private ordered({ position, next, order: begun }: Place): { rows: Rows; order: string | undefined } {
    const { fields, primaryKey } = this.table;
    const changes = this.table.changes({
      from: position === undefined ? undefined : { position },
      to: { position: next! },
      net: true,
    });
    if (primaryKey.length > 0) return { rows: changes, order: undefined };
    const order = begun ?? fields.map(({ id }) => id).join();
    const places = order.split(',').map((id) => fields.findIndex((field) => field.id === Number(id)) + 1);
    if (places.includes(0)) this.refuseResume('a column was dropped while a commit was half sent');
    const prepare: Rows['prepare'] = async (workspace) =>
      `FROM (${await changes.prepare(workspace)}) ORDER BY ${fields.length + 1} DESC, ${places.join(', ')}`;
    return { rows: new Rows({ fields: changes.fields, prepare }), order };
  }

  private refuseResume(why: string): never {
    throw new ArcticError(
      'OFFSETS_LOST',
      `The source cannot go on in ${this.table.name}: ${why}. Reset its offsets to send the table again.`,
    );
  }
}
