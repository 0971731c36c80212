import { expect, test } from 'vitest';
import { gitHook, local } from '../../workflows/finish/support.ts';
import { DO_THE_WORK, world } from '../../workflows/start/fixtures.ts';
import { setUpFix } from '../../workflows/fix/support.ts';
import { backgroundWorkEnded } from '../../support/background.ts';
import { wasKilled } from '../../support/kill.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { resumeTheOne, unfinishedFrom } from './support.ts';

test.for(['after create/add', 'after create/checkout'])('a create that was killed %s', async (point) => {
  const repo = new Sandbox().repo();
  expect(await wasKilled(repo, ['create', 'a'], point)).toBe(true);

  await resumeTheOne(repo, { command: 'create', branch: 'a' });
  expect(repo.at('../app.worktrees/a').read('README.md')).toBe('# app\n');
});

test('a commit whose push failed', async () => {
  const { box, repo, work } = local({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  gitHook(repo, 'pre-push', 'test -e "$HOME/online"');
  await work.write({ 'b.txt': 'b\n' }).error(1, 'commit', '--message', 'feat: add b', '--yes');
  box.home.write({ online: '' });

  expect(await work.json('status')).toMatchObject({ stage: 'committed', next: 'wt commit' });
  await resumeTheOne(repo, { command: 'commit', path: work.path });
  expect(remote.git('rev-parse', 'feat/a')).toBe(work.git('rev-parse', 'HEAD'));
});

test('create, commit and finish are not unfinished while they run', async () => {
  const look = 'wtx -C "$HOME/../app" status --json > "$HOME/seen"';
  const { box, repo } = local({ ship: { method: 'push' } }, { hooks: { post_create: [look] } });
  box.remote(repo);
  gitHook(repo, 'pre-push', `unset GIT_DIR; ${look}`);
  const seenDuring = async (folder, ...args: string[]) => {
    box.home.write({ seen: '' });
    await folder.json(...args);
    return JSON.parse(box.home.read('seen')).unfinished;
  };

  expect(await seenDuring(repo, 'create', 'b')).toEqual([]);
  const work = repo.at('../app.worktrees/b').write({ 'b.txt': 'b\n' });
  expect(await seenDuring(work, 'commit', '--message', 'feat: add b', '--yes')).toEqual([]);
  expect(await seenDuring(repo, 'finish', 'b', '--yes')).toEqual([]);
});

test('a start that was killed while planning, and one that awaits approval', async () => {
  const { repo, implementer } = await world();
  expect(await wasKilled(repo, ['start', 'ENG-1'], 'before start/plan')).toBe(true);
  expect(await unfinishedFrom(repo)).toMatchObject([{ resume: 'wt start ENG-1' }]);
  await repo.error(4, 'start', 'ENG-1');

  await resumeTheOne(repo, { command: 'start', message: expect.stringContaining('approved') }, '--yes');
  expect(implementer.runs).toEqual(['ENG-1']);
});

test('a start whose agent left tasks open, but not while it works, and not with --no-launch', async () => {
  const { box, repo, linear, implementer } = await world();
  linear.addTicket('ENG-2', { title: 'By hand' });
  await repo.json('start', 'ENG-2', '--no-launch');
  implementer.does('wtx status --json > "$HOME/seen"');
  await repo.error(4, 'start', 'ENG-1', '--yes');
  expect(JSON.parse(box.home.read('seen')).unfinished).toEqual([]);

  implementer.does(DO_THE_WORK);
  await resumeTheOne(repo, { resume: 'wt start ENG-1' });
});

test('fixes that are not pushed yet', async () => {
  const { repo, forge, before } = await setUpFix();
  await repo.json('fix', '1', '--apply', 'valid');

  await resumeTheOne(repo, { command: 'fix' });
  expect(forge.request(1).head).not.toBe(before);
});

test.for([
  [['remove', '--force'], 'after remove/pin', ['feat/a', 'main']],
  [['remove', '--force'], 'after remove/files', ['feat/a', 'main']],
  [['remove', '--force', '-B'], 'after remove/pin', ['main']],
  [['destroy', '--yes'], 'after destroy/unregister', ['main']],
] as const)('%s, killed %s', async ([command, point, branches]) => {
  const { repo, work } = local();
  work.write({ 'notes.txt': 'mine\n' });
  expect(await wasKilled(repo, [...command, 'feat/a'], point)).toBe(true);

  await resumeTheOne(repo, { command: 'remove', branch: 'feat/a' });
  expect({ isThere: work.has(), branches: repo.branches() }).toEqual({ isThere: false, branches });
});

test('an undo that was killed', async () => {
  const { repo, work } = local();
  await repo.json('destroy', 'feat/a', '--yes');
  await backgroundWorkEnded(repo);
  expect(await wasKilled(repo, ['undo'], 'after undo/register')).toBe(true);

  await resumeTheOne(repo, { command: 'undo', branch: 'feat/a' });
  expect(work.read('a.txt')).toBe('ours\n');
});
