import { expect, test } from 'vitest';
import { leaveWork, lines, newRepo, stateOf, statusesOf, subjectsBeyond, update, workOf } from './support.ts';

test('a stack is updated with its uncommitted work, a conflict is left untouched, and one undo reverts it all', async () => {
  const repo = newRepo({ 'gone.txt': 'gone\n' });
  const parent = await repo.create('parent');
  parent.commit({ 'parent.txt': 'parent\n' }, 'parent');
  const child = await repo.create('child', '--base', 'parent');
  child.commit({ 'child.txt': 'child\n' }, 'child');
  const clash = await repo.create('clash');
  clash.commit({ 'shared.txt': lines({ 1: 'clash' }) });
  repo.commit({ 'shared.txt': lines({ 1: 'main' }) }, 'main');
  const work = workOf(leaveWork(child));
  const before = [parent, child, clash].map(stateOf);

  const results = await update(repo, 4, '--all');
  expect(statusesOf(results)).toEqual({ parent: 'updated', clash: 'conflict', child: 'updated' });
  expect(results.clash).toMatchObject({ conflicts: ['shared.txt'], paused: false, parent: 'main' });
  expect(results.child).toMatchObject({
    method: 'rebase',
    parent: 'parent',
    after: child.git('rev-parse', 'HEAD'),
  });
  expect({
    subjects: subjectsBeyond(child, 'main'),
    isOnParent: child.git('rev-parse', 'HEAD^') === parent.git('rev-parse', 'HEAD'),
    shared: child.read('shared.txt'),
    work: workOf(child),
    clash: stateOf(clash),
  }).toEqual({
    subjects: ['parent', 'child'],
    isOnParent: true,
    shared: lines({ 1: 'main', 5: 'staged', 9: 'unstaged' }),
    work,
    clash: before[2],
  });

  await repo.json('undo', '--last');
  expect([parent, child, clash].map(stateOf)).toEqual(before);
});
