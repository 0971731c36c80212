import { linesOf } from '../../system/text.ts';
import { locateRepository } from '../repository.ts';
import { git } from '../run.ts';
import { listWorktrees } from '../worktrees.ts';
import type { RepositoryNames } from './repository-names.ts';

export async function readNamesFromGit(directory: string): Promise<RepositoryNames> {
  const [refs, remotes, worktrees] = await Promise.all([
    git(directory, ['for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/remotes']),
    git(directory, ['remote']),
    locateRepository(directory).then(listWorktrees),
  ]);
  return {
    refs: linesOf(refs),
    remotes: linesOf(remotes),
    worktrees: worktrees.flatMap(({ branch, path, isMain }) =>
      branch === null ? [] : [{ branch, path, isMain }],
    ),
  };
}
