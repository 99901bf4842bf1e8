import { format } from 'prettier';
import { expect, test } from 'vitest';
import { sinkConnectorOptions, sourceConnectorOptions } from '../src/config/connector-options.js';
import { workerOptions } from '../src/config/worker-options.js';
import { sinkOptions } from '../src/sink/sink-options.js';
import { sourceOptions } from '../src/source/source-options.js';

test('the list of options is current', async () => {
  const [ofSinks, ofSources] = [sinkConnectorOptions, sourceConnectorOptions].map((registry) =>
    registry.toMarkdown().split('\n'),
  );
  const only = (lines, others) => lines.filter((line, n) => n < 2 || !others.includes(line)).join('\n');
  const page = [
    '# Kafka Connect options',
    'A test generates this page from the code. To bring it up to date: `npx vitest run reference -u`.',
    'A key of Kafka Connect or of Iceberg that does nothing here gets a warning with the reason.',
    ...['## The worker', "It also takes [Kafka's client properties](kafka-client.md).", workerOptions.toMarkdown()],
    ...['## Every connector', ofSinks.filter((line) => ofSources.includes(line)).join('\n')],
    ...['## Every sink', only(ofSinks, ofSources)],
    ...[
      '## ArcticSinkConnector',
      'Each key may start with `iceberg.` in place of `arctic.`.',
      sinkOptions.toMarkdown(),
    ],
    ...['## Every source', only(ofSources, ofSinks)],
    ...['## ArcticSourceConnector', sourceOptions.toMarkdown()],
  ];
  await expect(await format(page.join('\n\n'), { parser: 'markdown' })).toMatchFileSnapshot(
    '../../../docs/reference/connect-options.md',
  );
});
