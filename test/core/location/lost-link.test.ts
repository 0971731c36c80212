import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { entryFolders } from '../../workflows/remove/support.ts';
import { expectLinked, followHint } from './support.ts';

const UNLINKED = { code: 'worktree_unlinked' };

test('no command takes a worktree that lost its .git file for the main checkout around it', async () => {
  const box = new Sandbox();
  box.settings({ worktree: { strategy: 'inside-dotdir' }, workflow: { direct_to_main: true } });
  const repo = box.repo({ 'src/a': 'a' });
  const worktree = (await repo.create('a')).write({ mine: 'work' });
  const head = repo.write({ 'README.md': 'an edit in the main checkout' }).git('rev-parse', 'HEAD');
  rmSync(worktree.at('.git').path);

  const inside = [
    ['commit', '--yes', '-m', 'fix: a'],
    ['finish', '--yes'],
    ['remove', '--force'],
    ['exec', '--', 'touch', 'ran'],
    ['create', 'b', '--with-changes'],
  ];
  for (const args of inside) expect(await worktree.error(3, ...args), args[0]).toMatchObject(UNLINKED);
  expect(await worktree.at('src').error(3, 'current')).toMatchObject(UNLINKED);
  const outside = [
    ['remove', 'a', '--force'],
    ['destroy', 'a', '--yes'],
    ['exec', 'a', '--', 'touch', 'ran'],
    ['switch', 'a'],
    ['create', 'a'],
  ];
  for (const args of outside) expect(await repo.error(3, ...args), args[0]).toMatchObject(UNLINKED);
  await repo.error(3, 'finish', 'a', '--yes');
  expect(await repo.json('cleanup', '--yes')).toMatchObject({ removed: [], kept: [{ reason: 'missing' }] });
  expect({
    head: repo.git('rev-parse', 'HEAD'),
    status: repo.git('status', '--porcelain'),
    branches: repo.branches(),
    trash: entryFolders(repo),
    ran: worktree.has('ran'),
  }).toEqual({ head, status: ' M README.md', branches: ['a', 'main'], trash: [], ran: false });

  await followHint(worktree, await worktree.error(3, 'current'));
  expect(await worktree.json('current')).toMatchObject({ branch: 'a' });
  expect(worktree.git('status', '--porcelain')).toBe('?? mine');
});

test.for(['deleted', 'emptied', 'inside another repository'])(
  'beside the repository, a .git file that is %s is named, and the hint repairs it',
  async (damage) => {
    const box = new Sandbox();
    const repo = box.repo();
    const worktree = await repo.create('a');
    if (damage === 'emptied') worktree.write({ '.git': '' });
    else rmSync(worktree.at('.git').path);
    if (damage === 'inside another repository') box.root.git('init', '--quiet');
    const error = await worktree.error(3, 'commit', '--yes', '-m', 'fix: a');
    expect(error).toMatchObject(UNLINKED);
    await followHint(worktree, error);
    expectLinked(repo, worktree);
  },
);

test("the hint does not take over another repository's worktree", async () => {
  const box = new Sandbox();
  const [repo, other] = [box.repo(), box.repo({}, 'other')];
  const [lost, replaced] = [await repo.create('lost'), await repo.create('replaced')];
  rmSync(lost.at('.git').path);
  rmSync(replaced.path, { recursive: true });
  other.git('worktree', 'add', '--quiet', replaced.path);
  await followHint(lost, await lost.error(3, 'current'));
  expectLinked(repo, lost);
  expectLinked(other, replaced);
});
