import { locateRepository } from '../repository.ts';
import { gitLines } from '../run.ts';
import { listWorktrees } from '../worktrees.ts';
import type { RepositoryNames } from './repository-names.ts';

export async function readNamesFromGit(directory: string): Promise<RepositoryNames> {
  const repo = await locateRepository(directory);
  const [refs, remotes, worktrees] = await Promise.all([
    gitLines(directory, ['for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/remotes']),
    gitLines(directory, ['remote']),
    listWorktrees(repo),
  ]);
  const named = worktrees.flatMap(({ branch, path, isMain }) => (branch ? [{ branch, path, isMain }] : []));
  return { commonDir: repo.commonDir, refs, remotes, worktrees: named };
}
