import type { Connector } from '../connectors.js';
import { streamTable } from '../stream-table.js';
import { layoutOf } from './layout.js';
import { kafkaSink } from './sink.js';
import { kafkaSource } from './source.js';

export const kafkaConnector: Connector = {
  define(definition) {
    kafkaSource(layoutOf(definition), () => undefined);
    return definition;
  },

  open(name, definition, { warn }) {
    const layout = layoutOf(definition);
    return streamTable(name, definition, { source: kafkaSource(layout, warn), sink: kafkaSink(layout, warn) });
  },
};
