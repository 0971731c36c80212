import { expect, test } from 'vitest';
import { readReflog } from '../../src/git/reflog.ts';
import {
  createBranch,
  deleteRefs,
  moveRef,
  renameBranch,
  replayReflogEntry,
  setRefs,
} from '../../src/git/write-refs.ts';
import { Sandbox } from '../support/sandbox.ts';

function twoCommits() {
  const repo = new Sandbox().repo();
  const first = repo.git('rev-parse', 'HEAD');
  repo.commit({ 'a.txt': 'a' });
  return { repo, first, second: repo.git('rev-parse', 'HEAD') };
}

test('a branch is neither moved, deleted nor replaced by a caller that expects another commit', async () => {
  const { repo, first, second } = twoCommits();
  await createBranch(repo.path, 'a', second);

  await expect(moveRef(repo.path, 'refs/heads/a', first, null)).rejects.toMatchObject({ code: 'git_failed' });
  await expect(moveRef(repo.path, 'refs/heads/a', null, first)).rejects.toMatchObject({ code: 'git_failed' });
  await expect(createBranch(repo.path, 'a', first)).rejects.toMatchObject({ code: 'git_failed' });
  expect(repo.git('rev-parse', 'a')).toBe(second);

  await moveRef(repo.path, 'refs/heads/a', second, first);
  expect(repo.git('rev-parse', 'a')).toBe(first);
});

test('many refs are set all together or not at all, and deleting an absent one is no error', async () => {
  const { repo, first } = twoCommits();
  const refs = () => repo.git('for-each-ref', '--format=%(refname)', 'refs/wtx');
  const good = ['refs/wtx/good', first] as const;

  await expect(setRefs(repo.path, [good, ['refs/wtx/bad', '1'.repeat(first.length)]])).rejects.toThrow();
  const afterFailure = refs();
  await setRefs(repo.path, [good]);
  const afterSuccess = refs();
  await deleteRefs(repo.path, ['refs/wtx/good', 'refs/wtx/absent']);

  expect({ afterFailure, afterSuccess, afterDeletion: refs() }).toEqual({
    afterFailure: '',
    afterSuccess: 'refs/wtx/good',
    afterDeletion: '',
  });
});

test('a replayed reflog entry keeps its name, date and message when the branch is renamed', async () => {
  const { repo, first } = twoCommits();
  const entry = {
    commit: first,
    name: 'Someone',
    email: 'someone@example.com',
    at: new Date(1_700_000_000_000),
    zone: '+0100',
    message: 'commit: first',
  };
  await replayReflogEntry(repo.path, 'refs/heads/draft', entry);
  await renameBranch(repo.path, 'draft', 'a');
  expect((await readReflog(`${repo.path}/.git`, 'refs/heads/a'))[0]).toEqual(entry);
});
