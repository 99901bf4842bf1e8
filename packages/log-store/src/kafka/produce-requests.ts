import { ArcticError } from '@arctic-lake/core';
import { partitionName, type TopicPartition } from '../topics/topics.js';
import type { Api, Broker } from './broker.js';
import { byTopic } from './by-topic.js';

export interface PartitionBatch extends TopicPartition {
  readonly bytes: Buffer;
}

export interface Receipt {
  readonly errorCode: number;
  readonly errorMessage: string;
  readonly baseOffset: number;
}

export interface ProduceSettings {
  readonly transactionalId: string | null;
  readonly acks: number;
  readonly timeout: number;
}

interface Gathered {
  /** By the partition's name. */
  readonly batches: Map<string, PartitionBatch>;
  readonly receipts: Promise<Map<string, Receipt>>;
  readonly flush: () => void;
  size: number;
}

const PRODUCE: Api = { name: 'Produce', key: 0, oldest: 3, newest: 8 };

/** From this size a request leaves at once, so that the broker works on it while the next is encoded. */
const WORTH_SENDING = 64 * 1024;

async function produce(
  broker: Broker,
  batches: readonly PartitionBatch[],
  { transactionalId, acks, timeout }: ProduceSettings,
): Promise<Map<string, Receipt>> {
  const version = broker.versionOf(PRODUCE);
  const reply = await broker.send(PRODUCE, version, (writer) => {
    writer.string(transactionalId).int16(acks).int32(timeout);
    writer.structures(byTopic(batches), ({ topic, partitions }) => {
      writer.string(topic).structures(partitions, ({ partition, bytes }) => writer.int32(partition).bytes(bytes));
    });
  });
  const topics = reply.array(() => {
    const topic = reply.string();
    return reply.array((): [string, Receipt] => {
      const [partition, errorCode, baseOffset] = [reply.int32(), reply.int16(), reply.int64()];
      reply.skip(version >= 5 ? 16 : 8); // the time of the append, and the log's first offset
      const ofRecords = version >= 8 ? reply.array(() => ({ index: reply.int32(), message: reply.string() })) : [];
      const ofBatch = version >= 8 ? reply.string() : '';
      return [
        partitionName({ topic, partition }),
        { errorCode, baseOffset, errorMessage: ofRecords[0]?.message || ofBatch },
      ];
    });
  });
  return new Map(topics.flat());
}

/** Puts the small batches that one turn of the event loop has for a broker into one request. */
export class ProduceRequests {
  private readonly gathering = new Map<Broker, Gathered>();

  constructor(private readonly settings: ProduceSettings) {}

  async submit(broker: Broker, batch: PartitionBatch): Promise<Receipt> {
    const name = partitionName(batch);
    // A request has one batch for each partition. That of an aborted send may still be here.
    if (this.gathering.get(broker)?.batches.has(name)) this.gathering.get(broker)!.flush();
    const gathered = this.gathering.get(broker) ?? this.gather(broker);
    gathered.batches.set(name, batch);
    if ((gathered.size += batch.bytes.length) >= WORTH_SENDING) gathered.flush();
    const receipt = (await gathered.receipts).get(name);
    if (receipt) return receipt;
    throw new ArcticError('SERVICE_REFUSED', `A broker's reply leaves out ${name}. Check any proxy before it.`);
  }

  private gather(broker: Broker): Gathered {
    const batches = new Map<string, PartitionBatch>();
    let resolve: (receipts: Promise<Map<string, Receipt>>) => void;
    const receipts = new Promise<Map<string, Receipt>>((settle) => (resolve = settle));
    const flush = (): void => {
      clearImmediate(immediate);
      this.gathering.delete(broker);
      resolve(produce(broker, [...batches.values()], this.settings));
    };
    const immediate = setImmediate(flush);
    const gathered = { batches, receipts, flush, size: 0 };
    this.gathering.set(broker, gathered);
    return gathered;
  }
}
