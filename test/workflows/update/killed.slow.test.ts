import { expect, test } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { endStateOf } from '../../support/end-state.ts';
import { EFFECTS, killIf, sweep, underFire, wasKilled } from '../../support/kill.ts';
import { addHook, leaveWork, lines, newRepo, stateOf, subjectsBeyond, workOf } from './support.ts';

/** Git can be killed in the middle of the files, and on either side of moving the branch. */
async function staleStack() {
  const repo = newRepo({ 'gone.txt': 'gone\n', '.gitattributes': 'slow.txt filter=slow\n' });
  const { box } = repo;
  const parent = await repo.create('parent');
  parent.commit({ 'parent.txt': '' }, 'parent');
  const child = await repo.create('child', '--base', 'parent');
  child.commit({ 'child.txt': '' }, 'child');
  leaveWork(child);
  repo.commit({ 'shared.txt': lines({ 1: 'main' }), 'slow.txt': 'slow\n', 'package-lock.json': '' }, 'main');
  box.script('smudge', `case "$PWD" in */child) ${killIf('writing files')};; esac; cat`);
  repo.git('config', 'filter.slow.smudge', 'smudge');
  repo.git('config', 'filter.slow.clean', 'cat');
  repo.git('config', 'filter.slow.required', 'true');
  const points = `prepared) ${killIf('moving the branch')};; committed) ${killIf('moved the branch')};;`;
  addHook(repo, 'reference-transaction', `grep -q refs/heads/child || exit 0; case "$1" in ${points} esac`);
  box.settings({ worktree: { install: 'touch "$HOME/installed-$WT_BRANCH"' } });
  const outside = () => ['parent', 'child'].filter((name) => box.home.has(`installed-${name}`));
  return { repo, child, outside };
}

test('an update that is killed at any point ends the same when it is run again', async () => {
  const { points, end } = await sweep(
    staleStack,
    ['update', '--all'],
    ['writing files', 'moving the branch', 'moved the branch'],
  );
  expect(points).toContain('after update/install');
  expect({ history: end.history.child.length, installed: end.outside, litter: end.litter }).toEqual({
    history: 4,
    installed: ['parent', 'child'],
    litter: [],
  });
});

test('after a kill at each write, one undo reverts the update, whether or not it was completed', async () => {
  const { repo, child } = await staleStack();
  const before = await endStateOf(repo);
  expect(await wasKilled(repo, ['update', '--all'], 'writing files')).toBe(true);
  await repo.json('undo', '--last');
  expect(await endStateOf(repo)).toEqual(before);

  const work = workOf(child);
  repo.box.root.write({ points: '' });
  expect(await underFire(repo, ['update', '--all'], EFFECTS)).toBeGreaterThan(8);
  expect({ work: workOf(child), subjects: subjectsBeyond(child, 'main') }).toEqual({
    work,
    subjects: ['parent', 'child'],
  });
  await repo.json('undo', '--last');
  expect(await endStateOf(repo)).toEqual(before);
});

test('--fix that is killed at each write loses none of the work that it has set aside', async () => {
  const repo = newRepo({ 'gone.txt': 'gone\n' });
  const work = await repo.create('a');
  work.commit({ 'README.md': 'mine\n' }, 'own');
  repo.commit({ 'README.md': 'main\n', 'shared.txt': lines({ 9: 'main' }) });
  const before = stateOf(leaveWork(work));
  const shared = lines({ 5: 'staged', 9: 'both' });
  (await ScriptedModel.withStandIn(repo.box)).when(/wt update/, ({ prompt }) => {
    work.write(prompt.includes('git has stopped') ? { 'README.md': 'both\n' } : { 'shared.txt': shared });
    return { answer: { summary: 'Done.' } };
  });

  expect(await underFire(repo, ['update', 'a', '--fix'], EFFECTS)).toBeGreaterThan(12);
  expect({
    subjects: subjectsBeyond(work, 'main'),
    files: [work.read('README.md'), work.read('shared.txt')],
    status: workOf(work).status,
    staged: workOf(work).staged,
    refs: repo.git('for-each-ref', 'refs/wtx/updates'),
  }).toEqual({
    subjects: ['own'],
    files: ['both\n', shared],
    status: before.status,
    staged: before.staged,
    refs: '',
  });
});
