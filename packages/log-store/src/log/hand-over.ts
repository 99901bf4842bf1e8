// Each commit of a log writer notes where its rows end in the log, so a reader can go on from the files to the log.
import { ArcticError, type Properties, type Table } from '@arctic-lake/core';
import type { ReadPosition, Topics } from '../topics/topics.js';
import { isLogSlot, parseStamps } from './slots.js';

const NOTE = 'log-end';

interface LogEnd {
  readonly upstream: string;
  readonly topicId?: string;
  readonly offsets: readonly number[];
}

export function endNote(upstream: string, topicId: string | undefined, offsets: readonly number[]): Properties {
  return { [NOTE]: JSON.stringify({ upstream, topicId, offsets } satisfies LogEnd) };
}

/** Whether the rows of a commit with these notes are also in the log. */
export function isLogged(notes: Properties): boolean {
  return NOTE in notes;
}

/** A version of the table, and the places in its log after that version's rows. */
export async function handOverOf(
  table: Table,
  topics: Topics,
  topic: string,
  signal: AbortSignal,
): Promise<{ version: string; from: ReadPosition[] }> {
  for (;;) {
    const version = await table.position();
    const info = await topics.describe(topic, signal);
    if (!info) {
      throw new ArcticError('NOT_FOUND', `The topic ${topic}, the log of ${table.name}, does not exist. Create it.`);
    }
    const note = (await table.notes())[NOTE];
    const progress = (await table.metadataTable('progress').toArray()) as Record<string, string>[];
    if (version !== (await table.position())) continue;

    const end = note === undefined ? undefined : (JSON.parse(note) as LogEnd);
    const rival = progress.find(
      ({ source_partition: slot, source_position: stamps }) =>
        isLogSlot(slot!) && parseStamps(stamps)[0]!.upstream !== end?.upstream,
    );
    if (rival) {
      const problem = `${table.name} has had two log writers at once, so no place in its log matches its files.`;
      const fix = `Try again when '${rival.writer}' is the only one and has committed. If it has crashed, run it again.`;
      throw new ArcticError('UNSUPPORTED', `${problem} ${fix}`);
    }
    const from = info.partitions.map(({ start, end: last }, partition) => {
      const noted = end?.topicId === info.id ? end?.offsets[partition] : undefined;
      return { topic, partition, topicId: info.id, offset: end ? Math.max(start, noted ?? start) : last };
    });
    return { version, from };
  }
}
