import { expect, test } from 'vitest';
import {
  hasUnfinishedWrite,
  revertUnfinishedWrite,
  withRevertibleWrite,
} from '../../src/git/unfinished-write.ts';
import { interrupted } from '../../src/system/errors.ts';
import { Sandbox } from '../support/sandbox.ts';

/** Lets git write and stage a commit's files, and then ends with `error` before HEAD has moved. */
async function cutShortBy(error: Error) {
  const repo = new Sandbox().repo({ 'é.txt': 'old', 'mine.txt': 'old' });
  const from = repo.git('rev-parse', 'HEAD');
  repo.commit({ 'é.txt': 'new', 'folder/added.txt': 'new' });
  const to = repo.git('rev-parse', 'HEAD');
  repo.git('reset', '--hard', from);
  repo.write({ 'mine.txt': 'edited' });

  const context = { path: repo.path, command: 'finish', branch: 'main', env: {} };
  const write = withRevertibleWrite(context, { from, to, movesIndex: true }, async () => {
    repo.git('read-tree', '-m', '-u', from, to);
    repo.write({ '.git/index.lock': '' });
    throw error;
  });
  await expect(write).rejects.toBe(error);
  const state = async () => ({
    isNoted: await hasUnfinishedWrite(repo.path),
    staged: repo.git('diff', '--cached', '--name-only', '-z').split('\0').filter(Boolean),
    content: repo.read('é.txt'),
    hasFolder: repo.has('folder'),
    mine: repo.read('mine.txt'),
  });
  return { repo, state };
}

const REVERTED = { isNoted: false, staged: [], content: 'old', hasFolder: false, mine: 'edited' };

test("a failed write is reverted at once, and a person's edit stays", async () => {
  const { state } = await cutShortBy(new Error('disk full'));
  expect(await state()).toEqual(REVERTED);
});

test('an interrupted write stays noted until the next run reverts it', async () => {
  const { repo, state } = await cutShortBy(interrupted());
  expect(await state()).toMatchObject({ isNoted: true, content: 'new' });
  expect(await revertUnfinishedWrite(repo.path)).toEqual(['folder/added.txt', 'é.txt']);
  expect(await state()).toEqual(REVERTED);
});
