import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { backgroundWorkEnded } from '../../../support/background.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import { createNoting, describeWorktree, identityOf, refill, sparesOf, withSpares } from './support.ts';

test('a worktree from a spare equals an ordinary one, at another commit too, and can be undone', async () => {
  const hooks = { post_create: ['echo "create $WT_BRANCH" >> ~/log'] };
  const { box, repo } = await withSpares({ 'old/gone.js': 'x', 'run.sh': 'x' }, { hooks });
  repo.write({ '.env': 'SECRET=1', '.git/hooks/post-checkout': '#!/bin/sh\necho "git $1 $3" >> ~/log\n' });
  chmodSync(`${repo.path}/.git/hooks/post-checkout`, 0o755);
  chmodSync(`${repo.path}/run.sh`, 0o755);
  rmSync(`${repo.path}/old`, { recursive: true });
  symlinkSync('src', `${repo.path}/link`);
  repo.commit({ 'src/b.js': 'changed\n', 'new/c.js': 'c\n' });

  const { made, usedSpare } = await createNoting(repo, ['a']);
  expect(usedSpare).toBe(true);
  await backgroundWorkEnded(repo);
  const [next, ...others] = sparesOf(repo);
  expect({ newFile: next.read('new/c.js'), hasEnvFile: next.has('.env'), others }).toEqual({
    newFile: 'c\n',
    hasEnvFile: false,
    others: [],
  });
  expect(JSON.stringify(await repo.json('list'))).not.toContain('spare-');
  expect((await repo.wtx('__complete', '--', 'zsh', 'wt remove ')).stdout).not.toContain('spare');

  box.settings({ hooks });
  const ordinary = await createNoting(repo, ['b']);
  expect(ordinary.usedSpare).toBe(false);
  const expected = describeWorktree(ordinary.made);
  expect(describeWorktree(made)).toEqual(expected);
  const gitHook = `git ${'0'.repeat(40)} 1`;
  expect(box.home.read('log')).toBe(`${gitHook}\ncreate a\n${gitHook}\ncreate b\n`);

  await backgroundWorkEnded(repo);
  expect({
    spares: sparesOf(repo),
    listedWorktrees: repo.git('worktree', 'list').split('\n').length,
  }).toEqual({ spares: [], listedWorktrees: 3 });
  await repo.json('remove', 'a');
  await repo.json('undo');
  expect(describeWorktree(made).files).toEqual(expected.files);
});

test('spares are off by default, and a dry run makes none', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  await repo.create('a');
  await backgroundWorkEnded(repo);
  box.settings({ worktree: { spare: 1 } });
  await repo.json('create', 'b', '--dry-run');
  await backgroundWorkEnded(repo);
  expect(sparesOf(repo)).toEqual([]);
});

test('uncommitted work moves into a worktree from a spare', async () => {
  const { repo } = await withSpares();
  repo.write({ 'src/b.js': 'staged\n' }).git('add', '.');
  const before = repo.write({ 'src/b.js': 'unstaged\n', 'new.js': '' }).git('status', '--porcelain');
  const { made, usedSpare } = await createNoting(repo, ['a', '--with-changes']);
  expect({ usedSpare, status: made.git('status', '--porcelain'), content: made.read('src/b.js') }).toEqual({
    usedSpare: true,
    status: before,
    content: 'unstaged\n',
  });
});

test('callers at once never share a spare, and a lower setting removes the surplus', async () => {
  const { box, repo } = await withSpares({}, { worktree: { spare: 2 } });
  const ready = sparesOf(repo).map((spare) => identityOf(spare));
  const made = await Promise.all(['a', 'b', 'c'].map((branch) => repo.create(branch)));
  const identities = made.map((worktree) => identityOf(worktree));
  expect(identities).toEqual(expect.arrayContaining(ready));
  expect(made.map((worktree) => worktree.git('status', '--porcelain'))).toEqual(['', '', '']);
  await backgroundWorkEnded(repo);
  expect(sparesOf(repo)).toHaveLength(2);

  box.settings({ worktree: { spare: 1 } });
  await refill(repo);
  expect(sparesOf(repo)).toHaveLength(1);
});
