import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test('an unfinished set-up leaves with its worktree, and comes back with it', async () => {
  const box = new Sandbox();
  box.settings({ hooks: { post_create: ['test -e "$HOME/allowed" && touch ready'] } });
  const repo = box.repo();
  const runs = () => readdirSync(`${repo.path}/.git/wtx/runs`);
  const work = await repo.create('feat/a');
  expect(runs()).toHaveLength(1);

  await repo.json('destroy', 'feat/a', '--yes');
  expect(runs()).toEqual([]);

  await repo.json('undo');
  box.home.write({ allowed: '' });
  expect(await repo.json('create', 'feat/a')).toMatchObject({ status: 'reopened', ready: true });
  expect({ isReady: work.has('ready'), savedRuns: runs() }).toEqual({ isReady: true, savedRuns: [] });
});
