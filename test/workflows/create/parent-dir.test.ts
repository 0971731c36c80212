import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test('--parent-dir takes any folder name as it is, and never seems to move a worktree', async () => {
  const repo = new Sandbox().repo();
  const create = ['create', 'feat/a', '--parent-dir'];
  const path = `${repo.path}/my {.trees}/feat/a`;
  expect(await repo.json(...create, 'my {.trees}')).toMatchObject({ path, status: 'created' });
  expect(repo.git('status', '--porcelain')).toBe('');
  expect(await repo.json(...create, 'my {.trees}')).toMatchObject({ path, status: 'reopened' });
  expect((await repo.error(3, ...create, '../other')).code).toBe('worktree_exists');
});
