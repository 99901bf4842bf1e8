import { ArcticError } from '@arctic-lake/core';
import { errorTexts } from './kafkajs.js';
import { Transient } from './outage.js';

/** Those of the protocol's error codes that something here tells apart. */
export const CODE = {
  offsetOutOfRange: 1,
  unknownTopic: 3,
  messageTooLarge: 10,
  batchTooLarge: 18,
  illegalGeneration: 22,
  unknownMember: 25,
  rebalancing: 27,
  unsupportedMechanism: 33,
  topicExists: 36,
  outOfSequence: 45,
  invalidEpoch: 47,
  invalidTransactionState: 48,
  unknownProducer: 49,
  notAttempted: 55,
  lostSequence: 59,
  groupNotEmpty: 68,
  groupNotFound: 69,
  memberIdRequired: 79,
  groupSubscribed: 86,
  producerFenced: 90,
} as const;

/** A leader, coordinator or controller is moving or loading, replicas are missing, or a quota is used up. */
const TRANSIENT = new Set([3, 5, 6, 7, 8, 9, 13, 14, 15, 16, 19, 20, 41, 51, 56, 72, 74, 75, 78, 88, 89, 100, 103]);

const ACCESS = "Grant it to this user in the cluster's ACLs.";
const ADVICE: Readonly<Record<number, string>> = {
  23: "Other programs use this group. Choose another 'group.id'.",
  26: "Set 'session.timeout.ms' within the broker's 'group.min.session.timeout.ms' and 'group.max.session.timeout.ms'.",
  29: ACCESS,
  30: ACCESS,
  31: ACCESS,
  50: "Set 'transaction.timeout.ms' within the broker's 'transaction.max.timeout.ms'.",
  53: ACCESS,
};

/** `action` completes "Kafka refused to …". */
export function failureOf(code: number, action: string, detail?: string | null): ArcticError {
  const known = errorTexts().errorCodes.find((entry) => entry.code === code);
  const name = known?.type ?? `error ${code}`;
  if (TRANSIENT.has(code)) return new Transient(`it cannot ${action} yet (${name})`);
  const reason = (detail || known?.message || "see the broker's log").replace(/\.$/, '');
  return new ArcticError(
    'SERVICE_REFUSED',
    `Kafka refused to ${action} (${name}): ${reason}. ${ADVICE[code] ?? ''}`.trim(),
  );
}

export function checkCode(code: number, action: string, detail?: string | null): void {
  if (code !== 0) throw failureOf(code, action, detail);
}

/** The group has gone on to another generation, or is about to. */
export function groupMovedOn(code: number): boolean {
  return code === CODE.illegalGeneration || code === CODE.unknownMember || code === CODE.rebalancing;
}

export function isFenced(code: number): boolean {
  return code === CODE.invalidEpoch || code === CODE.producerFenced;
}
