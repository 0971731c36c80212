import { expect, test } from 'vitest';
import { explainParseError, unknownCommandError } from '../../src/cli/help/usage-errors.ts';
import { readInvocation } from '../../src/cli/invocation.ts';
import { Sandbox } from '../support/sandbox.ts';
import { SAMPLE_CATALOG } from './sample-catalog.ts';

test.for([
  ['swich', 'wt has no command "swich".', 'Did you mean wt switch? See: wt --help'],
  ['conf', 'wt has no command "conf".', 'Did you mean wt config? See: wt --help'],
  ['view', 'wt has no command "view".', 'Did you mean wt config view? See: wt --help'],
  ['add', 'wt has no command "add".', 'Did you mean wt create? See: wt --help'],
  ['cd x', 'wt has no command "cd".', 'Did you mean wt switch? See: wt --help'],
  ['merge', 'wt has no command "merge".', 'Did you mean wt finish? See: wt --help'],
  ['config add', 'wt config has no command "add".', 'See: wt config --help'],
  ['xy', 'wt has no command "xy".', 'See: wt --help'],
  ['interna', 'wt has no command "interna".', 'See: wt --help'],
  ['config veiw', 'wt config has no command "veiw".', 'Did you mean wt config view? See: wt config --help'],
  ['-C', '-C needs a value.', 'See: wt --help'],
  ['sw a --bsae=x', 'There is no flag --bsae.', 'Did you mean --base? See: wt switch --help'],
  ['sw a -json', 'There is no flag -json.', 'Did you mean --json? See: wt switch --help'],
  [
    'sw a --level FULL',
    '--level must be one of light, full, not "FULL".',
    'Did you mean full? See: wt switch --help',
  ],
  ['sw -b', '<target> is missing.', 'See: wt switch --help'],
  ['sw fix it', 'Unexpected argument "it".', 'Put text that has spaces in quotes. See: wt switch --help'],
  ['sw a', 'A rarer reason', 'See: wt switch --help'],
])('wt %s', ([typed, message, hint]) => {
  const line = readInvocation(SAMPLE_CATALOG, typed.split(' '));
  const error = line.command?.runnable
    ? explainParseError(SAMPLE_CATALOG, line, 'A rarer reason\nSee more help with --help')
    : unknownCommandError(SAMPLE_CATALOG, line);
  expect(error).toMatchObject({ kind: 'usage', message, hint });
});

test('a mistake exits 2, with stdout empty or one JSON document', async () => {
  const { root } = new Sandbox();
  expect(await root.wtx('lsit')).toMatchObject({
    exitCode: 2,
    stdout: '',
    stderr: 'error: wt has no command "lsit".\nhint: Did you mean wt list? See: wt --help',
  });
  expect(await root.error(2, 'help', 'lsit')).toMatchObject({ code: 'unknown_command' });
  expect(await root.error(2, 'home', '--dryrun')).toMatchObject({
    code: 'unknown_flag',
    hint: 'Did you mean --dry-run? See: wt home --help',
  });
  expect((await root.error(2, 'completion', 'zhs')).hint).toContain('Did you mean zsh?');
});

test.for([
  ['review --approve --request-changes', '--approve and --request-changes cannot be used together.'],
  ['start --stack', '--stack works only with --chain.'],
  ['create --base a --base b', '--base can be given only once.'],
])('wt %s is refused in a plain sentence', async ([typed, message]) => {
  const error = await new Sandbox().root.error(2, ...typed.split(' '));
  expect(error).toMatchObject({ code: 'bad_usage', message, details: [] });
});

test('on native Windows even a quick command says to use WSL', async () => {
  const { root } = new Sandbox();
  root.write({ 'windows.cjs': "Object.defineProperty(process, 'platform', { value: 'win32' });" });
  const env = { NODE_OPTIONS: `--require ${root.path}/windows.cjs` };
  expect(await root.run('wtx', ['init', 'bash'], { env })).toMatchObject({
    exitCode: 1,
    stdout: '',
    stderr: expect.stringContaining('WSL'),
  });
});
