import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test('--branch names the branch of a ticket, and a name that cannot be used makes no ticket', async () => {
  const repo = new Sandbox().repo();
  const start = (subject: string, branch: string) => ['start', subject, '--no-launch', '--branch', branch];
  expect(await repo.json(...start('add a greeting', 'hello'))).toMatchObject({
    ticket: 'WT-1',
    branch: 'hello',
  });
  expect(await repo.json('start', 'WT-1', '--no-launch')).toMatchObject({ branch: 'hello' });

  expect((await repo.error(3, ...start('WT-1', 'other'))).hint).toContain('wt rename WT-1 other');
  expect((await repo.error(3, ...start('wave too', 'hello'))).message).toBe('hello belongs to WT-1.');
  expect((await repo.error(3, ...start('wave too', 'main'))).message).toBe('main is a base branch.');
  expect((await repo.error(2, ...start('wave too', 'a..b'))).code).toBe('invalid_branch');
  expect((await repo.json('ticket', 'list')).tickets).toHaveLength(1);
});
