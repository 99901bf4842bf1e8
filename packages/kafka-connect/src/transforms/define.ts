import { type Documented, PluginOptions, type Specs } from '../plugins/plugin-options.js';
import type { Transformation, TransformationPlugin } from '../plugins/plugin.js';
import type { ConnectRecord, Data } from '../plugins/record.js';

export type Transform = TransformationPlugin & Documented;
export type Side = 'key' | 'value';

interface Definition<Known extends Specs> extends Documented {
  readonly className: string;
  readonly aliases?: readonly string[];
  readonly options: Known;
}

export const KAFKA = 'org.apache.kafka.connect.transforms';

export function transform<const Known extends Specs>(
  definition: Definition<Known>,
  create: (options: PluginOptions<Known>) => Transformation,
): Transform {
  return {
    kind: 'transformation',
    ...definition,
    create: (config) => create(new PluginOptions(definition.options, config)),
  };
}

/** The classes `$Key` and `$Value`. */
export function onEitherSide<const Known extends Specs>(
  definition: Definition<Known>,
  create: (options: PluginOptions<Known>, side: Side) => Transformation,
): Transform[] {
  return [
    transform({ ...definition, className: `${definition.className}$Key` }, (options) => create(options, 'key')),
    transform({ ...definition, className: `${definition.className}$Value` }, (options) => create(options, 'value')),
  ];
}

/** Changes the key or the value, unless it is null. */
export function editing(side: Side, edit: (data: Data, record: ConnectRecord) => Data): Transformation {
  return (record) => (record[side].value === null ? record : withSide(record, side, edit(record[side], record)));
}

export function withSide(record: ConnectRecord, side: Side, data: Data): ConnectRecord {
  return side === 'key' ? { ...record, key: data } : { ...record, value: data };
}

/** Iceberg's sink began at Tabular, under another package. */
export function icebergClass(name: string): { className: string; aliases: string[] } {
  return {
    className: `org.apache.iceberg.connect.transforms.${name}`,
    aliases: [`io.tabular.iceberg.connect.transforms.${name}`],
  };
}
