// The guides' commands are run. This checks those that are only named: in the reference, or in one of wtx's hints.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CATALOG_FILE, findCatalogCommand } from '../../src/cli/catalog.ts';

const root = join(import.meta.dirname, '../..');
const catalog = JSON.parse(readFileSync(join(root, CATALOG_FILE), 'utf8'));
const pages = readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })
  // That page quotes other tools, which are called `wt` too.
  .filter((name) => name.endsWith('.md') && !name.endsWith('other-tools.md'))
  .map((name) => `docs/${name}`);

/** The commands and flags in a text that wtx does not have. */
function unknownIn(text: string) {
  const calls = text.matchAll(/(?:^|`|\$ |&& )wtx? ([a-z]+)((?: [^\s`|&;#)]+)*)/gm);
  const isInCode = ({ index, 0: call }: RegExpExecArray) =>
    call.startsWith('`') || text.slice(0, index).split(/^```/m).length % 2 === 0;
  return [...calls].filter(isInCode).flatMap(([, name, rest]) => {
    const words = rest
      .replace(/"[^"]*"?/g, '')
      .replace(/ -- .*/, '')
      .trim()
      .split(' ');
    const command = findCatalogCommand(catalog, `${name} ${words[0]}`) ?? findCatalogCommand(catalog, name);
    if (command === undefined) return name === 'help' ? [] : [`wt ${name}`];
    const isTopic = catalog.commands.some((each) => each.name.startsWith(`${command.name} `));
    const positionals = words
      .join(' ')
      .replace(/(^| )[^a-z].*/, '')
      .split(' ')
      .filter(Boolean);
    if (isTopic && positionals.length > command.args.length) return [`wt ${name} ${words[0]}`];
    const known = [...command.flags, ...catalog.globalFlags].flatMap(({ spellings }) => spellings);
    const flags = words.flatMap((word) => /^--?[a-zA-Z][a-z-]*/.exec(word) ?? []);
    return flags.filter((flag) => !known.includes(flag)).map((flag) => `wt ${command.name} ${flag}`);
  });
}

test('the check sees a wrong command and a wrong flag', () => {
  const text =
    'wtx runs `wt ship` and `wt list --full`, or `wt config set a b`.\n\n```sh\nwt ticket list --fast\n```\n';
  expect(unknownIn(text)).toEqual(['wt ship', 'wt config set', 'wt ticket list --fast']);
});

test.for(['README.md', ...pages])('%s names only commands and flags that exist', (page) => {
  expect(unknownIn(readFileSync(join(root, page), 'utf8'))).toEqual([]);
});

test('hints name only commands and flags that exist', () => {
  const files = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' });
  const source = files
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join(root, 'src', name), 'utf8'));
  // A hint ends in ": wt …", or quotes the command. What a template fills in is left out.
  const hints = source.join('\n').match(/(?<=: |\\`)wt [a-z][a-z. -]*[a-z]/g);
  expect(hints.length).toBeGreaterThan(100);
  expect(unknownIn(hints.map((hint) => `\`${hint}\``).join('\n'))).toEqual([]);
});
