import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { type Catalog, HELP_SECTIONS } from '../../src/cli/catalog.ts';
import { commandHelp } from '../../src/cli/help/pages.ts';
import { readInvocation } from '../../src/cli/invocation.ts';
import { splitShellLine } from '../../src/cli/shell/completion/shell-words.ts';
import { Sandbox } from '../support/sandbox.ts';
import { SAMPLE_CATALOG } from './sample-catalog.ts';

const readJson = (file: string) =>
  JSON.parse(readFileSync(new URL(`../../${file}`, import.meta.url), 'utf8'));
const catalog: Catalog = readJson('dist/catalog.json');
const manifest = readJson('oclif.manifest.json');
const commands = catalog.commands.filter(({ hidden, runnable }) => runnable && !hidden);

test.for(commands)('$name has a section, summaries, and examples that it would accept', (command) => {
  expect(HELP_SECTIONS).toContain(command.section);
  const inputs = [...command.args, ...command.flags];
  for (const { name, summary } of [command, ...inputs]) expect(summary, name).not.toBe('');
  const completed = Object.keys(manifest.commands[command.name.replaceAll(' ', ':')].completes ?? {});
  expect(inputs.map(({ name }) => name)).toEqual(expect.arrayContaining(completed));

  expect(command.examples).not.toEqual([]);
  for (const example of command.examples) {
    // In `claude mcp add wtx -- wtx mcp`, the first wtx is only a name.
    const call = /(?:^|[ (])wtx? (?!-- )((?:"[^"]*"|'[^']*'|[^|>)#;&])*)/.exec(example.command)?.[1];
    const line = readInvocation(catalog, splitShellLine(`${call} `).before);
    expect(line, example.command).toMatchObject({ unknownFlags: [], awaitedFlag: undefined });
    expect(`${line.command?.name} `, example.command).toContain(`${command.name} `);
  }
});

test('no two commands answer to one name', () => {
  const names = catalog.commands.flatMap(({ name, aliases }) => [name, ...aliases]);
  expect(names).toEqual([...new Set(names)]);
});

test('help fits one screen, begins with the everyday commands, and names every other', async () => {
  const { root } = new Sandbox();
  const { stdout } = await root.wtx('--help');
  expect(stdout.split('\n').length).toBeLessThan(24);
  expect(stdout.match(/(?<=^ {2}wt )\w+/gm)).toEqual(['start', 'create', 'list', 'commit', 'finish']);
  const more = stdout.split('\n\n').find((text) => text.startsWith('More commands'));
  const named = ['start', 'create', 'list', 'commit', 'finish', ...more!.split(/[\s,]+/)];
  expect(named).toEqual(expect.arrayContaining(commands.map(({ name }) => name.split(' ')[0])));
  for (const words of [[], ['help'], ['-C', '.']]) expect((await root.wtx(...words)).stdout).toBe(stdout);
});

test('help --all lists every command in its section, outside a repository too', async () => {
  const { root } = new Sandbox();
  const { stdout, exitCode } = await root.wtx('help', '--all');
  expect(exitCode).toBe(0);
  for (const { name, section } of commands) {
    const block = stdout.split('\n\n').find((text) => text.startsWith(`${section}\n`));
    expect(block).toContain(`\n  ${name.split(' ')[0]} `);
  }
  expect(stdout).toContain('switch (sw, checkout, co)');
  expect(stdout).not.toContain('__complete');
});

test("a command's help and the version", async () => {
  const { root } = new Sandbox();
  const { stdout } = await root.wtx('help', 'switch');
  expect(stdout).toMatch(/Usage\n {2}wt switch.*Aliases.*--json.*Examples\n.*wt switch/s);
  expect((await root.wtx('co', 'feat/a', '-h')).stdout).toBe(stdout);
  const { version } = readJson('package.json');
  expect((await root.wtx('--version')).stdout).toBe(version);
  expect(await root.json('--version')).toEqual({ version });
});

test('a topic lists its commands', () => {
  const { command } = readInvocation(SAMPLE_CATALOG, ['config']);
  expect(commandHelp(SAMPLE_CATALOG, command)).toMatch(/wt config <command>.*view +About config view/s);
});

test.for(['sw --base --help', 'exec -- ls --help', 'sw help'])('"%s" does not ask for help', (typed) => {
  expect(readInvocation(SAMPLE_CATALOG, typed.split(' ')).wantsHelp).toBe(false);
});
