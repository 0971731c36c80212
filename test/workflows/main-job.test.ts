import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';

test('a task goes from a description to a merged change with no account, settings or network', async () => {
  const repo = new Sandbox().repo();

  const started = await repo.json('start', 'add a greeting', '--no-launch');
  expect(started).toMatchObject({ ticket: 'WT-1', stage: 'implementing' });
  const worktree = repo.at(started.path).write({ 'greet.js': 'export const greeting = "hi";\n' });

  const committed = await worktree.json('commit', '-m', 'feat: greet');
  expect(worktree.git('log', '-1', '--format=%H %s')).toBe(`${committed.commit} feat: greet (WT-1)`);
  expect(await worktree.json('status')).toMatchObject({ ticket: 'WT-1', stage: 'committed' });

  expect(await worktree.json('finish', '--yes')).toMatchObject({ merged: true, target: 'main' });
  expect(repo.read('greet.js')).toContain('hi');
  expect(repo.branches()).toEqual(['main']);
  expect(worktree.has()).toBe(false);
  expect(JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).state).toBe('Done');
});
