import { format } from 'prettier';
import { expect, test } from 'vitest';
import { datagenOptions, fieldOptions } from '../src/connectors/datagen.js';
import { filesystemOptions } from '../src/connectors/filesystem/options.js';
import { kafkaOptions, messageOptions } from '../src/connectors/kafka/options.js';
import { printOptions } from '../src/connectors/print.js';
import { catalogOptions } from '../src/session/catalogs.js';
import { sessionSettings } from '../src/session/settings.js';

test('the list of options is current', async () => {
  const page = [
    '# SQL options',
    'A test generates this page from the code. To bring it up to date: `npx vitest run reference -u`.',
    '## Settings of every dialect',
    sessionSettings.toMarkdown(),
    '## The filesystem connector',
    filesystemOptions.toMarkdown(),
    '## The Kafka connectors',
    kafkaOptions.toMarkdown(),
    'Formats take the `csv.*` and `json.*` options above, apart from the header, with `key.` or `value.` in front. `debezium-json` and `canal-json` take those of `json` under their own names, and:',
    messageOptions.toMarkdown(),
    '## The datagen connector',
    datagenOptions.toMarkdown(),
    fieldOptions.toMarkdown(),
    '## The print connector',
    printOptions.toMarkdown(),
    '## Catalogs',
    catalogOptions.toMarkdown(),
  ];
  await expect(await format(page.join('\n\n'), { parser: 'markdown' })).toMatchFileSnapshot(
    '../../../docs/reference/sql-options.md',
  );
});
