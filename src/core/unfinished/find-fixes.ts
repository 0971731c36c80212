import { listDirectory } from '../../system/files.ts';
import { dataPath } from '../storage/data-paths.ts';
import { listFinishJournals } from '../branches/finish-journal.ts';
import { readFixState } from './fix-state.ts';
import {
  findForEach,
  isAnyLockHeld,
  repositoryCommandLine,
  type UnfinishedOperation,
  type UnfinishedSearch,
} from './unfinished-operation.ts';

export async function findUnfinishedFixes(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { repo } = search.project;
  const numbers = (await listDirectory(dataPath(repo, 'fixes'))).filter((name) => /^\d+$/.test(name));
  return findForEach(numbers, async (number) => {
    const work = await readFixState(repo, Number(number));
    if (work === null || (await isAnyLockHeld(search, `fix ${number}`))) return null;
    const jobs = await listFinishJournals(repo);
    if (jobs.some(({ merged, request }) => merged !== null && request?.number === Number(number)))
      return null;

    // The pull request's own branch is not stored, but its worktree is at the commit that the fixes are made on.
    const worktree = search.worktrees.find(({ head }) => head === work.base || head === work.tip);
    const state =
      work.delivery !== null
        ? 'are pushed, but not every thread has its reply'
        : `are not pushed yet${work.branch === null ? '' : `, and wait on ${work.branch}`}`;
    return {
      command: 'fix',
      branch: worktree?.branch ?? work.branch,
      path: worktree?.path ?? null,
      message: `The fixes for pull request ${number} ${state}.`,
      resume: repositoryCommandLine(
        search,
        'fix',
        number,
        ...(work.check !== null && work.delivery === null ? ['--push'] : []),
      ),
      abort: null,
    };
  });
}
