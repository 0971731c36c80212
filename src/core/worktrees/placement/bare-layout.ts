import { dirname, relative, sep } from 'node:path';
import { findBareMainWorktree } from '../../../git/main-checkout.ts';
import type { Repository } from '../../../git/repository.ts';
import { isWithin } from '../../../system/files.ts';

/** What git, its extensions and wtx keep at the top of a git directory, or may come to. */
const GIT_NAMES = new RegExp(
  '^(.*head|auto_merge|annex|branches|common|commondir|config.*|description|fsmonitor.*|gc\\..*|git-crypt|gitdir|' +
    'hooks|index|info|lfs|logs|lost-found|modules|objects|packed-refs.*|refs|reftable|remotes|rr-cache|shallow|svn|' +
    'worktrees|wtx|\\.git)$',
  'i',
);

/**
 * The pattern that puts a bare repository's worktrees beside its default branch's, and names them the same way.
 *
 *     proj/.bare   proj/main       ->  proj/<branch>
 *     proj.git     proj.git/main   ->  proj.git/<branch>
 *     proj.git     proj-main       ->  proj-<branch>
 */
export async function bareLayoutPattern(repo: Repository): Promise<string | null> {
  const home = await findBareMainWorktree(repo);
  if (home?.path.endsWith(home.branch)) {
    const prefix = relative(repo.mainPath, home.path).slice(0, -home.branch.length);
    // Braces and dollar signs in a folder's name would be read as a pattern's syntax.
    if (/^([^{}$]*[/._-])?$/.test(prefix)) return `{.repo.Main}/${prefix}{.branch}`;
  }
  const hasOwnFolder = repo.isBare && dirname(repo.commonDir) === repo.mainPath;
  const isHomeInside = home !== null && dirname(home.path) === repo.mainPath;
  return hasOwnFolder || isHomeInside ? '{.repo.Main}/{.branch}' : null;
}

/** Only `proj.git` can hold worktrees, since it is its own main folder, and only under names that git does not use. */
export function isReservedByGit({ commonDir, mainPath }: Repository, path: string): boolean {
  if (!isWithin(commonDir, path)) return false;
  const [top = ''] = relative(commonDir, path).split(sep);
  return commonDir !== mainPath || top === '' || GIT_NAMES.test(top);
}
