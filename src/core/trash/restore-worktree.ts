import { mkdir, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { adminDirNamed } from '../../git/admin-dir.ts';
import { setStoredHead, usesReftable } from '../../git/ref-storage.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import { dotGitFileText, writeBackLink } from '../../git/relink.ts';
import type { Repository } from '../../git/repository.ts';
import { refreshIndex } from '../../git/staging.ts';
import { parseDotGitLink, readBackLink } from '../../git/worktree-links.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { exists, readText, writeText } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { isMoveHalfDone, moveFolder } from '../../system/folders.ts';
import { lockPath } from '../storage/data-paths.ts';
import { relinkSubmodules } from '../worktrees/relink-submodules.ts';
import { restoreUnfinishedSetup } from './trashed-branch.ts';
import { trashEntryPath, writeTrashEntry, type TrashEntry, type TrashedWorktree } from './trash-entry.ts';
import { releaseTransitLock } from './trash-worktree.ts';

/** Puts the worktree back on git's list, still locked. It updates the entry in place. */
export function restoreAdminDir(
  repo: Repository,
  entry: TrashEntry,
  worktree: TrashedWorktree,
): Promise<void> {
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const saved = trashEntryPath(repo, entry, 'admin');
    entry.phase = 'restoring';
    if (!(await exists(saved))) return writeTrashEntry(repo, entry);

    const name = await freeAdminName(repo, worktree.admin);
    worktree.admin = name;
    await writeTrashEntry(repo, entry);
    const isOnBranch = await isBranchFree(repo, entry);
    await writeBackLink(adminDirNamed(repo, name), worktree.path, saved);
    await restoreHead(repo, entry, isOnBranch);
    if (isOnBranch || entry.branch === null) await restoreUnfinishedSetup(repo, entry);
    await mkdir(dirname(adminDirNamed(repo, name)), { recursive: true });
    await rename(saved, adminDirNamed(repo, name));
  });
}

export async function restoreWorktreeFiles(
  repo: Repository,
  entry: TrashEntry,
  worktree: TrashedWorktree,
): Promise<void> {
  const files = trashEntryPath(repo, entry, 'files');
  const isInTrash = await exists(files);
  if (isInTrash) {
    const adminDir = adminDirNamed(repo, worktree.admin);
    const former =
      parseDotGitLink(await readText(trashEntryPath(repo, entry, 'link')).catch(() => null)) ??
      readBackLink(adminDir);
    await relinkSubmodules(worktree.path, adminDir, files);
    await writeText(join(files, '.git'), dotGitFileText(worktree.path, adminDir, former));
  }
  if (isInTrash || (await isMoveHalfDone(files, worktree.path))) {
    await mkdir(dirname(worktree.path), { recursive: true });
    await moveFolder(files, worktree.path);
  }
  await releaseTransitLock(repo, worktree);
  await refreshIndex(worktree.path);
}

/** HEAD comes back as it left, unless its branch is taken or the repository has changed how it stores refs. */
async function restoreHead(repo: Repository, entry: TrashEntry, isOnBranch: boolean): Promise<void> {
  const saved = trashEntryPath(repo, entry, 'admin');
  const { branch, head } = entry;
  const isIntact =
    usesReftable(saved) === usesReftable(repo.commonDir) &&
    (await readText(join(saved, 'commondir'))) === '../..\n';
  if (isIntact && (isOnBranch || branch === null)) return;
  const target = branch !== null && (isOnBranch || head === null) ? branchRef(branch) : head;
  if (target !== null) await setStoredHead(repo.commonDir, saved, target);
}

/** On a branch that has moved on, the old index would look like a staged revert of the newer commits. */
async function isBranchFree(repo: Repository, { branch, head }: TrashEntry): Promise<boolean> {
  if (branch === null) return false;
  const [tip, worktrees] = await Promise.all([
    resolveCommit(repo.commonDir, branchRef(branch)),
    listWorktrees(repo),
  ]);
  return tip === head && worktrees.every((worktree) => worktree.branch !== branch);
}

/** Git names it after the last part of the path, so `fix/a` may have taken the name that `feat/a` had. */
async function freeAdminName(repo: Repository, wanted: string): Promise<string> {
  let name = wanted;
  for (let number = 1; await exists(adminDirNamed(repo, name)); number += 1) name = `${wanted}${number}`;
  return name;
}
