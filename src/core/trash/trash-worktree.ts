import { rename, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { adminDirNamed, isAdminDirOf } from '../../git/admin-dir.ts';
import type { Repository } from '../../git/repository.ts';
import { findFolderFault, IN_TRANSIT } from '../../git/worktree-links.ts';
import { exists, readText, unlessMissing, writeText } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { isMoveHalfDone, moveFolder } from '../../system/folders.ts';
import { lockPath } from '../storage/data-paths.ts';
import { discardTrashEntry } from './discard.ts';
import { trashEntryPath, type TrashEntry, type TrashedWorktree } from './trash-entry.ts';

/** The point of no return: before it the worktree is whole, and after it the removal only has to be finished. */
export async function trashWorktreeFiles(
  repo: Repository,
  entry: TrashEntry,
  worktree: TrashedWorktree,
): Promise<void> {
  const files = trashEntryPath(repo, entry, 'files');
  if (!(await hasRemovalBegun(repo, entry))) await writeText(lockFileOf(repo, worktree), IN_TRANSIT);
  if (!(await exists(files)) || (await isMoveHalfDone(worktree.path, files)))
    await moveFolder(worktree.path, files);
  // Without it, a shell that was carried along is simply in the git directory, where `wt undo` works.
  await unlessMissing(rename(join(files, '.git'), trashEntryPath(repo, entry, 'link')));
}

export function trashAdminDir(repo: Repository, entry: TrashEntry, worktree: TrashedWorktree): Promise<void> {
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const adminDir = adminDirNamed(repo, worktree.admin);
    const isReplaced = findFolderFault(repo.commonDir, worktree.path) === null;
    if (!isReplaced && (await isAdminDirOf(adminDir, worktree.path))) {
      await rename(adminDir, trashEntryPath(repo, entry, 'admin'));
    }
    await removeEmptyParents(worktree.path, entry.branch);
  });
}

/** False for an entry that is still only an intention. */
export async function hasRemovalBegun(repo: Repository, entry: TrashEntry): Promise<boolean> {
  const { worktree, phase } = entry;
  if (phase !== 'removing' || worktree === null) return true;
  if (!worktree.hasFiles) return exists(trashEntryPath(repo, entry, 'admin'));
  const files = trashEntryPath(repo, entry, 'files');
  return (await exists(files)) || isMoveHalfDone(worktree.path, files);
}

/** Forgets a removal that has not begun. */
export async function abandonRemoval(repo: Repository, entry: TrashEntry): Promise<void> {
  if (entry.worktree !== null) await releaseTransitLock(repo, entry.worktree);
  await discardTrashEntry(repo, entry);
}

export async function releaseTransitLock(repo: Repository, worktree: TrashedWorktree): Promise<void> {
  const file = lockFileOf(repo, worktree);
  // It is empty if the disk was full.
  if ([IN_TRANSIT, ''].includes((await readText(file)) ?? 'absent')) await rm(file, { force: true });
}

function lockFileOf(repo: Repository, { admin }: TrashedWorktree): string {
  return join(adminDirNamed(repo, admin), 'locked');
}

/** Only folders that the branch's name gave rise to, such as `feat`. Any other may be there on purpose. */
async function removeEmptyParents(path: string, branch: string | null): Promise<void> {
  const start = branch === null ? -1 : `${path}/`.lastIndexOf(`/${branch}/`);
  for (let folder = dirname(path); start > 0 && folder.length > start; folder = dirname(folder)) {
    await rmdir(folder).catch(() => undefined);
  }
}
