import { readlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { sh } from '../../core/worktrees/environment/support.ts';

async function repoWith(command: string, ignored = '.env*\nprivate/\n') {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': ignored, 'tracked.txt': 'A=1', 'api/index.js': '' });
  box.root.write({ 'outside/env': 'A=1' });
  await sh(repo, command);
  return repo;
}

test.for([
  ['a relative link out of the repository', 'ln -s ../outside/env .env', '.env'],
  ['such a link in a folder', 'ln -s ../../outside/env api/.env', 'api/.env'],
  ['a link that leaves and comes back', 'ln -s ../app/tracked.txt .env', '.env'],
  ['a link to such a link', 'ln -s ../outside/env .env.z && ln -s .env.z .env', '.env'],
  [
    'a link through a linked folder',
    'mkdir private && ln -s ../../outside private/o && ln -s private/o/../outside/env .env',
    '.env',
  ],
  [
    'a link to an ignored file',
    'mkdir private && cp tracked.txt private/env && ln -s private/env .env',
    '.env',
  ],
  ['a link to a tracked file', 'ln -s tracked.txt .env', '.env'],
  ['a link to a folder', 'ln -s ../outside .env', '.env/env'],
  ['a folder', 'cp -r ../outside .env', '.env/env'],
])('the worktree gets a .env that is %s', async ([, command, file]) => {
  const repo = await repoWith(command);
  const { stdout, stderr } = await repo.wtx('create', 'a');
  const worktree = repo.at(stdout);
  expect({ text: worktree.read(file), status: worktree.git('status', '--porcelain') }).toEqual({
    text: 'A=1',
    status: '',
  });
  expect(stderr).not.toMatch(/warning/i);
});

test('a .env that is a pipe is linked, and never opened', async () => {
  const repo = await repoWith('mkfifo .env');
  expect(readlinkSync(`${(await repo.create('a')).path}/.env`)).toBe(`${repo.path}/.env`);
});

test.for([
  ['a dangling link', 'ln -s ../nowhere .env', '.env*', 'lead to nothing: .env.'],
  ['a link to itself', 'ln -s .env .env', '.env*', 'lead to nothing: .env.'],
  [
    'a Python environment',
    'mkdir .env && touch .env/pyvenv.cfg',
    '.env*',
    'get .env: it is a Python environment',
  ],
  ['not ignored', 'touch .env api/.env', '', 'get .env, api/.env: git does not ignore it'],
])('a .env that is %s gives a warning', async ([, command, ignored, warning]) => {
  const repo = await repoWith(command, ignored);
  const { stdout, stderr } = await repo.wtx('--json', 'create', 'a');
  const { path, ready } = JSON.parse(stdout);
  expect(stderr).toContain(warning);
  expect(stderr).not.toContain('Copied');
  expect({ ready, status: repo.at(path).git('status', '--porcelain') }).toEqual({ ready: true, status: '' });
});

test('a .env that cannot be read gives a warning, and the other files are copied', async (context) => {
  const repo = await repoWith('mkdir .env.d && touch .env .env.local .env.d/a && chmod 0 .env .env.d');
  const create = ['create', 'a'];
  // Root reads any file unless it gives that right up.
  const { stdout, stderr } = await (process.getuid?.() === 0
    ? repo.run(needProgram(context, 'setpriv'), [
        '--bounding-set=-dac_override,-dac_read_search',
        'wtx',
        ...create,
      ])
    : repo.wtx(...create));
  await sh(repo, 'chmod 700 .env.d');
  expect(stderr).toContain('get .env.d, .env: it cannot be read');
  expect(repo.at(stdout).has('.env.local')).toBe(true);
});
