import { dirname, join } from 'node:path';
import { currentBranch } from './refs.ts';
import type { Repository } from './repository.ts';
import { listWorktrees } from './worktrees.ts';

/** Where to start git or wtx for the repository as a whole. A remote that is a relative path is relative to it. */
export function repositoryDirectory(repo: Repository): string {
  return repo.isBare ? repo.commonDir : repo.mainPath;
}

/** A bare repository has no main checkout. Its default branch stands in, with that branch's worktree if it has one. */
export async function findBareDefaultBranch(
  repo: Repository,
): Promise<{ branch: string; path: string | null } | null> {
  const [branch, worktrees] = await Promise.all([currentBranch(repo.commonDir), listWorktrees(repo)]);
  if (branch === null) return null;
  const checkout = worktrees.find((worktree) => worktree.branch === branch && !worktree.isMissing);
  return { branch, path: checkout?.path ?? null };
}

/**
 * The worktree that serves as a bare repository's main checkout, with the default branch. That is `proj/main`
 * whichever branch it has for the moment, else the default branch's worktree. Null unless the repository is bare.
 */
export async function findBareMainWorktree(
  repo: Repository,
): Promise<{ branch: string; path: string } | null> {
  if (!repo.isBare) return null;
  const [branch, worktrees] = await Promise.all([currentBranch(repo.commonDir), listWorktrees(repo)]);
  if (branch === null) return null;
  const present = worktrees.filter(({ isMissing }) => !isMissing);
  const usualPaths = [repo.mainPath, dirname(repo.commonDir)].map((folder) => join(folder, branch));
  const home =
    present.find(({ path }) => usualPaths.includes(path)) ??
    present.find((worktree) => worktree.branch === branch);
  return home ? { branch, path: home.path } : null;
}

/** The main checkout, or the worktree that serves as one. It starts git only in a bare repository. */
export async function mainCheckoutPath(repo: Repository): Promise<string> {
  return (await findBareMainWorktree(repo))?.path ?? repo.mainPath;
}
