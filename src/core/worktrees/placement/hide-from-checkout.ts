import { relative, sep } from 'node:path';
import { excludePath } from '../../../git/exclude.ts';
import { listTrackedFiles } from '../../../git/list-files.ts';
import { findSuperproject, locateRepository, type Repository } from '../../../git/repository.ts';
import { isWithin } from '../../../system/files.ts';

export interface WorktreePlace {
  path: string;
  /** The folder that holds this worktree and its siblings. Null for a path chosen by hand. */
  container: string | null;
}

/** Has a checkout ignore a worktree that lies inside it, so that `git add --all` there cannot pick it up. */
export async function hideFromCheckout(repo: Repository, { path, container }: WorktreePlace): Promise<void> {
  const host = await checkoutAround(repo, path);
  if (host === null) return;
  const isOnlyForWorktrees =
    container !== null &&
    container !== host.mainPath &&
    isWithin(host.mainPath, container) &&
    !(await holdsTrackedFiles(host.mainPath, container));
  await excludePath(host, relative(host.mainPath, isOnlyForWorktrees ? container : path));
}

export async function holdsTrackedFiles(checkout: string, folder: string): Promise<boolean> {
  return (await listTrackedFiles(checkout, [folder])).length > 0;
}

/** Beside a submodule is inside its superproject. */
async function checkoutAround(repo: Repository, path: string): Promise<Repository | null> {
  if (repo.isBare) return null;
  if (isWithin(repo.mainPath, path)) return repo;
  if (!repo.commonDir.split(sep).includes('modules')) return null;
  const outer = await findSuperproject(repo.mainPath);
  return outer !== null && isWithin(outer, path)
    ? { ...(await locateRepository(outer)), mainPath: outer }
    : null;
}
