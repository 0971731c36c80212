import { currentBranch } from './refs.ts';
import type { Repository } from './repository.ts';
import { listWorktrees } from './worktrees.ts';

/** Where to start git or wtx for the repository as a whole. A remote that is a relative path is relative to it. */
export function directoryOf(repo: Repository): string {
  return repo.isBare ? repo.commonDir : repo.mainPath;
}

/** A bare repository has no main checkout. Its default branch stands in, with that branch's worktree if it has one. */
export async function findStandIn(repo: Repository): Promise<{ branch: string; path: string | null } | null> {
  const [branch, worktrees] = await Promise.all([currentBranch(repo.commonDir), listWorktrees(repo)]);
  if (branch === null) return null;
  const checkout = worktrees.find((worktree) => worktree.branch === branch && !worktree.isMissing);
  return { branch, path: checkout?.path ?? null };
}
