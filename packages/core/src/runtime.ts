import { createHash, randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { formatUuid } from './schema/datum.js';
import { LocalStorage } from './storage/local-storage.js';
import type { Storage } from './storage/storage.js';

/** All that the core takes from the world. A simulation replaces it, so that a failure replays from its seed. */
export interface Runtime {
  readonly storage: Storage;
  now(): number;
  randomBytes(count: number): Buffer;
  sleep(milliseconds: number, signal?: AbortSignal): Promise<void>;
  warn(message: string): void;
  /** Names this process to others. */
  readonly processName: string;
  /** True only if that process is known to have ended. */
  hasEnded(processName: string): boolean;
}

export function systemRuntime(onWarning?: (message: string) => void): Runtime {
  const host = createHash('sha256').update(hostname()).digest('hex').slice(0, 12);
  return {
    storage: new LocalStorage(),
    now: Date.now,
    randomBytes,
    sleep: (milliseconds, signal) => setTimeout(milliseconds, undefined, { signal }),
    warn: onWarning ?? ((message) => process.emitWarning(message, 'ArcticWarning')),
    processName: `${process.pid}@${host}`,
    hasEnded: (name) => name.endsWith(`@${host}`) && !isRunning(Number.parseInt(name)),
  };
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

export function randomUuid(runtime: Runtime): string {
  const bytes = runtime.randomBytes(16);
  bytes[6] = (bytes[6]! & 0x0f) | 0x40;
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  return formatUuid(bytes);
}

/** A non-negative int64. */
export function randomId(runtime: Runtime): bigint {
  return runtime.randomBytes(8).readBigUInt64BE() >> 1n;
}

/** From 0 up to 1. */
export function randomFraction(runtime: Runtime): number {
  return runtime.randomBytes(4).readUInt32BE() / 2 ** 32;
}
