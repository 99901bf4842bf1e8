// A table whose changes come from the program that runs the session.
import { setImmediate } from 'node:timers/promises';
import { ArcticError } from '@arctic-lake/core';
import { unsupported } from '../errors.js';
import { storageFields } from '../plan/types.js';
import type { Updates } from '../streaming/stream.js';
import type { Connector } from './connectors.js';
import { refuseMetadata } from './definition-checks.js';
import { relationOfChanges, selectFrom, type RowChange } from './relations.js';
import { streamTable } from './stream-table.js';
import { KIND, LANE, type SourceBatch, type SourceReader, type SourceRequest } from './streams.js';
import type { TableDefinition } from './sql-table.js';

const MAX_BATCH_ROWS = 50_000;
const KINDS = ['+I', '-U', '+U', '-D'];

export interface ProgramInput {
  /** As between the parentheses of CREATE TABLE. */
  readonly schema: string;
  readonly updates: Updates;
  readonly isBounded: boolean;
  /** Called for each reading. The signal tells that the reading is over. */
  changes(signal: AbortSignal): AsyncIterable<RowChange> | Iterable<RowChange>;
}

/** A batch is whatever the program gives without a pause. */
function readerOf(input: ProgramInput, { columns }: TableDefinition, { select, signal }: SourceRequest): SourceReader {
  const fields = storageFields(columns);
  const iterator = (async function* () {
    yield* input.changes(signal);
  })();
  let buffered: RowChange[] = [];
  let pumping: Promise<void> | undefined;
  let end: { readonly failure?: { error: unknown } } | undefined;
  let wake = (): void => undefined;
  signal.addEventListener('abort', () => wake(), { once: true });

  async function pump(): Promise<void> {
    try {
      while (buffered.length < MAX_BATCH_ROWS && !signal.aborted && !end) {
        const next = await iterator.next();
        if (next.done) end = {};
        else buffered.push(checked(next.value, input.updates));
        wake();
      }
    } catch (error) {
      end = { failure: { error } };
      wake();
    }
  }

  function take(): SourceBatch {
    const rows = selectFrom(relationOfChanges(fields, buffered), [...select, KIND.name, LANE.name]);
    buffered = [];
    return { rows, position: null, lanes: 1 };
  }

  return {
    start: null,
    async next() {
      const arrival = new Promise<void>((resolve) => (wake = resolve));
      pumping ??= pump().finally(() => (pumping = undefined));
      if (buffered.length === 0 && !end && !signal.aborted) await arrival;
      await setImmediate();
      if (end?.failure) throw end.failure.error;
      if (end && buffered.length === 0) return undefined;
      return take();
    },
    rest: () => (buffered.length > 0 ? take() : undefined),
    close() {
      // It may be waiting for something that never comes.
      iterator.return().catch(() => undefined);
      return Promise.resolve();
    },
  };
}

function checked(change: RowChange, updates: Updates): RowChange {
  const allowed = updates === 'none' ? KINDS.slice(0, 1) : KINDS;
  if (allowed.includes(change?.kind)) return { kind: change.kind, row: change.row };
  throw new ArcticError(
    'INVALID_VALUE',
    `A change of this stream is { kind, row }, and its kind is ${allowed.join(' or ')}, not ${change?.kind}.`,
  );
}

export function programConnector(input: ProgramInput): Connector {
  return {
    define(definition) {
      refuseMetadata(definition);
      if (input.updates === 'upserts' && definition.primaryKey.length === 0) {
        unsupported('A stream of upserts needs a PRIMARY KEY in its schema.');
      }
      return definition;
    },
    open: (name, definition) =>
      streamTable(name, definition, {
        source: {
          medium: 'program',
          isBounded: input.isBounded,
          updates: input.updates,
          open(request) {
            if (request.resumer) {
              unsupported("A program's stream has no position to resume from. Unset 'pipeline.name'.");
            }
            return Promise.resolve(readerOf(input, definition, request));
          },
        },
      }),
  };
}
