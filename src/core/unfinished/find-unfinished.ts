// Finds every operation that was begun and has not ended, for `doctor`, `status` and the dashboard.
// The dashboard polls it, so it reads files and starts no process.
import { readRecords } from '../branches/index.ts';
import type { Project } from '../project/index.ts';
import { findUnfinishedFinishes } from './find-finishes.ts';
import { findGitOperations, findInterruptedWrites } from './find-git-operations.ts';
import {
  findUnfinishedCommits,
  findUnfinishedCreations,
  findUnfinishedFixes,
  findUnfinishedRemovals,
  findUnfinishedStarts,
} from './find-in-journals.ts';
import { UnfinishedSearch, type SearchedWorktree, type UnfinishedOperation } from './unfinished-search.ts';

/** Of two operations in one worktree, the one that has to be resumed first comes first. */
export async function findUnfinished(
  project: Project,
  worktrees: readonly SearchedWorktree[],
  here: UnfinishedSearch['here'] = project.repo,
): Promise<UnfinishedOperation[]> {
  const search = new UnfinishedSearch(project, worktrees, await readRecords(project.repo), here);
  const [git, writes, removals, creations, commits, finishes, fixes, starts] = await Promise.all([
    findGitOperations(search),
    findInterruptedWrites(search),
    findUnfinishedRemovals(search),
    findUnfinishedCreations(search),
    findUnfinishedCommits(search),
    findUnfinishedFinishes(search),
    findUnfinishedFixes(search),
    findUnfinishedStarts(search),
  ]);
  // Work cannot be resumed in a folder that is missing or not ours. A removal and a clean-up do without the folder.
  const hasFolder = ({ path }: UnfinishedOperation): boolean => path === null || search.isOwnFolder(path);
  const own = [
    ...removals,
    ...[...creations, ...commits].filter(hasFolder),
    ...finishes.filter((finish) => finish.abort === null || hasFolder(finish)),
    ...fixes,
    ...starts.filter(hasFolder),
  ];
  const isSame = (a: UnfinishedOperation, b: UnfinishedOperation): boolean =>
    a.command === b.command && a.branch === b.branch;
  return [
    // An operation's own journal knows best how to resume it, and the interrupted write adds what is half written.
    ...writes.map((write) => ({
      ...(own.find((other) => isSame(other, write)) ?? write),
      message: write.message,
    })),
    ...git,
    ...own.filter((operation) => !writes.some((write) => isSame(operation, write))),
  ];
}
