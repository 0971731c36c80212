import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

const partsOf = (count: number, length: number) => Array(count).fill('x'.repeat(length)).join('/');
const LONG = partsOf(5, 100);

test('start leaves nothing invisible in the branch name', async () => {
  const repo = new Sandbox().repo();
  expect((await repo.json('start', 'Fix ⚠️ warning', '--no-launch')).branch).toBe('fix/WT-1-warning');
});

test.for([
  ['five parts of 100 characters', LONG],
  ['a part of 250 characters', partsOf(1, 250)],
  ['thirty parts of 100 characters', partsOf(30, 100)],
])('a branch of %s goes through the whole journey', async ([, branch]) => {
  const box = new Sandbox();
  const repo = box.repo();
  box.remote(repo);
  box.settings({ workflow: { ship: { method: 'local' } } });
  const worktree = (await repo.create(branch)).write({ 'new.txt': 'x' });
  await worktree.json('commit', '--message', 'feat: new', '--no-review', '--no-simplify', '--yes');
  for (const words of [
    ['list'],
    ['status', branch],
    ['switch', branch],
    ['remove', branch],
    ['undo', branch],
  ])
    await repo.json(...words);
  await repo.json('finish', branch, '--yes');
  expect({ merged: repo.has('new.txt'), branches: repo.branches() }).toEqual({
    merged: true,
    branches: ['main'],
  });
  await repo.json('undo', branch);
  await repo.json('destroy', branch, '--yes');
  expect(worktree.has()).toBe(false);
});

test('what is too long is refused before anything is made', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  for (const [worktree, words, code] of [
    [{}, [partsOf(1, 251)], 'invalid_branch'],
    [{}, ['é'.repeat(126)], 'invalid_branch'],
    [{}, [partsOf(45, 100)], 'invalid_branch'],
    [{}, ['a', '--path', partsOf(1, 256)], 'path_too_long'],
    [{ separator: '-' }, [LONG], 'path_too_long'],
    [{ pattern: '../{.branch}-{.branch}' }, [partsOf(1, 200)], 'path_too_long'],
    [{ strategy: 'global', root: `~/${partsOf(32, 100)}` }, [LONG], 'path_too_long'],
  ] as const) {
    box.settings({ worktree });
    expect(await repo.error(2, 'create', ...words)).toMatchObject({
      code,
      message: expect.stringContaining('too long'),
    });
  }
  expect({ branches: repo.branches(), folders: readdirSync(box.root.path) }).toEqual({
    branches: ['main'],
    folders: ['app', 'bin', 'home', 'tmp'],
  });
});

test('a long branch whose place is taken gets a short folder', async () => {
  const repo = new Sandbox().repo();
  const first = await repo.create(LONG);
  await repo.json('create', 'other', '--path', `${repo.path}.worktrees/y`);
  expect((await repo.create(`y/${LONG}`)).path).toMatch(/\.worktrees\/y-x{58}-[\da-f]{6}$/);
  expect(first.has('README.md')).toBe(true);
});

test('a target that is too long for a path names no worktree', async () => {
  expect((await new Sandbox().repo().error(2, 'remove', partsOf(1, 300))).code).toBe('no_such_worktree');
});
