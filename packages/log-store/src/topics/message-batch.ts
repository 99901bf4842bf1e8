export interface Header {
  readonly key: string;
  readonly value: Uint8Array | null;
}

export interface Message {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** In milliseconds since 1970. */
  readonly timestamp: number;
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  /** In order. A key may be there twice. */
  readonly headers: readonly Header[];
}

/** Where each message's key or value lies in a batch's bytes. A length of -1 is null. */
export interface Spans {
  readonly starts: Int32Array;
  readonly lengths: Int32Array;
}

/** Messages of one partition, in order. They stay packed, so that the engine can take them without an object for each. */
export interface MessageBatch {
  readonly topic: string;
  readonly partition: number;
  /** Where reading goes on. Transactions leave gaps, so a batch may move it and have no message. */
  readonly nextOffset: number;
  /** Where the partition ended when the batch was read. */
  readonly endOffset: number;
  readonly bytes: Uint8Array;
  readonly offsets: Float64Array;
  readonly timestamps: Float64Array;
  readonly keys: Spans;
  readonly values: Spans;
  headersAt(index: number): readonly Header[];
}

function bytesAt(bytes: Uint8Array, { starts, lengths }: Spans, index: number): Uint8Array | null {
  return lengths[index]! < 0 ? null : bytes.subarray(starts[index], starts[index]! + lengths[index]!);
}

export function messageAt(batch: MessageBatch, index: number): Message {
  return {
    topic: batch.topic,
    partition: batch.partition,
    offset: batch.offsets[index]!,
    timestamp: batch.timestamps[index]!,
    key: bytesAt(batch.bytes, batch.keys, index),
    value: bytesAt(batch.bytes, batch.values, index),
    headers: batch.headersAt(index),
  };
}

export function messagesOf(batch: MessageBatch): Message[] {
  return Array.from(batch.offsets, (_, index) => messageAt(batch, index));
}

export function packMessages(
  place: Pick<MessageBatch, 'topic' | 'partition' | 'nextOffset' | 'endOffset'>,
  messages: readonly Omit<Message, 'topic' | 'partition'>[],
): MessageBatch {
  const parts: Uint8Array[] = [];
  let size = 0;
  const spansOf = (side: 'key' | 'value'): Spans => {
    const lengths = Int32Array.from(messages, (message) => message[side]?.length ?? -1);
    for (const message of messages) if (message[side]) parts.push(message[side]);
    return { lengths, starts: lengths.map((length) => (size += Math.max(0, length)) - Math.max(0, length)) };
  };
  const [keys, values] = [spansOf('key'), spansOf('value')];
  const headers = messages.map((message) => message.headers);
  return {
    topic: place.topic,
    partition: place.partition,
    nextOffset: place.nextOffset,
    endOffset: place.endOffset,
    bytes: Buffer.concat(parts),
    offsets: Float64Array.from(messages, (message) => message.offset),
    timestamps: Float64Array.from(messages, (message) => message.timestamp),
    keys,
    values,
    headersAt: (index) => headers[index]!,
  };
}
