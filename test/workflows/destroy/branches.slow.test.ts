import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { addWorktree, age } from '../remove/support.ts';

function withRemote() {
  const box = new Sandbox();
  const repo = box.repo();
  const remote = box.remote(repo);
  const pushed = (branch: string) => {
    const worktree = addWorktree(repo, branch);
    worktree.commit({ [branch]: '1' });
    worktree.git('push', '--quiet', '-u', 'origin', branch);
    return worktree;
  };
  return { box, repo, remote, pushed };
}

test('remove keeps the branch, -b deletes a merged one, -B any but the base', async () => {
  const repo = new Sandbox().repo();
  const tip = addWorktree(repo, 'work').commit({ a: '1' });
  addWorktree(repo, 'squashed').commit({ b: '1' });
  repo.commit({ b: '1' }, 'squash');

  expect(await repo.error(3, 'remove', 'work', '-b')).toMatchObject({ code: 'unmerged' });
  repo.git('branch', 'pages', repo.git('commit-tree', 'work^{tree}', '-m', 'a history of its own'));
  await repo.create('pages');
  expect(await repo.error(3, 'remove', 'pages', '-b')).toMatchObject({ code: 'unmerged' });
  await repo.json('remove', 'pages', '-B');
  expect(await repo.at('../app.worktrees/work').json('rm', '--this')).toMatchObject({ branchDeleted: false });
  expect(await repo.json('remove', 'work')).toMatchObject({ steps: [] });
  await repo.json('remove', 'squashed', '-b');
  expect(repo.branches()).toEqual(['main', 'work']);

  expect(await repo.json('remove', 'work', '-B')).toMatchObject({ path: null, branchDeleted: true });
  repo.git('switch', '--quiet', '--detach');
  expect(await repo.error(3, 'remove', 'main', '-B')).toMatchObject({ code: 'base_branch' });
  await age(repo);
  await repo.json('undo');
  expect(repo.git('rev-parse', 'work')).toBe(tip);
});

test('destroy deletes our remote branch, and undo pushes it again only when told to', async () => {
  const { repo, remote, pushed } = withRemote();
  const worktree = pushed('mine');
  const onRemote = worktree.git('rev-parse', 'HEAD');
  worktree.git('commit', '--quiet', '--amend', '-m', 'amended since');

  expect(await repo.json('destroy', 'mine', '--yes', '--keep-remote')).toMatchObject({
    remoteDeleted: false,
  });
  expect(remote.branches()).toContain('mine');
  await repo.json('undo');
  expect(await repo.json('destroy', 'mine', '--yes')).toMatchObject({ remoteDeleted: true });
  expect(remote.branches()).toEqual(['main']);
  await age(repo);
  await repo.json('undo', '--push');
  expect(remote.git('rev-parse', 'mine')).toBe(onRemote);

  await repo.json('destroy', 'mine', '--yes');
  expect((await repo.wtx('undo')).stderr).toContain('git push origin mine');
  expect({ remote: remote.branches(), worktreeExists: worktree.has() }).toEqual({
    remote: ['main'],
    worktreeExists: true,
  });
});

test("another person's branch, a newer push and the remote's new default branch stay", async () => {
  const { repo, remote, pushed } = withRemote();
  const theirs = pushed('theirs');
  theirs.git('commit', '--quiet', '--allow-empty', '--author', 'Other <other@example.com>', '-m', 'theirs');
  theirs.git('push', '--quiet');
  pushed('ahead');
  remote.git(
    'branch',
    '--force',
    'ahead',
    remote.git('commit-tree', 'ahead^{tree}', '-p', 'ahead', '-m', 'newer'),
  );
  pushed('next');
  remote.git('symbolic-ref', 'HEAD', 'refs/heads/next');

  const reasons = {
    theirs: 'other@example.com',
    ahead: 'commits that this branch does not',
    next: 'default',
  };
  for (const [branch, reason] of Object.entries(reasons)) {
    expect((await repo.wtx('destroy', branch, '--yes')).stderr).toContain(reason);
  }
  expect({ local: repo.branches(), remote: remote.branches() }).toEqual({
    local: ['main'],
    remote: ['ahead', 'main', 'next', 'theirs'],
  });
});

test('with the remote out of reach the local part is done, and the same command does the rest later', async () => {
  const { repo, remote, pushed } = withRemote();
  for (const branch of ['a', 'b', 'back']) pushed(branch);
  renameSync(remote.path, `${remote.path}.away`);
  for (const branch of ['a', 'b', 'back'])
    expect((await repo.wtx('destroy', branch, '--yes')).exitCode).toBe(1);
  expect(repo.branches()).toEqual(['main']);

  renameSync(`${remote.path}.away`, remote.path);
  remote.git(
    'branch',
    '--force',
    'b',
    remote.git('commit-tree', 'b^{tree}', '-p', 'b', '-m', 'pushed since'),
  );
  expect(await repo.json('destroy', 'a', '--yes')).toMatchObject({ remoteDeleted: true });
  expect(await repo.json('destroy', 'b', '--yes')).toMatchObject({ remoteDeleted: false });
  repo.git('branch', 'back', 'origin/back');
  await repo.json('remove');
  expect(remote.branches()).toEqual(['b', 'back', 'main']);
});

test('a remote that declines is quoted, and undo says what it pushed', async () => {
  const { repo, remote, pushed } = withRemote();
  pushed('a');
  remote.git('config', 'receive.denyDeletes', 'true');
  const declined = await repo.wtx('destroy', 'a', '--yes');
  expect(declined.stderr).toContain('deletion prohibited');
  expect(declined.stdout).toContain('--keep-remote');

  remote.git('config', 'receive.denyDeletes', 'false');
  expect((await repo.wtx('destroy', 'a', '--yes')).stdout).toContain('the branch and the remote branch a.');
  expect((await repo.wtx('undo', '--push')).stdout).toContain('and pushed it again');
  expect(remote.branches()).toEqual(['a', 'main']);
});

test("a base that is set by its remote's name is still the base", async () => {
  const { box, repo, remote, pushed } = withRemote();
  pushed('develop');
  box.settings({ workflow: { base_branch: 'origin/develop', ship: { target: ' refs/heads/main' } } });
  await repo.json('destroy', 'develop', '--yes');
  expect({ local: repo.branches(), remote: remote.branches() }).toEqual({
    local: ['develop', 'main'],
    remote: ['develop', 'main'],
  });
  expect((await repo.json('config', 'view')).settings.workflow.ship.target).toBe('main');

  box.remote(repo, 'upstream');
  box.settings({ workflow: { base_branch: 'upstream/develop' } });
  expect((await repo.error(2, 'destroy', 'develop', '--yes')).code).toBe('bad_settings');
});

test('safe.bareRepository lets an ordinary clone work, and still keeps wtx out of a bare one', async () => {
  const { repo, remote } = withRemote();
  repo.git('config', '--global', 'safe.bareRepository', 'explicit');
  const worktree = (await repo.create('a')).write({ 'new.txt': 'x' });
  await repo.json('destroy', 'a', '--yes');
  await repo.json('undo');
  expect(worktree.read('new.txt')).toBe('x');
  expect((await remote.wtx('create', 'b')).stderr).toContain('safe.bareRepository');
});

test('destroy reaches the remote from a lone .bare folder, and needs no identity', async () => {
  const { box, remote, pushed } = withRemote();
  for (const branch of ['mine', 'unclaimed']) pushed(branch);
  box.root.git('clone', '--quiet', '--bare', remote.path, 'lone/.bare');
  const bare = box.root.at('lone/.bare');
  expect(await bare.json('destroy', 'mine', '--yes')).toMatchObject({ remoteDeleted: true });

  box.home.write({ '.gitconfig': '[user]\nuseConfigOnly = true\n' });
  expect(await bare.json('destroy', 'unclaimed', '--yes')).toMatchObject({ branchDeleted: true });
  expect(remote.branches()).toEqual(['main', 'unclaimed']);
});

test('a task in several repositories goes, or stays, as a whole', async () => {
  const box = new Sandbox();
  const [app, lib] = ['app', 'lib'].map((name) => box.repo({}, name));
  const worktrees = [app, lib].map((repo, index) =>
    addWorktree(repo, 'feat/x', `${box.root.path}/tasks/feat/x/${index}`),
  );
  const present = () => worktrees.map((worktree) => worktree.has());

  lib.git('worktree', 'lock', worktrees[1].path);
  expect(await app.error(3, 'destroy', 'feat/x', '--repos', '../lib', '--yes')).toMatchObject({
    code: 'locked',
  });
  expect(present()).toEqual([true, true]);
  lib.git('worktree', 'unlock', worktrees[1].path);
  const { stdout } = await worktrees[0].wtx('destroy', '--repos', '../lib,../app', '--yes');
  expect(stdout).toContain(`wt -C ${lib.path} undo feat/x`);
  expect({ folderExists: box.root.has('tasks/feat'), branches: lib.branches() }).toEqual({
    folderExists: false,
    branches: ['main'],
  });
  await app.json('undo', '--repos', '../lib');
  expect(present()).toEqual([true, true]);
});

test('undo overwrites neither a folder nor a branch', async () => {
  const repo = new Sandbox().repo();
  const worktree = addWorktree(repo, 'a');
  const tip = worktree.commit({ old: '1' });
  await repo.json('destroy', 'a', '--yes');

  worktree.write({ newer: 'n' });
  expect(await repo.error(3, 'undo')).toMatchObject({ code: 'path_taken' });
  renameSync(worktree.path, `${worktree.path}-aside`);
  repo.git('branch', 'a');
  expect(await repo.error(3, 'undo')).toMatchObject({ code: 'branch_taken' });
  repo.git('branch', '-m', 'a', 'a/1');
  expect((await repo.error(3, 'undo')).hint).toContain('git branch -m a/1');
  repo.git('branch', '-m', 'a/1', 'b');
  await repo.json('undo');

  await repo.json('remove', 'a');
  repo.git('branch', '--force', 'a', 'main');
  expect((await repo.json('undo')).restored).toMatchObject([{ detached: true }]);
  expect({ head: worktree.git('rev-parse', 'HEAD'), status: worktree.git('status', '--porcelain') }).toEqual({
    head: tip,
    status: '',
  });
  expect(repo.git('rev-parse', 'a')).toBe(repo.git('rev-parse', 'main'));
});
