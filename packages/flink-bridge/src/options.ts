import { ArcticError, didYouMean, OptionRegistry, optionTypes, tableProperties } from '@arctic-lake/core';
import type { OptionType, Properties } from '@arctic-lake/core';
import { invalid, unsupported, type TableHints, type TableJob } from '@arctic-lake/sql';
import { historyHints, readHistoryHints } from './history-hints.js';
import { findZone } from './java/zones.js';

const { boolean, oneOf } = optionTypes;

const zone: OptionType<string> = {
  expected: 'a time zone such as Asia/Shanghai or GMT+08:00',
  parse: (name) => (name === 'default' || findZone(name) ? name : undefined),
};

export const flinkSettings = new OptionRegistry('setting', {
  'table.local-time-zone': {
    type: zone,
    default: 'default',
    doc: "The zone in which a TIMESTAMP_LTZ is shown and converted. `default` is the machine's.",
  },
  'table.dynamic-table-options.enabled': { type: boolean, default: 'true', doc: 'Whether OPTIONS hints are allowed.' },
  'execution.runtime-mode': {
    type: oneOf('batch', 'streaming', 'automatic'),
    default: 'batch',
    doc: 'Every source is bounded, so a query gives its final rows in each mode.',
  },
});

/** Flink's own options for reading a table, as hints or as table properties. */
export const readOptions = new OptionRegistry('hint', {
  streaming: { type: boolean, default: 'false', doc: 'Only `false`: a read ends at the current version.' },
  'mixed-format.read.mode': {
    type: oneOf('file', 'log'),
    default: 'file',
    aliases: ['arctic.read.mode'],
    doc: 'Only `file`: the log cannot be read.',
  },
  'scan.startup.mode': {
    type: optionTypes.text,
    default: 'earliest',
    doc: 'Only `earliest`, which reads all the rows.',
  },
});

/** Amoro's hints for what cannot be done here, with the reason. */
const UNSUPPORTED_HINTS: readonly (readonly [RegExp, string])[] = [
  [/^branch$/, "Only the main branch can be read. To read a named version, use 'tag'."],
  [
    /^(monitor-interval|scan\.startup\.|properties\.|log\.|log-store\.consistency|lookup\.|dim-table\.)/,
    'It is for streaming jobs.',
  ],
  [/^case-sensitive$/, 'Names are always case-sensitive.'],
];

export function timeZone(settings: Properties): string {
  const name = flinkSettings.read(settings, 'table.local-time-zone');
  if (name !== 'default') return name;
  const machine = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return machine && findZone(machine) ? machine : 'UTC';
}

export function checkHintsAllowed(settings: Properties): void {
  if (!flinkSettings.read(settings, 'table.dynamic-table-options.enabled')) {
    invalid("OPTIONS hints are turned off. SET 'table.dynamic-table-options.enabled' = 'true'.");
  }
}

export function tableHints(hints: Properties, job: TableJob): TableHints {
  const pick = (properties: Properties, has: (key: string) => boolean): Properties =>
    Object.fromEntries(Object.entries(properties).filter(([key]) => has(key)));
  const own = (properties: Properties): Properties =>
    readOptions.normalize(
      pick(properties, (key) => readOptions.has(key)),
      'refuse',
    );

  const options = { ...own(job.stored), ...own(hints) };
  if (job.use === 'read') checkBounded(options);
  const registries = [tableProperties, readOptions, historyHints];
  for (const key of Object.keys(hints).filter((name) => !registries.some((registry) => registry.has(name)))) {
    const reason = UNSUPPORTED_HINTS.find(([pattern]) => pattern.test(key))?.[1];
    if (reason) unsupported(`The hint '${key}' is not supported. ${reason}`);
    const hint = didYouMean(
      key,
      registries.flatMap((registry) => registry.spellings()),
    );
    throw new ArcticError('INVALID_OPTION', `'${key}' is not a known hint or table property.${hint}`);
  }
  return {
    properties: pick(hints, (key) => tableProperties.has(key)),
    ...readHistoryHints(
      pick(hints, (key) => historyHints.has(key)),
      job,
    ),
  };
}

function checkBounded(options: Properties): void {
  if (readOptions.read(options, 'streaming')) {
    unsupported("Streaming reads are not supported. Set 'streaming' = 'false'.");
  }
  if (readOptions.read(options, 'mixed-format.read.mode') === 'log') {
    unsupported("Reading the log is not supported. Set 'arctic.read.mode' = 'file'.");
  }
  if (readOptions.read(options, 'scan.startup.mode').toLowerCase() !== 'earliest') {
    unsupported("A bounded read starts at the beginning. Set 'scan.startup.mode' = 'earliest'.");
  }
}
