import { expect, test } from 'vitest';
import { gitHook, local, onForge, subjects } from '../../workflows/finish/support.ts';
import { wasKilled } from '../../support/kill.ts';
import { resumeTheOne, unfinishedFrom } from './support.ts';

test('a finish that waits for CI, also after a rerun that was refused', async () => {
  const { repo, work, forge } = await onForge('github');
  forge.ci = () => [{ name: 'test', state: 'pending' }];
  await work.error(4, 'finish', '--yes', '--no-wait');
  await work.error(3, 'finish');
  forge.ci = () => [{ name: 'test', state: 'passed' }];

  await resumeTheOne(repo, { message: expect.stringContaining('CI has not ended') }, '--yes');
  expect(forge.request(1).state).toBe('merged');
});

test('a finish that was killed before it changed anything keeps its way of merging', async () => {
  const { repo, work } = local();
  work.commit({ 'b.txt': 'b\n' }, 'feat: second');
  expect(await wasKilled(work, ['finish', '--merge', 'rebase', '--yes'], 'before finish/gates')).toBe(true);

  await resumeTheOne(repo, { resume: 'wt finish feat/a --merge rebase' }, '--yes');
  expect(subjects(repo)).toEqual(['feat: second', 'feat: change', 'chore: begin']);
});

test('a finish that was refused at the last moment is not unfinished', async () => {
  const { repo, work } = local();
  gitHook(repo, 'commit-msg', `echo mine > "${repo.path}/a.txt"`);
  await work.error(3, 'finish', '--yes');

  expect(await unfinishedFrom(repo)).toEqual([]);
});
