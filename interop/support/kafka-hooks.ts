import { afterAll, beforeAll } from 'vitest';
import { type Kafka, type KafkaOptions, startKafka } from './kafka.js';

/** Runs a broker for the length of the test file. The result is filled in before the first test. */
export function useKafka(options: KafkaOptions | (() => KafkaOptions) = {}): Kafka {
  const kafka: Partial<Kafka> = {};
  beforeAll(
    async () => void Object.assign(kafka, await startKafka(typeof options === 'function' ? options() : options)),
  );
  afterAll(() => kafka.stop?.());
  return kafka as Kafka;
}
