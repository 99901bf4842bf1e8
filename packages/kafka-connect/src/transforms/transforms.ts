import { castTransform } from './cast.js';
import type { Transform } from './define.js';
import { extractNewRecordState } from './extract-new-record-state.js';
import { extractField, hoistField, insertField, replaceField, setSchemaMetadata, valueToKey } from './fields.js';
import { flatten } from './flatten.js';
import { dropHeaders, headerFrom, insertHeader } from './headers.js';
import { copyValue, debeziumTransform, dmsTransform, kafkaMetadataTransform } from './iceberg.js';
import { jsonToMapTransform } from './json-to-map.js';
import { maskField } from './mask-field.js';
import { filter, regexRouter, timestampRouter } from './routers.js';
import { timestampConverter } from './timestamp-converter.js';

export const TRANSFORMATIONS: readonly Transform[] = [
  ...castTransform,
  dropHeaders,
  ...extractField,
  filter,
  ...flatten,
  ...headerFrom,
  ...hoistField,
  ...insertField,
  insertHeader,
  ...maskField,
  regexRouter,
  ...replaceField,
  ...setSchemaMetadata,
  ...timestampConverter,
  timestampRouter,
  valueToKey,
  copyValue,
  debeziumTransform,
  dmsTransform,
  jsonToMapTransform,
  kafkaMetadataTransform,
  extractNewRecordState,
];
