import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test("--with-changes moves the work into one ticket's worktree, and can be repeated", async () => {
  const repo = new Sandbox().repo().write({ 'README.md': 'edited\n', 'new.txt': 'new\n' });
  repo.git('add', 'README.md');
  expect((await repo.error(2, 'start', 'WT-1', 'WT-2', '--with-changes')).code).toBe('bad_usage');

  const { path } = await repo.json('start', 'add a greeting', '--with-changes', '--no-launch');
  await repo.at(path).json('start', 'WT-1', '--with-changes', '--no-launch');
  expect({
    source: repo.git('status', '--porcelain'),
    moved: repo.at(path).git('status', '--porcelain'),
  }).toEqual({
    source: '',
    moved: 'M  README.md\n?? new.txt',
  });
});
