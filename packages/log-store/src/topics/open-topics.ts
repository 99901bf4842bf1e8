import { ArcticError, type Properties } from '@arctic-lake/core';
import { kafkaTopics } from '../kafka/kafka-topics.js';
import { checkClientProperties, settingsOf } from './client-properties.js';
import { memoryTopics } from './memory/memory-topics.js';
import type { Topics } from './topics.js';

export interface TopicsOptions {
  /** Hears of outages, and of properties that have no effect. By default they become warnings of the process. */
  readonly onWarning?: (message: string) => void;
}

/** Takes the properties of Kafka's own clients. It checks them, and connects only when it is first used. */
export function openTopics(properties: Properties, options: TopicsOptions = {}): Topics {
  const warn = options.onWarning ?? ((message: string): void => process.emitWarning(message, 'ArcticWarning'));
  const settings = settingsOf(checkClientProperties(properties, warn));
  const servers = settings('bootstrap.servers')?.trim();
  if (!servers) {
    const problem = "'bootstrap.servers' is not set. Give the brokers as host:port, or memory://name.";
    throw new ArcticError('INVALID_OPTION', problem);
  }
  if (servers.startsWith('memory://')) return memoryTopics(servers.slice('memory://'.length), settings);
  return kafkaTopics(servers, settings, warn);
}
