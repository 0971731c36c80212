import { existsSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Sandbox, type Folder } from '../support/sandbox.ts';

const shell = (folder: Folder, line: string) => folder.run('sh', ['-c', line]);
const STACK_LINE = /^\s+at /m;

/** Runs wtx with a script loaded into it, in place of a fault that a test cannot cause from outside. */
function withFault(folder: Folder, script: string, ...args: string[]) {
  const { root } = folder.box;
  root.write({ 'fault.cjs': `delete process.env.NODE_OPTIONS;\n${script}` });
  return folder.run('wtx', args, { env: { NODE_OPTIONS: `--require "${root.path}/fault.cjs"` } });
}

describe.skipIf(!existsSync('/dev/full'))('a full device', () => {
  test.for([
    'list',
    'list --json',
    'status',
    'status --line',
    'switch main',
    'init bash',
    '--help',
    '--version',
    "__complete -- bash 'wt li'",
  ])('as the stdout of %s costs one line', async (command) => {
    const { exitCode, stderr } = await shell(new Sandbox().repo(), `wtx ${command} > /dev/full`);

    expect({ exitCode, stderr }).toEqual({
      exitCode: 1,
      stderr: 'error: Could not write to standard output (/dev/full): no space left on device (ENOSPC).',
    });
  });

  test('as stderr stops no command half-way, and changes no exit code but 0', async () => {
    const repo = new Sandbox().repo();
    const created = await shell(repo, 'wtx create a --json 2> /dev/full');
    const refused = await shell(repo, 'wtx remove nothing --json 2> /dev/full');
    const guarded = await shell(repo, 'echo { | wtx __hook guard 2> /dev/full');

    expect({ exitCode: created.exitCode, ...JSON.parse(created.stdout) }).toMatchObject({
      exitCode: 1,
      ready: true,
    });
    expect({ exitCode: refused.exitCode, ...JSON.parse(refused.stdout) }).toMatchObject({
      exitCode: 2,
      error: { code: 'no_such_worktree' },
    });
    expect(guarded.exitCode).toBe(2);
  });
});

test('a result that only partly fits into its file is a failure', async () => {
  const { exitCode, stderr } = await shell(new Sandbox().repo(), 'ulimit -f 1; wtx config schema > out.json');

  expect({ exitCode, stderr }).toEqual({
    exitCode: 1,
    stderr: expect.stringMatching(
      /^error: Could not write to standard output.*: file too large \(EFBIG\)\.$/,
    ),
  });
});

test('a reader that leaves early is no failure', async () => {
  const { stderr } = await shell(new Sandbox().repo(), '(wtx config schema; echo "exit $?" >&2) | true');

  expect(stderr).toBe('exit 0');
});

test.for([
  ['ticket create One', /outbox\/drafts\/\w+\.json/],
  ['switch a', /last-move\.json/],
] as const)('under a limit on file size, %s names its file and leaves no draft', async ([command, file]) => {
  const repo = new Sandbox().repo();
  await repo.create('a');
  const { exitCode, stdout } = await shell(repo, `ulimit -f 0; wtx ${command} --json`);

  expect({ exitCode, ...JSON.parse(stdout).error }).toMatchObject({
    exitCode: 1,
    code: 'system_error',
    message: expect.stringMatching(
      new RegExp(`^Could not write .*${file.source}: file too large \\(EFBIG\\)\\.$`),
    ),
  });
  const stored = readdirSync(`${repo.path}/.git/wtx`, { recursive: true, encoding: 'utf8' });
  expect(stored.filter((name) => name.endsWith('.tmp'))).toEqual([]);
});

test.for([
  ['ENOSPC', 'no space left on device'],
  ['EACCES', 'permission denied'],
  ['EROFS', 'read-only file system'],
  ['ENOENT', 'no such file or directory'],
])('%s names the stored file, not its draft', async ([code, cause]) => {
  const repo = new Sandbox().repo();
  const fault = `const fs = require('node:fs/promises'), { rename } = fs;
    const errno = -require('node:os').constants.errno.${code};
    fs.rename = (path, dest) => dest.endsWith('WT-1.json')
      ? Promise.reject(Object.assign(new Error('raw'), { code: '${code}', errno, syscall: 'rename', path, dest }))
      : rename(path, dest);`;
  const { exitCode, stderr } = await withFault(repo, fault, 'ticket', 'create', 'One');

  expect({ exitCode, lines: stderr.split('\n') }).toEqual({
    exitCode: 1,
    lines: [
      `error: Could not write ${repo.path}/.git/wtx/tickets/WT-1.json: ${cause} (${code}).`,
      expect.stringMatching(/^hint: .*un the same command again/),
    ],
  });
});

describe.for([
  ['an exception', 'setImmediate(() => { throw new TypeError("out of the blue"); })'],
  ['a rejection', 'Promise.reject(new TypeError("out of the blue"))'],
])('%s that nothing catches', ([, fault]) => {
  const duringStep = `require('node:diagnostics_channel').subscribe('wtx:step', () => void ${fault});`;

  test('gives one JSON document, and a stack only with --verbose', async () => {
    const repo = new Sandbox().repo();
    const { exitCode, stdout, stderr } = await withFault(repo, duringStep, 'create', 'a', '--json');

    expect({ exitCode, ...JSON.parse(stdout) }).toMatchObject({
      exitCode: 1,
      error: { code: 'unexpected', message: 'out of the blue' },
    });
    expect(stderr).not.toMatch(STACK_LINE);
    expect((await withFault(repo, duringStep, 'create', 'a', '--verbose')).stderr).toMatch(STACK_LINE);
    expect(await repo.json('create', 'a')).toMatchObject({ ready: true });
  });

  test('is one line on a quick path too', async () => {
    const { exitCode, stderr } = await withFault(new Sandbox().repo(), fault, 'init', 'bash');

    expect({ exitCode, stderr }).toEqual({
      exitCode: 1,
      stderr: expect.stringMatching(/^error: out of the blue\nhint: .*$/),
    });
  });
});
