import { rename, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { adminDirNamed, administers } from '../../git/admin-dir.ts';
import type { Repository } from '../../git/repository.ts';
import { faultOf, IN_TRANSIT } from '../../git/worktree-links.ts';
import { exists, readText, unlessMissing, writeText } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { hasLeft, moveTree } from '../../system/folders.ts';
import { lockPath } from '../storage/data-paths.ts';
import { discardEntry } from './discard.ts';
import { partOf, type Entry, type TrashedWorktree } from './trash-entry.ts';

/** The point of no return: before it the worktree is whole, and after it the removal only has to be finished. */
export async function takeFiles(repo: Repository, entry: Entry, worktree: TrashedWorktree): Promise<void> {
  const files = partOf(repo, entry, 'files');
  if (!(await hasBegun(repo, entry))) await writeText(lockFileOf(repo, worktree), IN_TRANSIT);
  if (!(await exists(files)) || (await hasLeft(worktree.path, files))) await moveTree(worktree.path, files);
  // Without it, a shell that was carried along is simply in the git directory, where `wt undo` works.
  await unlessMissing(rename(join(files, '.git'), partOf(repo, entry, 'link')));
}

export function takeAdminDir(repo: Repository, entry: Entry, worktree: TrashedWorktree): Promise<void> {
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const adminDir = adminDirNamed(repo, worktree.admin);
    const isReplaced = faultOf(repo.commonDir, worktree.path) === null;
    if (!isReplaced && (await administers(adminDir, worktree.path))) {
      await rename(adminDir, partOf(repo, entry, 'admin'));
    }
    await removeEmptyParents(worktree.path, entry.branch);
  });
}

/** False for an entry that is still only an intention. */
export async function hasBegun(repo: Repository, entry: Entry): Promise<boolean> {
  const { worktree, phase } = entry;
  if (phase !== 'removing' || worktree === null) return true;
  if (!worktree.hasFiles) return exists(partOf(repo, entry, 'admin'));
  const files = partOf(repo, entry, 'files');
  return (await exists(files)) || hasLeft(worktree.path, files);
}

/** Forgets a removal that has not begun. */
export async function abandon(repo: Repository, entry: Entry): Promise<void> {
  if (entry.worktree !== null) await endTransit(repo, entry.worktree);
  await discardEntry(repo, entry);
}

export async function endTransit(repo: Repository, worktree: TrashedWorktree): Promise<void> {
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
