// Finds every operation that was begun and has not ended, for `doctor`, `status` and the dashboard.
// The dashboard polls it, so it reads files and starts no process.
import { listFinishJournals, readRecords } from '../branches/index.ts';
import type { Project } from '../project/index.ts';
import { resumingBatchAsOne } from './cut-short-batch.ts';
import { findGitOperations, findInterruptedWrites } from './find-git-operations.ts';
import { findInJournals } from './find-in-journals.ts';
import { UnfinishedSearch, type SearchedWorktree, type UnfinishedOperation } from './unfinished-search.ts';

/** Of two operations in one worktree, the one that has to be resumed first comes first. */
export async function findUnfinished(
  project: Project,
  worktrees: readonly SearchedWorktree[],
  here: UnfinishedSearch['here'] = project.repo,
): Promise<UnfinishedOperation[]> {
  const { repo } = project;
  const [records, finishes] = await Promise.all([readRecords(repo), listFinishJournals(repo)]);
  const search = new UnfinishedSearch(project, worktrees, records, finishes, here);
  const finders = [findGitOperations, findInterruptedWrites, findInJournals];
  const [git = [], writes = [], own = []] = await Promise.all(finders.map((find) => find(search)));
  const isSame = (a: UnfinishedOperation, b: UnfinishedOperation): boolean =>
    a.command === b.command && a.branch === b.branch;
  return resumingBatchAsOne(search, [
    // An operation's own journal knows best how to resume it, and the interrupted write adds what is half written.
    ...writes.map((write) => ({
      ...(own.find((other) => isSame(other, write)) ?? write),
      message: write.message,
    })),
    // A rebase or a merge that an update began is resumed by the update.
    ...git.filter(
      ({ path }) =>
        !own.some((other) => other.command === 'update' && other.path === path && other.abort !== null),
    ),
    ...own.filter((operation) => !writes.some((write) => isSame(operation, write))),
  ]);
}
