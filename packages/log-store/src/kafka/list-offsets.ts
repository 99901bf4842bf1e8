import { partitionName } from '../topics/topics.js';
import type { Broker } from './broker.js';
import { checkCode } from './error-codes.js';

/** In place of a timestamp. */
export const EARLIEST = -2;
export const LATEST = -1;

/** By partition, the first offset at or after the time, or -1. */
export async function listOffsets(
  leader: Broker,
  topic: string,
  partitions: readonly number[],
  timestamp: number,
  isolationLevel: number,
): Promise<Map<number, number>> {
  const topics = [{ topic, partitions: partitions.map((partition) => ({ partition, timestamp })) }];
  const { responses } = await leader.call('ListOffsets', { isolationLevel, topics });
  const offsets = new Map<number, number>();
  for (const { partition, errorCode, offset } of responses.flatMap((response) => response.partitions)) {
    checkCode(errorCode, `give the offsets of ${partitionName({ topic, partition })}`);
    offsets.set(partition, Number(offset));
  }
  return offsets;
}
