import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { nameTargetInHint } from '../../../src/workflows/commit/target-hints.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { committedFiles, stateOf } from './fixtures.ts';

test.for([
  ['Then resume: wt commit', "Then resume: wt commit 'a$&b'"],
  ['If they caused it: wt commit --no-simplify', "If they caused it: wt commit 'a$&b' --no-simplify"],
  ['Resume: git pull --rebase o b && wt commit', "Resume: git -C /w pull --rebase o b && wt commit 'a$&b'"],
  ['Push it before you run wt finish.', "Push it before you run wt finish 'a$&b'."],
  ['Move them: wt create <branch> --with-changes', 'Move them: wt -C /w create <branch> --with-changes'],
  ['To resume: wt finish feat/a --into x', 'To resume: wt finish feat/a --into x'],
  ['Fix what git printed: git -C /other status', 'Fix what git printed: git -C /other status'],
])('the hint "%s" works from outside the worktree', ([hint, expected]) => {
  expect(nameTargetInHint(hint, { name: 'a$&b', path: '/w' })).toBe(expected);
});

test('a target is committed from anywhere, and a paused finish is left to finish', async () => {
  const box = new Sandbox();
  box.settings({ workflow: { quality_gates: ['test -e a.js'] } });
  const repo = box.repo();
  const worktree = (await repo.create('feat/ENG-1')).write({ 'a.js': 'one\n', 'README.md': 'ours\n' });
  const before = stateOf(repo.write({ 'mine.txt': 'mine\n' }));

  expect(await repo.json('commit', 'eng-1', '-m', 'feat: a')).toMatchObject({
    branch: 'feat/ENG-1',
    subject: 'feat: a (ENG-1)',
    next: 'wt finish eng-1',
  });
  expect({ files: committedFiles(worktree), main: stateOf(repo) }).toEqual({
    files: ['README.md', 'a.js'],
    main: before,
  });
  expect((await repo.wtx('__complete', '--', 'fish', 'wt commit fe')).stdout).toContain('feat/ENG-1');
  expect((await repo.error(2, 'commit', 'feat/ENG-2')).hint).toBe('Did you mean feat/ENG-1?');

  repo.commit({ 'README.md': 'theirs\n' });
  await worktree.error(4, 'finish', '--yes');
  expect(await worktree.error(3, 'commit')).toMatchObject({
    code: 'conflict',
    hint: expect.stringMatching(/wt finish --abort\. .* then: wt finish$/),
  });
  worktree.write({ 'README.md': 'both\n' }).git('add', 'README.md');
  expect(await repo.error(3, 'commit', 'eng-1')).toMatchObject({
    code: 'operation_in_progress',
    hint: expect.stringMatching(/To resume: wt finish feat\/ENG-1$/),
  });

  rmSync(worktree.path, { recursive: true });
  expect(await repo.error(3, 'commit', 'eng-1')).toMatchObject({ code: 'worktree_missing' });
});
