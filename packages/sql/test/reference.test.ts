import { format } from 'prettier';
import { expect, test } from 'vitest';
import { filesystemOptions } from '../src/connectors/filesystem/options.js';
import { sessionSettings } from '../src/session/settings.js';

test('the list of options is current', async () => {
  const page = [
    '# SQL options',
    'A test generates this page from the code. To bring it up to date: `npx vitest run reference -u`.',
    '## Settings of every dialect',
    sessionSettings.toMarkdown(),
    '## The filesystem connector',
    filesystemOptions.toMarkdown(),
  ];
  await expect(await format(page.join('\n\n'), { parser: 'markdown' })).toMatchFileSnapshot(
    '../../../docs/reference/sql-options.md',
  );
});
