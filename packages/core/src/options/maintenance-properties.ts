import { type OptionType, optionTypes } from './option-types.js';
import type { OptionSpec } from './registry.js';

const { boolean, duration, fraction, integer, number, oneOf, size, text } = optionTypes;

/** In milliseconds. Amoro spells "never" as -1. */
const interval: OptionType<number> = {
  expected: 'a duration, or -1 for never',
  parse: (given) => (given.trim() === '-1' ? Infinity : duration().parse(given)),
};

export const maintenanceProperties = {
  'self-optimizing.enabled': {
    type: boolean,
    default: 'true',
    aliases: ['optimize.enable'],
    doc: 'Whether writers optimize the table when it is due. A plain Iceberg table must set it to be optimized.',
  },
  'self-optimizing.minor.trigger.file-count': {
    type: integer(1),
    default: '128',
    aliases: ['optimize.minor.trigger.delete-file-count'],
    doc: 'How many pending or mergeable files make a partition due.',
  },
  'self-optimizing.minor.trigger.interval': {
    type: interval,
    default: '1h',
    aliases: ['optimize.minor.trigger.max-interval'],
    doc: 'How long any of them may wait.',
  },
  'base.refresh-interval': { type: interval, default: '-1', doc: 'How long a change may stay out of the base store.' },
  'self-optimizing.major.trigger.duplicate-ratio': {
    type: number,
    default: '0.1',
    doc: 'The share of dead rows past which a base file is rewritten.',
  },
  'self-optimizing.full.trigger.interval': {
    type: interval,
    default: '-1',
    aliases: ['optimize.full.trigger.max-interval'],
    doc: 'The time between full runs.',
  },
  'self-optimizing.full.rewrite-all-files': {
    type: boolean,
    default: 'true',
    doc: 'If false, a full run leaves large files without dead rows as they are.',
  },
  'self-optimizing.target-size': {
    type: size,
    default: '134217728',
    doc: 'The size of the files that optimizing writes.',
  },
  'self-optimizing.min-target-size-ratio': {
    type: fraction,
    default: '0.75',
    doc: 'The share of the target size from which a file is merged no more.',
  },
  'self-optimizing.fragment-ratio': {
    type: integer(1),
    doc: 'If set, each run rewrites all files up to the target size divided by it, as Amoro does. If not, a file is merged once the smaller ones add up to half its size.',
  },
  'self-optimizing.max-task-size-bytes': {
    type: size,
    default: '134217728',
    doc: 'How much of several small nodes is sorted at once.',
  },
  'self-optimizing.max-file-count': {
    type: integer(1),
    default: '10000',
    aliases: ['optimize.max-file-count'],
    doc: 'How many change files of a partition one commit merges.',
  },
  'self-optimizing.min-plan-interval': {
    type: duration(),
    default: '0',
    doc: 'The least time between runs of one writer.',
  },
  'self-optimizing.quota': {
    type: number,
    aliases: ['optimize.quota'],
    doc: 'If set, the share of its time that a writer may spend optimizing the table.',
  },
  'self-optimizing.execute.num-retries': {
    type: integer(0),
    default: '5',
    aliases: ['optimize.num-retries'],
    doc: 'How many runs may fail in a row before a writer rests for ten minutes.',
  },
  'self-optimizing.filter': {
    type: text,
    doc: "Amoro's SQL predicate. A table that sets it is left to Amoro's optimizer.",
  },
  'self-optimizing.group': {
    type: text,
    aliases: ['optimize.group'],
    doc: "A pool of Amoro's optimizers. A table that names one is left to it.",
  },
  'gc.enabled': { type: boolean, default: 'true', doc: 'If false, nothing of the table is ever expired or cleaned.' },
  'table-expire.enabled': {
    type: boolean,
    default: 'true',
    aliases: ['table-expire.enable'],
    doc: 'Whether writers expire old versions. A plain Iceberg table must set it for that.',
  },
  'snapshot.keep.duration': {
    type: duration('min'),
    default: '720min',
    aliases: ['snapshot.base.keep.minutes'],
    doc: 'How long a version is kept after the next one came. A bare number is minutes.',
  },
  'snapshot.keep.min-count': { type: integer(1), default: '1', doc: 'How many versions are kept, however old.' },
  'snapshot.keep.max-count': {
    type: integer(1),
    default: '500',
    doc: 'How many versions are kept at most, apart from those of tags and named readers.',
  },
  'change.data.ttl.minutes': {
    type: integer(0),
    default: '10080',
    doc: 'How long the change store keeps snapshots, merged files, and the deletes of a table with a sequence field. If it is not set but `snapshot.keep.duration` is, that limits the first two.',
  },
  'gc.grace-period': {
    type: duration(),
    default: '1h',
    doc: 'How long a file outlives its last reference, for running queries.',
  },
  'clean-orphan-file.enabled': {
    type: boolean,
    default: 'false',
    aliases: ['clean-orphan-file.enable'],
    doc: 'Whether writers delete orphan files when they expire versions.',
  },
  'clean-orphan-file.min-existing-time-minutes': {
    type: integer(0),
    default: '2880',
    doc: 'The age from which a file that nothing refers to is an orphan. It must be longer than any write takes.',
  },
  'data-expire.enabled': {
    type: boolean,
    default: 'false',
    doc: 'Whether expiry also drops old rows, in whole files.',
  },
  'data-expire.field': { type: text, doc: 'The column that holds the time of a row.' },
  'data-expire.retention-time': { type: duration(), doc: 'The age past which rows may go.' },
  'data-expire.level': {
    type: oneOf('partition', 'file'),
    default: 'partition',
    doc: 'What goes once all its rows are too old.',
  },
  'data-expire.base-on-rule': {
    type: oneOf('LAST_COMMIT_TIME', 'CURRENT_TIME'),
    default: 'LAST_COMMIT_TIME',
    doc: 'What the age is counted from.',
  },
  'data-expire.datetime-string-pattern': {
    type: text,
    default: 'yyyy-MM-dd',
    doc: 'The pattern of a time that is a string, read as UTC.',
  },
  'data-expire.datetime-number-format': {
    type: oneOf('TIMESTAMP_MS', 'TIMESTAMP_S'),
    default: 'TIMESTAMP_MS',
    doc: 'The unit of a time that is a number.',
  },
} as const satisfies Record<string, OptionSpec>;
