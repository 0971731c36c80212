import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test('destroy asks once about all targets, checks them all first, and one undo brings them back', async () => {
  const repo = new Sandbox().repo();
  const parent = await repo.create('feat/ENG-1');
  parent.commit({ a: 'a' }, 'feat: in both branches');
  const child = (await repo.create('child', '--base', 'feat/ENG-1')).write({ draft: 'kept' });
  repo.git('branch', 'bare');
  const all = repo.branches();

  const { message, details } = await repo.error(3, 'destroy', 'ENG-1', 'child');
  expect(message).toContain('Destroy all 2?');
  expect(details.join('\n')).toMatch(/For feat\/ENG-1,[^]*For child,[^]*draft[^]*feat: in both branches/);
  expect((await repo.error(2, 'destroy', 'child', 'typo', '--yes')).code).toBe('no_such_worktree');
  expect((await repo.error(3, 'destroy', 'child', 'main', '--yes')).code).toBe('main_checkout');
  expect((await repo.error(2, 'destroy', 'child', '--keep-remot', '--yes')).code).toBe('unknown_flag');
  await repo.json('destroy', 'ENG-1', 'child', '--dry-run');
  expect(repo.branches()).toEqual(all);

  const { results } = await parent.json('destroy', 'ENG-1', 'child', 'feat/ENG-1', 'bare', '--yes');
  expect(results).toMatchObject([
    { branch: 'feat/ENG-1', path: parent.path, branchDeleted: true },
    { branch: 'child', path: child.path, branchDeleted: true },
    { branch: 'bare', path: null, branchDeleted: true },
  ]);
  expect(repo.branches()).toEqual(['main']);
  await repo.json('undo');
  expect({ branches: repo.branches(), draft: child.read('draft') }).toEqual({ branches: all, draft: 'kept' });
});

test('remove refuses all for one, tells what went before a failure, and names merged worktrees', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const [one, two, merged] = [
    await repo.create('one'),
    await repo.create('two'),
    await repo.create('merged'),
  ];
  merged.commit({ a: 'a' });
  repo.commit({ a: 'a' }, 'feat: squashed');
  two.write({ draft: '' });
  expect((await repo.error(3, 'remove', 'one', 'two')).code).toBe('uncommitted_changes');
  expect(one.has()).toBe(true);

  box.settings({ hooks: { pre_remove: ['test "$WT_BRANCH" = one'] } });
  const stopped = await repo.wtx('remove', 'one', 'two', '--force');
  expect(stopped).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('Removed one, and then had to stop'),
  });
  await repo.json('undo');

  box.settings({});
  expect((await repo.wtx('remove', 'one', 'two', '--force')).stdout.split('\n')).toEqual([
    'Removed the worktree of one. The branch stays.',
    'Removed the worktree of two. The branch stays.',
    'To bring them back: wt undo',
    'merged is merged, and still here. To remove it: wt cleanup',
  ]);
  expect([one.has(), two.has(), merged.has()]).toEqual([false, false, true]);
});
