import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readInvocation, flagValues } from '../../src/cli/invocation.ts';
import { escapeForBash, splitShellLine } from '../../src/cli/shell/completion/shell-words.ts';
import { parseShellCommands } from '../../src/core/agents/commit-guard/parse-shell.ts';
import { shellWord } from '../../src/system/text.ts';
import { SAMPLE_CATALOG } from '../cli/sample-catalog.ts';
import { anyText, madeOf, SEEDED } from './support.ts';

const words = fc.array(fc.oneof(anyText, madeOf('a;&|<>(){}~=2')), { minLength: 1 });

test("quoted words come back as they were, from the guard's reader and from Tab completion's", () => {
  const separator = fc.constantFrom(';', ' && ', '\n', ' | ', ' >out 2>&1 || ');
  const property = fc.property(words, words, separator, (first, second, between) => {
    const [one, two] = [first, second].map((list) => list.map(shellWord).join(' '));
    const found = parseShellCommands(one + between + two).map((command) => command.words);
    expect(found.filter(({ length }) => length > 0)).toEqual([first, second]);
    expect(splitShellLine(`${one} `)).toEqual({ before: first, current: '', openQuote: '' });
  });
  fc.assert(property, SEEDED);
});

test('bash reads a quoted word, and a completion inside any open quote, as the text it was', () => {
  const texts = fc.sample(madeOf(' \t\\\'"$`#*~!&;(){}[]=,.aé😀', 1), SEEDED);
  const spellings = texts.flatMap((text) => [
    shellWord(text),
    ...(['', "'", '"'] as const).map((quote) => quote + escapeForBash(text, quote) + quote),
  ]);
  const wanted = texts.flatMap((text) => Array(4).fill(text));
  const printed = execFileSync('bash', { input: `printf '%s\\0' ${spellings.join(' ')}`, encoding: 'utf8' });
  expect(printed.split('\0').slice(0, -1)).toEqual(wanted);
  expect(spellings.map((spelling) => splitShellLine(spelling).current)).toEqual(wanted);
});

test("a flag's value is never taken for a command or a flag, however it is spelt and wherever it stands", () => {
  const value = fc.oneof(madeOf('a= -\n', 1), fc.constantFrom('switch', 'help', '--json', '--', '-h'));
  const property = fc.property(value, fc.nat(3), fc.nat(2), words, (dir, spelling, at, literal) => {
    const flag = [['-C', dir], ['--directory', dir], [`--directory=${dir}`], [`-C=${dir}`]][spelling];
    const line = [...['config', 'view'].toSpliced(at, 0, ...flag), '--', ...literal];
    const read = readInvocation(SAMPLE_CATALOG, line);
    expect(flagValues(read, 'directory')).toEqual([dir]);
    expect(read).toMatchObject({
      command: { name: 'config view' },
      rest: [...flag, '--', ...literal],
      positionals: literal,
      unknownFlags: [],
      wantsHelp: false,
    });
  });
  fc.assert(property, SEEDED);
});
