import { chmodSync, lstatSync, readlinkSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadProvidedFileCheck } from '../../../src/core/worktrees/setup/provided-files.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { NPM_PROJECT, projectOf } from './support.ts';

test('ignored files are copied with their modes and links, and nothing else is', async () => {
  const box = new Sandbox();
  const repo = box.repo({
    '.gitignore': '.env*\nnode_modules/\nsecrets/\nbuild/\n*.local.json\n',
    'api/index.js': '',
  });
  const copied = [
    '.env',
    'api/.env.local',
    '.claude/settings.local.json',
    'secrets/run.sh',
    'build/keys/é.pem',
  ];
  const left = [
    'node_modules/x/.env',
    'notes.txt',
    '.env.venv/pyvenv.cfg',
    'build/out.js',
    'build/keys/old.pem',
  ];
  repo.write(Object.fromEntries([...copied, ...left].map((name) => [name, name])));
  const patterns = '\uFEFFsecrets/\r\n# keys\r\nbuild/keys/*.pem\r\n!old.pem\r\nnotes.txt\r\n';
  repo.write({ '.worktreeinclude': Buffer.from(patterns, 'utf16le') });
  chmodSync(`${repo.path}/secrets/run.sh`, 0o750);
  chmodSync(`${repo.path}/secrets`, 0o700);
  symlinkSync('../.env', `${repo.path}/secrets/env`);

  const made = await repo.create('a');
  expect(copied.map((name) => made.read(name))).toEqual(copied);
  expect(left.filter((name) => made.has(name))).toEqual([]);
  expect(['secrets/run.sh', 'secrets'].map((name) => lstatSync(`${made.path}/${name}`).mode & 0o777)).toEqual(
    [0o750, 0o700],
  );
  expect(readlinkSync(`${made.path}/secrets/env`)).toBe('../.env');

  made.write({ '.env': 'edited', 'build/keys/mine.pem': 'x' });
  const project = await projectOf(repo);
  const isOwn = await loadProvidedFileCheck(project, { path: made.path, branch: 'a' });
  const answers = await Promise.all(['api/.env.local', 'secrets/', '.env', 'build/', 'README.md'].map(isOwn));
  expect(answers).toEqual([true, true, false, false, false]);
});

test("a copy never overwrites the branch's file, follows its link, or gets committed", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.root.write({ 'outside/keep': '' });
  repo.git('switch', '--quiet', '--create', 'theirs');
  symlinkSync(`${box.root.path}/outside`, `${repo.path}/.claude`);
  repo.commit({ '.env': 'tracked' });
  repo.git('switch', '--quiet', 'main');
  repo.commit({ '.gitignore': '.env*\n.claude/\n' });
  repo.write({ '.env': 'secret', '.env.local': 'secret', '.claude/settings.local.json': '{}' });

  const made = await repo.create('theirs');
  expect({ env: made.read('.env'), envLocal: made.read('.env.local') }).toEqual({
    env: 'tracked',
    envLocal: 'secret',
  });
  expect(box.root.has('outside/settings.local.json')).toBe(false);
  expect(made.git('status', '--porcelain')).toBe('');
});

test('a link is excluded from commits, and no installer runs through it', async () => {
  const box = new Sandbox();
  const repo = box
    .repo({ '.gitignore': 'node_modules/\n', ...NPM_PROJECT })
    .write({ 'node_modules/x.js': 'x' });
  box.settings({ worktree: { link: ['node_modules'] } });
  box.script('npm', 'rm node_modules/*');

  const made = await repo.create('a');
  expect(readlinkSync(`${made.path}/node_modules`)).toBe(`${repo.path}/node_modules`);
  expect({ status: made.git('status', '--porcelain'), original: repo.read('node_modules/x.js') }).toEqual({
    status: '',
    original: 'x',
  });
});
