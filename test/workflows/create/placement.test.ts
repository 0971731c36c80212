import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { withColleague } from './support.ts';

test('with nothing set, an existing folder wins over a stated one, and either is ignored first', async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'AGENTS.md': 'Put worktrees in `.trees/`.\n', 'worktrees/source.ts': '' });
  const stated = await repo.create('a');
  expect(stated.path).toBe(`${repo.path}/.trees/a`);

  mkdirSync(`${repo.path}/.worktrees`);
  expect((await stated.create('b')).path).toBe(`${repo.path}/.worktrees/b`);
  await repo.create('c', '--path', 'worktrees/c');
  expect(repo.write({ 'worktrees/new.ts': '' }).git('status', '--porcelain')).toBe('?? worktrees/new.ts');

  box.settings({ worktree: { strategy: 'parent-worktrees' } });
  expect((await repo.create('d')).path).toBe(`${repo.path}.worktrees/d`);
});

test('no two branches share a path, by separator, by letter case or by nesting', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const outer = await repo.create('outer');
  outer.git('branch', '--move', 'renamed');
  expect((await repo.create('outer/inner')).path).toMatch(/app.worktrees\/outer-inner-\w{6}$/);

  box.settings({ worktree: { separator: '-' } });
  const paths = [];
  for (const branch of ['feat/a', 'feat-a', 'Feat-A'])
    paths.push((await repo.create(branch)).path.toLowerCase());
  expect(paths[0]).toMatch(/app.worktrees\/feat-a$/);
  expect(new Set(paths).size).toBe(3);
});

test('bare clones, .bare folders and submodules all work', async () => {
  const { box, repo, remote, colleague } = withColleague();
  box.root.git('clone', '--quiet', '--bare', remote.path, 'bare.git');
  box.root.git('clone', '--quiet', '--bare', remote.path, 'dotted/.bare');
  box.root.write({ 'dotted/.git': 'gitdir: ./.bare\n' });
  repo.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '--quiet', remote.path, 'lib');
  repo.commit({});
  const newest = colleague.commit({ 'new.txt': 'x' });
  colleague.git('push', '--quiet');

  for (const [from, folder] of [
    ['bare.git', 'bare.worktrees'],
    ['dotted', 'dotted'],
    ['app/lib', 'app/lib.worktrees'],
  ] as const) {
    const first = await box.root.at(from).create('a');
    expect({ head: first.git('rev-parse', 'HEAD'), status: first.git('status', '--porcelain') }).toEqual({
      head: newest,
      status: '',
    });
    expect((await first.create('b', '--no-fetch')).path).toBe(`${box.root.path}/${folder}/b`);
  }
  expect(repo.git('status', '--porcelain')).toBe('');
});

test('one task across repositories lies side by side, and all are checked first', async () => {
  const box = new Sandbox();
  const [app, lib, api] = [box.repo(), box.repo({}, 'lib'), box.repo({}, 'api')];
  api.git('branch', 'fix');
  expect((await app.error(2, 'create', 'fix/x', '--repos', '../lib,../api')).code).toBe('branch_name_clash');
  expect({ app: app.branches(), lib: lib.branches() }).toEqual({ app: ['main'], lib: ['main'] });

  const { repos } = await app.json('create', 'feat/PROJ-123', '--repos', '../lib,../app');
  const task = `${box.home.path}/dev/worktrees/feat/PROJ-123`;
  expect(repos).toMatchObject([{ path: `${task}/app` }, { path: `${task}/lib`, ticket: 'PROJ-123' }]);
  expect(lib.at(`${task}/lib`).has('README.md')).toBe(true);
});

test('a block of ports is derived from the branch, moved on a clash, and then stable', async () => {
  const repo = new Sandbox().repo();
  const { port: derived } = await repo.json('create', 'a', '--dry-run');
  const server = createServer();
  onTestFinished(() => void server.close());
  await new Promise<void>((resolve) => server.listen(derived + 7, '127.0.0.1', resolve));

  const { port } = await repo.json('create', 'a');
  expect({ offsetInBlock: port % 10, isTheBusyBlock: port === derived }).toEqual({
    offsetInBlock: 0,
    isTheBusyBlock: false,
  });
  await new Promise((resolve) => server.close(resolve));
  expect((await repo.json('switch', 'a')).port).toBe(port);
  expect((await repo.json('create', 'b', '--dry-run')).port).toBe((await repo.json('create', 'b')).port);
});
