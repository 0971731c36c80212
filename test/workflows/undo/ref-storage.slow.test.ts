import { readdirSync } from 'node:fs';
import { expect, test, type TestContext } from 'vitest';
import { useNewestGit } from '../../support/needs.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { addWorktree, age, shrunk, stateOf } from '../remove/support.ts';

const REFTABLE = { GIT_DEFAULT_REF_FORMAT: 'reftable' };
const SHA256 = { GIT_DEFAULT_HASH: 'sha256' };

function repoWith(context: TestContext, env: Record<string, string>) {
  const box = new Sandbox();
  if (env !== SHA256) useNewestGit(context, box);
  Object.assign(box.env, env);
  return box.repo();
}

const logOf = (folder: Folder, ref: string) =>
  folder.git('log', '--walk-reflogs', '--date=raw', '--format=%H %T %gd %gn %ge %gs', ref, '--');

/** A git without `reflog write` adds one entry. */
const restoredLogOf = (folder: Folder, branch: string) =>
  logOf(folder, branch).replace(/^.*renamed refs\/heads\/wtx-restoring.*\n/, '');

/** A commit that nothing reaches but the reflogs. */
function dropCommit(worktree: Folder, name: string) {
  const commit = worktree.commit({ [name]: name });
  worktree.git('reset', '--quiet', '--hard', 'HEAD~');
  return commit;
}

test.for([
  ['reftable', REFTABLE],
  ['SHA-256', SHA256],
  ['reftable with SHA-256', { ...REFTABLE, ...SHA256 }],
] as const)('%s: destroy, gc and undo lose no commit, ref or reflog entry', async ([, env], context) => {
  const repo = repoWith(context, env);
  const worktree = addWorktree(repo, 'feat/a');
  dropCommit(worktree, 'in-both-reflogs');
  worktree.git('switch', '--quiet', '--detach');
  worktree.commit({ detached: 'only in the reflog of HEAD' });
  worktree.git('switch', '--quiet', 'feat/a');
  worktree.commit({ kept: 'kept' });
  const refs = ['refs/worktree/mark', 'ORIG_HEAD'];
  for (const ref of refs)
    worktree.git('update-ref', ref, worktree.git('commit-tree', '-m', ref, 'HEAD^{tree}'));
  worktree.write({ staged: 'staged' }).git('add', 'staged');
  const snapshot = () => ({
    ...stateOf(worktree),
    branchLog: restoredLogOf(worktree, 'feat/a'),
    refs: worktree.git('show', '--no-patch', '--format=%H %s', ...refs),
  });
  const before = snapshot();

  await repo.json('destroy', 'feat/a', '--yes');
  expect(repo.branches()).toEqual(['main']);
  await age(repo);
  await repo.json('undo');
  expect(snapshot()).toEqual(before);
  worktree.git('fsck', '--no-dangling');
});

test('reftable: finish, gc and undo bring the branch back with its history', async (context) => {
  const repo = repoWith(context, REFTABLE);
  const worktree = await repo.create('a');
  const commits = [worktree.commit({ a: '1' }), worktree.commit({ a: '2' })];
  repo.commit({ b: 'main moves' });
  await repo.json('finish', 'a', '--yes');
  await age(repo);
  await repo.json('undo');
  for (const commit of commits) expect(logOf(worktree, 'a')).toContain(commit);
});

test('reftable: a worktree whose branch has moved on comes back detached', async (context) => {
  const repo = repoWith(context, REFTABLE);
  const worktree = addWorktree(repo, 'a');
  const old = worktree.commit({ a: 'a' });
  await repo.json('remove', 'a');
  repo.git('branch', '--force', 'a', 'main');
  await age(repo);
  expect((await repo.json('undo')).restored).toMatchObject([{ detached: true }]);
  expect({
    head: worktree.git('rev-parse', 'HEAD'),
    status: worktree.git('status', '--porcelain'),
    branch: repo.git('rev-parse', 'a'),
  }).toEqual({ head: old, status: '', branch: repo.git('rev-parse', 'main') });
});

test('reftable: cleanup tells a fast-forwarded branch from a fresh one, and list knows their age', async (context) => {
  const repo = repoWith(context, REFTABLE);
  addWorktree(repo, 'merged').commit({ a: 'a' });
  repo.git('merge', '--quiet', '--ff-only', 'merged');
  addWorktree(repo, 'fresh');
  const { worktrees } = await repo.json('list');
  expect(worktrees).toMatchObject(Array(3).fill({ lastActiveAt: expect.any(String) }));
  expect(await repo.json('cleanup', '--yes')).toMatchObject({
    removed: ['merged'],
    kept: [{ branch: 'fresh', reason: 'fresh' }],
  });
});

test('reftable: a cherry-pick or a revert under way is seen', async (context) => {
  const repo = repoWith(context, REFTABLE);
  const first = repo.commit({ a: '1' });
  repo.commit({ a: '2' });
  for (const operation of ['cherry-pick', 'revert']) {
    const worktree = addWorktree(repo, operation);
    expect(() => worktree.git(operation, first)).toThrow();
    expect(await repo.error(3, 'remove', operation, '--force')).toMatchObject({
      code: 'operation_in_progress',
      hint: expect.stringContaining(`${operation} --abort`),
    });
  }
});

test('reftable: a renamed branch keeps its record, and an unborn one is listed and removed', async (context) => {
  const repo = repoWith(context, REFTABLE);
  const worktree = await repo.create('old');
  worktree.git('branch', '--move', 'new');
  await worktree.json('current');
  expect(readdirSync(repo.at('.git/wtx/branches').path)).toEqual([expect.stringMatching(/^new-/)]);

  worktree.git('switch', '--quiet', '--orphan', 'unborn');
  expect((await repo.json('list')).worktrees[1]).toMatchObject({ branch: 'unborn', head: null });
  await repo.json('remove', 'unborn');
  await repo.json('undo');
  expect(worktree.git('symbolic-ref', 'HEAD')).toBe('refs/heads/unborn');
});

test('reftable: a git without `reflog write` still gets the commits of the reflog back', async (context) => {
  const repo = repoWith(context, REFTABLE);
  const { root, env } = repo.box;
  root.write({
    'older/git': `#!/bin/sh\ncase "$1 $2" in "reflog -h" | "reflog write") exit 129 ;; esac\nexec ${root.path}/bin/git "$@"\n`,
  });
  await root.run('chmod', ['+x', 'older/git']);
  env.PATH = `${root.path}/older:${env.PATH}`;
  const worktree = addWorktree(repo, 'a');
  dropCommit(worktree, 'dropped');
  const before = logOf(repo, 'a');
  await repo.json('destroy', 'a', '--yes');
  await age(repo);
  await repo.json('undo');
  expect(logOf(repo, 'a')).toContain(before);
  expect(repo.branches()).toEqual(['a', 'main']);
});

test.for([
  ['files', 'reftable'],
  ['reftable', 'files'],
] as const)('undo works after the refs were migrated from %s to %s', async ([from, to], context) => {
  const repo = repoWith(context, { GIT_DEFAULT_REF_FORMAT: from });
  if (repo.git('--version').includes(' 2.45')) context.skip('needs git 2.46 or later');
  const worktree = addWorktree(repo, 'a');
  worktree.commit({ a: 'a' });
  const snapshot = () => ({
    status: worktree.git('status', '--short', '--branch'),
    log: restoredLogOf(repo, 'a'),
  });
  const before = snapshot();
  await repo.json('destroy', 'a', '--yes');
  await shrunk(repo);
  repo.git('refs', 'migrate', `--ref-format=${to}`);
  await repo.json('undo');
  expect(snapshot()).toEqual(before);
});
