import type { Documented } from '../plugins/plugin-options.js';
import type { ConverterPlugin } from '../plugins/plugin.js';
import { avroConverter } from './avro/avro-converter.js';
import { jsonConverter } from './json-converter.js';
import { PRIMITIVE_CONVERTERS } from './primitive-converters.js';

export const CONVERTERS: readonly (ConverterPlugin & Documented)[] = [
  jsonConverter,
  ...PRIMITIVE_CONVERTERS,
  avroConverter,
];
