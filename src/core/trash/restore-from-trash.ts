// The changes that bring a worktree and a branch back. Each is safe to repeat, and none overwrites anything.
import { lstat, mkdir, readFile, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { adminDirNamed, adminNameOf } from '../../git/admin-dir.ts';
import { addConfigValue, readBranchConfig } from '../../git/config.ts';
import { setStoredHead, usesReftable } from '../../git/ref-storage.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import { dotGitFileText, writeBackLink } from '../../git/relink.ts';
import type { Repository } from '../../git/repository.ts';
import { recreateBranch } from '../../git/restore-branch.ts';
import { refreshIndex } from '../../git/staging.ts';
import { parseDotGitLink, readBackLink } from '../../git/worktree-links.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { exists, listDirectory, readText, unlessMissing, writeText } from '../../system/files.ts';
import { isMoveHalfDone, moveFolder } from '../../system/folders.ts';
import { shellWord } from '../../system/text.ts';
import { findClashingBranch, readKnownBranches } from '../branches/index.ts';
import { withWorktreesLock } from '../operations/index.ts';
import { relinkSubmodules } from '../worktrees/index.ts';
import { moveStoredData, releaseTransitLock } from './move-to-trash.ts';
import {
  saveTrashEntry,
  trashEntryName,
  trashPath,
  type TrashEntry,
  type WorktreeEntry,
} from './trash-entry.ts';

export async function refuseOverwrite(repo: Repository, entry: TrashEntry): Promise<void> {
  const { worktree, branch } = entry;
  if (worktree && (await isPathTaken(repo, entry.id, worktree.path))) {
    const message = `${trashEntryName(entry)} cannot come back: something else is at ${worktree.path}.`;
    throw refused('path_taken', message, {
      hint: 'Move that away or remove it, then run the same command again.',
    });
  }
  if (branch === null || entry.phase === 'restoring') return;
  const branches = await readKnownBranches(repo);
  const tip = branches.tipOf(branch);
  if (tip !== null && (tip === entry.head || entry.deletedBranch === null)) return;
  const other = tip === null ? findClashingBranch(repo, branches, branch) : branch;
  if (other === undefined) return;
  throw refused('branch_taken', `${branch} cannot come back: a newer branch ${other} is in its way.`, {
    hint: `Rename that one first: git branch -m ${shellWord(other)} <new-name>`,
  });
}

async function isPathTaken(repo: Repository, id: string, path: string): Promise<boolean> {
  if ((await exists(trashPath(repo, id, 'admin'))) && (await adminNameOf(repo, path)) !== null) return true;
  const occupant = (await exists(trashPath(repo, id, 'files'))) ? await unlessMissing(lstat(path)) : null;
  return occupant !== null && (!occupant.isDirectory() || (await listDirectory(path)).length > 0);
}

/** Adds what is missing of the branch, its reflog, its config and its stored data. */
export async function restoreTrashedBranch(repo: Repository, entry: TrashEntry): Promise<void> {
  const { id, branch, head, deletedBranch } = entry;
  if (branch !== null) {
    await withWorktreesLock(repo, async () => {
      const reflog = await unlessMissing(readFile(trashPath(repo, id, 'reflog')));
      if (head !== null) await recreateBranch(repo.commonDir, branch, head, reflog);
      if (deletedBranch?.config.length) await restoreConfig(repo, branch, deletedBranch.config);
    });
  }
  await moveStoredData(repo, entry, 'data', 'from trash');
}

/** A key that has been set to another value since the removal keeps that value. */
async function restoreConfig(repo: Repository, branch: string, saved: [string, string][]): Promise<void> {
  const has = (config: readonly [string, string][], key: string, value: string): boolean =>
    config.some((setting) => setting[0] === key && setting[1] === value);
  const present = await readBranchConfig(repo.commonDir, branch);
  const setSince = present.filter(([key, value]) => !has(saved, key, value)).map(([key]) => key);
  for (const [key, value] of saved) {
    if (!has(present, key, value) && !setSince.includes(key))
      await addConfigValue(repo.commonDir, key, value);
  }
}

/** Puts the worktree back on git's list, still locked. It updates the entry in place. */
export function restoreAdminDir(repo: Repository, entry: WorktreeEntry): Promise<void> {
  const { worktree } = entry;
  return withWorktreesLock(repo, async () => {
    const saved = trashPath(repo, entry.id, 'admin');
    const isInTrash = await exists(saved);
    if (isInTrash) worktree.admin = await freeAdminName(repo, worktree.admin);
    await saveTrashEntry(repo, entry, { phase: 'restoring' });
    if (!isInTrash) return;

    const adminDir = adminDirNamed(repo, worktree.admin);
    const isOnBranch = await isBranchFree(repo, entry);
    await writeBackLink(adminDir, worktree.path, saved);
    await restoreHead(repo, entry, isOnBranch);
    if (isOnBranch || entry.branch === null) await moveStoredData(repo, entry, 'set-up.json', 'from trash');
    await mkdir(dirname(adminDir), { recursive: true });
    await rename(saved, adminDir);
  });
}

export async function restoreWorktreeFiles(repo: Repository, entry: WorktreeEntry): Promise<void> {
  const { worktree } = entry;
  const files = trashPath(repo, entry.id, 'files');
  const isInTrash = await exists(files);
  if (isInTrash) {
    const adminDir = adminDirNamed(repo, worktree.admin);
    const savedLink = await readText(trashPath(repo, entry.id, 'link')).catch(() => null);
    const former = parseDotGitLink(savedLink) ?? readBackLink(adminDir);
    await relinkSubmodules(worktree.path, adminDir, files);
    await writeText(join(files, '.git'), dotGitFileText(worktree.path, adminDir, former));
  }
  if (isInTrash || (await isMoveHalfDone(files, worktree.path))) {
    await mkdir(dirname(worktree.path), { recursive: true });
    await moveFolder(files, worktree.path);
  }
  await releaseTransitLock(repo, entry);
  await refreshIndex(worktree.path);
}

/** HEAD comes back as it left, unless its branch is taken or the repository has changed how it stores refs. */
async function restoreHead(repo: Repository, entry: TrashEntry, isOnBranch: boolean): Promise<void> {
  const saved = trashPath(repo, entry.id, 'admin');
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

/** Git names an admin folder after the last part of the path, so `fix/a` may have taken the name that `feat/a` had. */
async function freeAdminName(repo: Repository, wanted: string): Promise<string> {
  let name = wanted;
  for (let number = 1; await exists(adminDirNamed(repo, name)); number += 1) name = `${wanted}${number}`;
  return name;
}
