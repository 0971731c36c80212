import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import { commandReference } from '../../src/build/reference/commands.ts';
import { errorReference } from '../../src/build/reference/errors.ts';
import { settingsReference } from '../../src/build/reference/settings.ts';
import { CATALOG_FILE } from '../../src/cli/catalog.ts';

const root = join(import.meta.dirname, '../..');
const PAGES = {
  commands: () => commandReference(JSON.parse(readFileSync(join(root, CATALOG_FILE), 'utf8'))),
  errors: errorReference,
  settings: settingsReference,
};

// `npm run docs` runs this with --update, which writes the pages.
test.for(Object.entries(PAGES))(
  'the reference of %s is current (if not: npm run docs)',
  async ([name, write]) => {
    const filepath = join(root, `docs/reference/${name}.md`);
    await expect(await format(write(), { ...(await resolveConfig(filepath)), filepath })).toMatchFileSnapshot(
      filepath,
    );
  },
);

test('every setting says what it means', () => {
  const unexplained = settingsReference()
    .split('\n')
    .filter((line) => line.endsWith('|  |'));
  expect(unexplained).toEqual([]);
});
