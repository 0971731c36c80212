import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { addWorktree, age } from '../remove/support.ts';

const reasonsOf = ({ kept }: { kept: { branch: string; reason: string }[] }) =>
  Object.fromEntries(kept.map(({ branch, reason }) => [branch, reason]));

test('cleanup takes what is merged in any way, says why the rest stays, and one undo brings all back', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '*.db\n' });
  const remote = box.remote(repo);
  const names = ['merged', 'squashed', 'rebased', 'dirty', 'locked', 'continued', 'unmerged'];
  const worktrees = Object.fromEntries(names.map((name) => [name, addWorktree(repo, name)]));
  for (const name of names) worktrees[name].commit({ [name]: '1' });
  worktrees.squashed.commit({ squashed: '2' });
  addWorktree(repo, 'fresh');

  // The merges happen on the remote, and this repository has not fetched them.
  const forge = addWorktree(repo, 'forge');
  forge.git('merge', '--quiet', '--no-ff', '-m', 'merge', 'merged', 'dirty', 'locked', 'continued');
  forge.commit({ squashed: '2' }, 'squash');
  forge.git('cherry-pick', 'rebased');
  forge.git('push', '--quiet', remote.path, 'forge:main');
  repo.git('worktree', 'remove', forge.path);
  worktrees.merged.write({ 'notes.db': 'n' });
  worktrees.dirty.write({ draft: 'd' });
  worktrees.continued.commit({ continued: '2' });
  repo.git('worktree', 'lock', worktrees.locked.path);
  const branches = repo.branches();

  expect((await repo.error(3, 'cleanup')).hint).toContain('--yes');
  const { stdout, stderr } = await repo.wtx('cleanup', '--yes', '--json');
  expect(stderr).toMatch(/merged.*notes\.db/);
  const cleaned = JSON.parse(stdout);
  expect(cleaned.removed.toSorted()).toEqual(['merged', 'rebased', 'squashed']);
  expect(reasonsOf(cleaned)).toEqual({
    fresh: 'fresh',
    dirty: 'uncommitted_changes',
    locked: 'locked',
    continued: 'unmerged',
    unmerged: 'unmerged',
  });
  expect(repo.branches()).toEqual(branches.filter((branch) => !cleaned.removed.includes(branch)));

  await age(repo);
  expect((await repo.json('undo')).restored).toHaveLength(3);
  expect({ branches: repo.branches(), content: worktrees.squashed.read('squashed') }).toEqual({
    branches,
    content: '2',
  });
});

test('--stale takes idle worktrees without changes, and leaves their branches', async () => {
  const box = new Sandbox();
  box.env.GIT_COMMITTER_DATE = new Date(Date.now() - 40 * 86_400_000).toISOString();
  const repo = box.repo();
  const idle = addWorktree(repo, 'idle');
  idle.commit({ a: '1' });
  addWorktree(repo, 'drafted').write({ draft: 'd' });
  delete box.env.GIT_COMMITTER_DATE;
  addWorktree(repo, 'new-on-an-old-commit');

  expect(await repo.error(2, 'cleanup', '--stale', 'soon')).toMatchObject({ code: 'invalid_duration' });
  expect(await repo.json('cleanup', '--stale', '30d', '--dry-run')).toMatchObject({ removed: ['idle'] });
  expect(idle.has()).toBe(true);
  const cleaned = await repo.json('cleanup', '--stale', '30d', '--yes');
  expect(reasonsOf(cleaned)).toEqual({ drafted: 'uncommitted_changes', 'new-on-an-old-commit': 'fresh' });
  expect({ worktreeExists: idle.has(), branchExists: repo.branches().includes('idle') }).toEqual({
    worktreeExists: false,
    branchExists: true,
  });
});
