// Messages as JSON for the engine. JSON goes there as it came; other formats and transformed records are written as JSON.
import type { InputColumn, Workspace } from '@arctic-lake/core';
import {
  type ConnectSchema,
  type Message,
  messageAt,
  type MessageBatch,
  partitionName,
  type Position,
} from '@arctic-lake/log-store';
import { type Pipeline, RecordFailure, type Side } from '../runtime/pipeline.js';
import { JsonSide, type SideReader, sideReaderOf } from './json-sides.js';

/** What the messages with one plan for decoding have in common. */
export interface Shape {
  /** After the transforms. */
  readonly topic: string;
  readonly keySchema: ConnectSchema | undefined;
  readonly valueSchema: ConnectSchema | undefined;
}

/** Messages by their number, in ascending order. */
export type Selection = ArrayLike<number> & Iterable<number>;

/** The shape of a message that is bad, or that a transform dropped. */
const NO_SHAPE = -1;

export interface Piece {
  readonly batch: MessageBatch;
  /** The number of its first message. */
  readonly first: number;
  readonly shapes: Int32Array;
  readonly key: JsonSide;
  readonly value: JsonSide;
  /** Where it ends, which is early if it was cut. */
  end: Position;
}

/** The messages of one step, numbered from 0 in the order in which they came. */
export class Documents {
  readonly shapes: Shape[] = [];
  readonly failures = new Map<number, RecordFailure>();
  pieces: Piece[] = [];
  count = 0;
  bytes = 0;
  private readonly readers: Record<Side, SideReader>;
  private lastShape = NO_SHAPE;

  constructor(private readonly pipeline: Pipeline) {
    this.readers = { key: sideReaderOf(pipeline.parts.key), value: sideReaderOf(pipeline.parts.value) };
  }

  /** Whether the key is text that need not be JSON. */
  get hasTextKeys(): boolean {
    return this.pipeline.parts.transforms.length === 0 && this.readers.key === 'text';
  }

  async add(batch: MessageBatch): Promise<void> {
    const { topic, partition, nextOffset } = batch;
    const piece: Piece = {
      batch,
      first: this.count,
      shapes: new Int32Array(batch.offsets.length).fill(NO_SHAPE),
      key: new JsonSide(batch.bytes, batch.keys),
      value: new JsonSide(batch.bytes, batch.values),
      end: { topic, partition, offset: nextOffset },
    };
    await (this.pipeline.parts.transforms.length > 0 ? this.addRecords(piece) : this.addSides(piece));
    this.pieces.push(piece);
    this.count += piece.shapes.length;
    this.bytes += batch.bytes.length + piece.value.writtenBytes;
  }

  /** Where each partition ends. */
  get ends(): Position[] {
    return [...new Map(this.pieces.map(({ end }) => [partitionName(end), end])).values()];
  }

  /** All messages that are neither bad nor dropped, or those of them that pass. */
  select(passes: (piece: Piece, index: number) => boolean = () => true): Selection {
    const selected = new Int32Array(this.count);
    let count = 0;
    for (const piece of this.pieces) {
      const { shapes, first } = piece;
      for (let index = 0; index < shapes.length; index++) {
        if (shapes[index] !== NO_SHAPE && passes(piece, index)) selected[count++] = first + index;
      }
    }
    return selected.subarray(0, count);
  }

  /** The pieces that hold the selected messages, each with their places in it. */
  *piecesOf(selection: Selection): Generator<[Piece, Int32Array]> {
    let at = 0;
    for (const piece of this.pieces) {
      const from = at;
      while (at < selection.length && selection[at]! < piece.first + piece.shapes.length) at++;
      const indexes = new Int32Array(at - from);
      for (let n = from; n < at; n++) indexes[n - from] = selection[n]! - piece.first;
      if (indexes.length > 0) yield [piece, indexes];
    }
  }

  messageAt(number: number): Message {
    const { batch, first } = this.pieceOf(number);
    return messageAt(batch, number - first);
  }

  /** A message's JSON as it was before long numbers were quoted. */
  sampleAt(number: number): { shape: Shape; key: string | undefined; value: string | undefined } {
    const { shapes, key, value, first } = this.pieceOf(number);
    const index = number - first;
    return { shape: this.shapes[shapes[index]!]!, key: key.originalAt(index), value: value.originalAt(index) };
  }

  /** Leaves out these messages, and all that follow them in their partitions. */
  cutAt(numbers: Iterable<number>): void {
    const ends = new Map<string, number>();
    for (const message of [...numbers].sort((a, b) => b - a).map((number) => this.messageAt(number))) {
      ends.set(partitionName(message), message.offset);
    }
    for (const piece of this.pieces) {
      const end = ends.get(partitionName(piece.end)) ?? Infinity;
      piece.batch.offsets.forEach((offset, index) => offset >= end && (piece.shapes[index] = NO_SHAPE));
      piece.end = { ...piece.end, offset: Math.min(end, piece.end.offset) };
    }
    this.failures.clear();
  }

  /** Puts the messages into a scratch table, for `messagesIn`. */
  async load(workspace: Workspace, selection: Selection): Promise<Loaded> {
    const shapes = new Set<number>();
    const batches = [...this.piecesOf(selection)].map(([piece, indexes]): InputColumn[] => {
      const ofShape = indexes.map((index) => piece.shapes[index]!);
      for (let n = 0; n < ofShape.length; n++) if (ofShape[n] !== ofShape[n - 1]) shapes.add(ofShape[n]!);
      return [indexes.map((index) => piece.first + index), ofShape, piece.key.pack(indexes), piece.value.pack(indexes)];
    });
    return { table: await loadMessages(workspace, batches), shapes: [...shapes] };
  }

  private pieceOf(number: number): Piece {
    return this.pieces.findLast(({ first, shapes }) => first <= number && shapes.length > 0)!;
  }

  /** A tombstone has no schema, and can take that of its neighbours. */
  private shapeOf(
    topic: string,
    keySchema: ConnectSchema | undefined,
    valueSchema: ConnectSchema | undefined,
    isTombstone: boolean,
  ): number {
    const fits = (shape: Shape | undefined): boolean =>
      shape?.topic === topic && shape.keySchema === keySchema && (isTombstone || shape.valueSchema === valueSchema);
    if (fits(this.shapes[this.lastShape])) return this.lastShape;
    const known = this.shapes.findIndex(fits);
    return (this.lastShape = known >= 0 ? known : this.shapes.push({ topic, keySchema, valueSchema }) - 1);
  }

  private async addRecords({ batch, first, shapes, key, value }: Piece): Promise<void> {
    for (let index = 0; index < shapes.length; index++) {
      const record = await this.pipeline.toRecord(messageAt(batch, index));
      if (record === null) continue;
      const failure =
        record instanceof RecordFailure ? record : (key.write(index, record.key) ?? value.write(index, record.value));
      if (failure) this.failures.set(first + index, failure);
      else if (!(record instanceof RecordFailure)) {
        shapes[index] = this.shapeOf(record.topic, record.key.schema, record.value.schema, value.isNull(index));
      }
    }
  }

  /** A key is needed only to delete by, so one that cannot be read is taken as none. */
  private async addSides({ batch, first, shapes, key, value }: Piece): Promise<void> {
    const { key: keyReader, value: valueReader } = this.readers;
    const convert = async (side: Side, json: JsonSide, index: number): Promise<RecordFailure | undefined> => {
      const data = await this.pipeline.toData(side, messageAt(batch, index));
      return data instanceof RecordFailure ? data : json.write(index, data);
    };
    for (let index = 0; index < shapes.length; index++) {
      const failure = value.take(index, valueReader) ? undefined : await convert('value', value, index);
      if (failure) {
        this.failures.set(first + index, failure);
        continue;
      }
      if (!key.take(index, keyReader) && (await convert('key', key, index))) {
        // A key is often plain where the value has a schema.
        if (keyReader !== 'envelope' || !key.take(index, 'json')) key.write(index, { value: null });
      }
      shapes[index] = this.shapeOf(batch.topic, key.lastSchema, value.lastSchema, value.isNull(index));
    }
  }
}

export interface Loaded {
  readonly table: string;
  readonly shapes: readonly number[];
}

export function loadMessages(workspace: Workspace, batches: readonly (readonly InputColumn[])[]): Promise<string> {
  return workspace.load([{ kind: 'int' }, { kind: 'int' }, { kind: 'binary' }, { kind: 'binary' }], batches);
}

/** A query of loaded messages. A value that is not UTF-8 is NULL, though it is no tombstone. */
export function messagesIn(table: string, where = 'true'): string {
  return `SELECT c0 AS n, c1 AS shape, c2 AS key_bytes, TRY(decode(c3)) AS value, c3 IS NULL AS is_tombstone FROM ${table} WHERE ${where}`;
}
