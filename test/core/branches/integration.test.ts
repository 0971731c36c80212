import { expect, test } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

/** Made with plain git, as another tool would. */
function branchOff(repo: Folder, branch: string) {
  repo.git('worktree', 'add', '--quiet', '-b', branch, `../${branch}`);
  return repo.at(`../${branch}`);
}

function withTwoCommits(repo: Folder, branch: string) {
  const worktree = branchOff(repo, branch);
  worktree.commit({ [branch]: 'one\n' });
  worktree.commit({ [branch]: 'one\ntwo\n' });
  return worktree;
}

function squash(repo: Folder, branch: string) {
  repo.git('merge', '--squash', branch);
  repo.git('commit', '-m', `squash ${branch}`);
}

async function integrations(repo: Folder) {
  const { worktrees } = await repo.json('list');
  return Object.fromEntries(worktrees.map(({ branch, integration }) => [branch, integration]));
}

test('merged is decided by content, however the work arrived', async () => {
  const repo = new Sandbox().repo();
  branchOff(repo, 'untouched');
  const following = branchOff(repo, 'following');
  withTwoCommits(repo, 'forwarded');
  repo.git('merge', '--ff-only', 'forwarded');
  for (const branch of ['open', 'joined', 'squashed', 'squashed-then-edited', 'rebased-then-edited']) {
    withTwoCommits(repo, branch);
  }
  const continued = withTwoCommits(repo, 'continued');
  const indented = withTwoCommits(repo, 'indented');
  const cancelled = branchOff(repo, 'cancelled');
  cancelled.commit({ idea: 'x' });
  cancelled.git('revert', '--no-edit', 'HEAD');

  repo.git('merge', '--no-ff', '--no-edit', 'joined');
  for (const branch of ['squashed', 'squashed-then-edited', 'continued', 'indented']) squash(repo, branch);
  repo.git('cherry-pick', 'rebased-then-edited~', 'rebased-then-edited');
  repo.commit({ 'squashed-then-edited': 'other\n', 'rebased-then-edited': 'other\n' });
  continued.commit({ more: 'work' });
  indented.commit({ indented: 'one\n  two\n' });
  following.git('merge', '--ff-only', 'main');

  const expected = {
    main: 'fresh',
    untouched: 'fresh',
    following: 'fresh',
    open: 'unmerged',
    continued: 'unmerged',
    indented: 'unmerged',
    cancelled: 'unmerged',
    forwarded: 'merged',
    joined: 'merged',
    squashed: 'merged',
    'squashed-then-edited': 'merged',
    'rebased-then-edited': 'merged',
  };
  expect(await integrations(repo)).toEqual(expected);

  repo.at('../squashed').commit({ late: 'work' });
  expect(await integrations(repo)).toEqual({ ...expected, squashed: 'unmerged' });
});

test('a merge on the remote counts once fetched; being pushed or gone does not', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.remote(repo);
  withTwoCommits(repo, 'landed').git('push', 'origin', 'HEAD:main');
  withTwoCommits(repo, 'pushed').git('push', '-u', 'origin', 'pushed');
  withTwoCommits(repo, 'gone').git('push', '-u', 'origin', 'gone');
  repo.git('push', 'origin', ':gone');

  expect(await integrations(repo)).toMatchObject({ landed: 'merged', pushed: 'unmerged', gone: 'unmerged' });
  expect((await repo.json('list')).worktrees[0]).toMatchObject({ branch: 'main', ahead: 0, behind: 2 });
});

test('with no base to compare with, nothing is merged', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  withTwoCommits(repo, 'work');
  box.settings({ workflow: { base_branch: 'absent' } });
  expect(await integrations(repo)).toEqual({ main: 'unknown', work: 'unknown' });
});
