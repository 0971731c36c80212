import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

const lines = (first: string, last: string) => `${first}\n${'middle\n'.repeat(10)}${last}\n`;

test('overlaps name the shared files, and tell a real conflict from a mere meeting', async () => {
  const repo = new Sandbox().repo({ shared: lines('first', 'last'), other: 'one\n' });
  const add = (branch: string, from = 'main') => {
    repo.git('worktree', 'add', '--quiet', '-b', branch, `../${branch}`, from);
    return repo.at(`../${branch}`);
  };
  add('top').commit({ shared: lines('top', 'last') });
  add('top-too').commit({ shared: lines('also top', 'last') });
  add('bottom').commit({ shared: lines('first', 'bottom') });
  add('apart').commit({ other: 'two\n', own: 'x' });
  add('stacked', 'apart').commit({ own: 'y' });
  add('unsaved').write({ shared: 'not committed' });
  repo.commit({ other: 'three\n' });

  const { worktrees } = await repo.json('list', '--full');
  const find = (branch: string) => worktrees.find((worktree) => worktree.branch === branch);
  const verdicts = (branch: string) =>
    Object.fromEntries(find(branch).overlaps.map((other) => [other.branch, other.conflicts]));
  expect(verdicts('top')).toEqual({ 'top-too': true, bottom: false, unsaved: false });
  expect(find('bottom').overlaps[0].files).toEqual(['shared']);
  expect({ apart: verdicts('apart'), stacked: verdicts('stacked'), main: verdicts('main') }).toEqual({
    apart: {},
    stacked: {},
    main: {},
  });
  expect(worktrees.filter((worktree) => worktree.conflictsWithBase).map(({ branch }) => branch)).toEqual([
    'apart',
    'stacked',
  ]);

  const { stdout } = await repo.wtx('list', '--full');
  expect(stdout).toContain('top and top-too would conflict: shared');
  expect(stdout).toContain('apart would conflict with the base');
  expect((await repo.json('list')).worktrees[0]).not.toHaveProperty('overlaps');
});

test("the forecast follows git's own ways to merge in .gitattributes, and runs no driver", async () => {
  const repo = new Sandbox().repo({ 'change log': 'one\n', lock: 'one\n' });
  repo.git('config', 'merge.mine.driver', 'touch ~/driven');
  for (const [branch, file] of Object.entries({ a: 'change log', b: 'change log', c: 'lock', d: 'lock' })) {
    repo.git('worktree', 'add', '--quiet', '-b', branch, `../${branch}`);
    repo.at(`../${branch}`).commit({ [file]: `one\n${branch}\n` });
  }
  const conflicting = async () =>
    (await repo.json('list', '--full')).worktrees
      .filter(({ overlaps }) => overlaps.some(({ conflicts }) => conflicts))
      .map(({ branch }) => branch);
  const before = await conflicting();
  repo.commit({ '.gitattributes': '# lock merge=union\n"change log" text merge=union\r\nlock merge=mine\n' });
  expect({ before, after: await conflicting(), isDriven: repo.box.home.has('driven') }).toEqual({
    before: ['a', 'b', 'c', 'd'],
    after: ['c', 'd'],
    isDriven: false,
  });
});
