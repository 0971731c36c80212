import { expect, test } from 'vitest';
import { local, onForge } from '../../workflows/finish/support.ts';
import { wasKilled } from '../../support/kill.ts';
import { resumeTheOne, runShown, unfinishedFrom } from './support.ts';

test('a conflict is resumed by finish and not by git, into the target that was chosen', async () => {
  const { repo, work } = local();
  repo.git('switch', '--quiet', '--create', 'develop');
  repo.commit({ 'a.txt': 'theirs\n' });
  repo.git('switch', '--quiet', 'main');
  await work.error(4, 'finish', '--into', 'develop', '--yes');
  work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');

  expect(await work.json('status')).toMatchObject({ next: 'wt finish --into develop' });
  await resumeTheOne(repo, { command: 'finish', message: expect.stringContaining('conflict') }, '--yes');
  expect({ develop: repo.git('show', 'develop:a.txt'), main: repo.read('a.txt') }).toEqual({
    develop: 'both',
    main: 'a\n',
  });
});

test('the command that gives a finish up leaves nothing unfinished', async () => {
  const { repo, work } = local();
  repo.commit({ 'a.txt': 'theirs\n' });
  await work.error(4, 'finish', '--yes');

  await runShown(repo, (await unfinishedFrom(repo))[0].abort);
  expect(await unfinishedFrom(repo)).toEqual([]);
});

test('a finish that waits in a merge queue', async () => {
  const { repo, work, forge } = await onForge('github');
  forge.rules.queue = true;
  await work.error(4, 'finish', '--yes');
  forge.merge(forge.request(1));

  await resumeTheOne(repo, { resume: 'wt finish feat/a' }, '--yes');
  expect(work.has()).toBe(false);
});

test.for(['after finish/merge', 'after remove/files'])('a finish that was killed %s', async (point) => {
  const { repo } = local();
  expect(await wasKilled(repo, ['finish', 'feat/a', '--yes'], point)).toBe(true);

  await resumeTheOne(repo, { command: 'finish', branch: 'feat/a' });
  expect(repo.branches()).toEqual(['main']);
});

test('a clean-up that failed is shown after the worktree is gone', async () => {
  const { box, repo, work } = local(
    {},
    { hooks: { post_finish: ['test -e "$HOME/ready" && touch "$HOME/ran"'] } },
  );
  await repo.wtx('finish', 'feat/a', '--yes');
  box.home.write({ ready: '' });

  expect({ isThere: work.has(), ...(await repo.json('status')) }).toMatchObject({
    isThere: false,
    next: 'wt finish feat/a',
  });
  await resumeTheOne(repo, { command: 'finish', path: null });
  expect(box.home.has('ran')).toBe(true);
});

test('a finish that was refused is not unfinished', async () => {
  const { repo, work } = local();
  await work.error(3, 'finish');
  await work.write({ 'notes.txt': 'mine\n' }).error(3, 'finish', '--yes');

  expect(await unfinishedFrom(repo)).toEqual([]);
});

test('a finish of an earlier branch of the same name is forgotten', async () => {
  const { repo, work } = local({ quality_gates: ['false'] });
  repo.commit({ 'b.txt': 'b\n' });
  await work.error(1, 'finish', '--yes');
  expect((await repo.json('status')).unfinished).toMatchObject([{ command: 'finish' }]);

  await repo.json('destroy', 'feat/a', '--yes');
  expect((await repo.json('status')).unfinished).toEqual([]);
  await repo.create('feat/a');
  expect((await repo.json('status')).unfinished).toEqual([]);
});
