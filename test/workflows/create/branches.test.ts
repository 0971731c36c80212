import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { withColleague } from './support.ts';

test('a new branch starts at the freshly fetched base, and does not track it', async () => {
  const { repo, colleague } = withColleague();
  const stale = repo.git('rev-parse', 'HEAD');
  const newest = colleague.commit({ 'new.txt': 'x' });
  colleague.git('push', '--quiet');
  repo.git('config', 'branch.autoSetupMerge', 'always');

  expect((await repo.create('offline', '--no-fetch')).git('rev-parse', 'HEAD')).toBe(stale);
  const { stdout, stderr } = await repo.wtx('create', 'feat/PROJ-123');
  expect(stdout).toBe(`${repo.path}.worktrees/feat/PROJ-123`);
  expect(stderr).toContain('the new branch feat/PROJ-123, from origin/main');
  expect(repo.at(stdout).git('rev-parse', 'HEAD')).toBe(newest);
  expect(repo.at(stdout).git('status', '--porcelain')).toBe('');
  expect(repo.git('config', '--list')).not.toContain('branch.feat/');
  const detached = await repo.create('--detach');
  expect((await repo.create('--detach')).path).toBe(detached.path);
  detached.git('switch', '--quiet', '--detach', stale);
  expect((await repo.create('--detach')).git('rev-parse', 'HEAD')).toBe(newest);
  expect(await repo.json('create', 'proj-123')).toMatchObject({
    path: stdout,
    base: 'main',
    status: 'reopened',
    ticket: 'PROJ-123',
  });

  repo.git('merge', '--quiet', 'origin/main');
  const ahead = repo.commit({ 'local.txt': 'x' });
  expect((await repo.create('later')).git('rev-parse', 'HEAD')).toBe(ahead);
});

test('a branch that only a remote has is checked out and tracked, never shadowed', async () => {
  const { box, repo, colleague } = withColleague();
  const theirs = colleague.commit({ 'theirs.txt': 'x' });
  colleague.git('push', '--quiet', 'origin', 'HEAD:refs/heads/shared', 'HEAD:refs/heads/both');

  const { stdout, stderr } = await repo.wtx('switch', 'shared');
  expect(stderr).toContain('the remote branch origin/shared');
  expect(repo.at(stdout).git('rev-parse', 'HEAD', '@{upstream}')).toBe(`${theirs}\n${theirs}`);

  box.remote(repo, 'fork').git('branch', 'both', 'main');
  repo.git('fetch', '--quiet', 'fork');
  expect((await repo.error(3, 'create', 'both')).hint).toContain('--remote');
  expect((await repo.error(2, 'create', 'absent', '--remote', 'fork')).code).toBe('no_such_branch');
  expect((await repo.create('fork/both')).git('rev-parse', '--abbrev-ref', '@{upstream}')).toBe('fork/both');
});

test("a change of the remote's default branch is noticed and remembered", async () => {
  const { repo, remote, colleague } = withColleague();
  repo.git('remote', 'set-head', 'origin', 'main');
  const tip = colleague.commit({ 'trunk.txt': 'x' });
  colleague.git('push', '--quiet', 'origin', 'HEAD:refs/heads/next');
  remote.git('symbolic-ref', 'HEAD', 'refs/heads/next');

  const { stdout, stderr } = await repo.wtx('create', 'a');
  expect(stderr).toContain('The default branch of origin is now next');
  expect(repo.at(stdout).git('rev-parse', 'HEAD')).toBe(tip);
  expect((await repo.json('create', 'b', '--no-fetch')).base).toBe('next');
});

test('a remote that is gone or never answers costs a warning', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  repo.git('remote', 'add', 'origin', `${box.root.path}/gone`);
  expect(await repo.wtx('create', 'a')).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining('Could not fetch'),
  });

  box.script('hang', 'cat > /dev/null');
  box.settings({ worktree: { fetch_timeout: '300ms' } });
  repo.git('config', 'remote.origin.uploadpack', 'hang');
  expect(await repo.wtx('create', 'b')).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining('timed out'),
  });
});

test('tickets, descriptions, temporary branches, other bases and detached commits', async () => {
  const repo = new Sandbox().repo();
  repo.git('tag', 'v1');
  const first = repo.git('rev-parse', 'HEAD');
  repo.commit({ 'second.txt': 'x' });
  repo.git('branch', 'eng-143-x');
  repo.git('branch', 'eng-43-x');

  expect(await repo.json('create', 'ENG-391')).toMatchObject({ branch: 'ENG-391', ticket: 'ENG-391' });
  expect(await repo.json('create', 'ENG-43')).toMatchObject({ branch: 'eng-43-x', ticket: 'ENG-43' });
  expect(await repo.json('create', 'react-19')).toMatchObject({ branch: 'react-19', ticket: null });
  expect(await repo.json('create', 'ENG-7: fix the login timeout')).toMatchObject({
    branch: 'fix/ENG-7-login-timeout',
    ticket: 'ENG-7',
  });
  expect(await repo.wtx('create', 'ENG-7 another way')).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining('ENG-7 already has a worktree, for fix/ENG-7-login-timeout.'),
  });
  expect((await repo.json('create', '--temp')).branch).toMatch(/^temp\/\w+$/);

  const parent = await repo.create('parent', '--base', 'v1');
  expect(parent.git('rev-parse', 'HEAD')).toBe(first);
  parent.commit({ 'parent.txt': 'x' });
  expect((await parent.create('independent')).has('parent.txt')).toBe(false);
  const stacked = await parent.json('create', 'child', '--base', 'HEAD');
  expect({ base: stacked.base, hasParentsFile: repo.at(stacked.path).has('parent.txt') }).toEqual({
    base: 'parent',
    hasParentsFile: true,
  });

  const detached = await repo.json('create', '--detach', 'v1');
  expect({ branch: detached.branch, head: repo.at(detached.path).git('rev-parse', 'HEAD') }).toEqual({
    branch: null,
    head: first,
  });
  expect(await repo.json('create', '--detach', 'v1')).toMatchObject({
    path: detached.path,
    status: 'reopened',
  });
});

test('a branch keeps its data without a worktree, and a new branch of an old name has none of it', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\n' }).write({ '.env': 'A=1' });
  repo.git('branch', 'develop');
  const made = await repo.json('create', 'work', '--base', 'develop');
  repo.git('worktree', 'remove', made.path);

  expect(await repo.json('create', 'work')).toMatchObject({
    base: 'develop',
    port: made.port,
    status: 'created',
  });
  expect(repo.at(made.path).read('.env')).toBe('A=1');

  repo.git('worktree', 'remove', made.path);
  repo.git('branch', '-D', 'work');
  expect((await repo.json('create', 'work')).base).toBe('main');
});

test("a task's stage follows a renamed branch, and nothing stays under its old name", async () => {
  const repo = new Sandbox().repo();
  const { path, branch } = await repo.json('start', 'add a greeting', '--no-launch');
  repo.git('branch', '-m', branch, 'greet');
  repo.git('branch', '-m', 'greet', 'hello');
  const stored = () => readdirSync(`${repo.path}/.git/wtx/branches`).map((name) => name.split('-')[0]);
  await repo.json('status', 'hello', '--dry-run');
  expect(stored()).toEqual(['feat']);
  expect(await repo.at(path).json('status')).toMatchObject({ ticket: 'WT-1', stage: 'implementing' });
  expect(stored()).toEqual(['hello']);
});

test('with a separate git directory, a linked worktree finds the main checkout', async () => {
  const repo = new Sandbox().repo({ '.gitignore': '.env' }).write({ '.env': 'A=1' });
  repo.git('init', '--quiet', '--separate-git-dir', '../apart');
  const first = await repo.create('first');
  expect(await first.json('home')).toEqual({ path: repo.path });
  expect((await first.create('second')).read('.env')).toBe('A=1');
  expect((await first.json('list')).worktrees[0]).toMatchObject({ path: repo.path, missing: false });
});

test('a renamed branch keeps its base and ports when its old name is used again', async () => {
  const repo = new Sandbox().repo();
  repo.git('branch', 'develop');
  const { path, port } = await repo.json('create', 'draft', '--base', 'develop');
  repo.git('branch', '-m', 'draft', 'final');
  expect((await repo.json('create', 'draft')).port).not.toBe(port);
  expect(await repo.at(path).json('current')).toMatchObject({ branch: 'final', base: 'develop', port });
});
