import { mkdir, readFile, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { addConfigValue, readBranchConfig, removeBranchConfig } from '../../git/config.ts';
import { exportReflog } from '../../git/reflog.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { recreateBranch } from '../../git/restore-branch.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { moveRef } from '../../git/write-refs.ts';
import { exists, unlessMissing, writeText } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { branchDataPath, lockPath } from '../storage/data-paths.ts';
import { savedRunPath } from '../operations/saved-runs.ts';
import { creationRun } from '../worktrees/creation-state.ts';
import { branchDataKey } from '../branches/record.ts';
import { trashEntryPath, trashEntrySubject, type TrashEntry } from './trash-entry.ts';

/** Deletes the branch with its reflog, config and data. False if it has moved or is in use again, and so stays. */
export function trashBranch(repo: Repository, entry: TrashEntry, branch: string): Promise<boolean> {
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const [tip, worktrees, config] = await Promise.all([
      resolveCommit(repo.commonDir, branchRef(branch)),
      listWorktrees(repo),
      readBranchConfig(repo.commonDir, branch),
    ]);
    if (worktrees.some((worktree) => worktree.branch === branch)) return false;
    if (tip !== null) {
      if (tip !== entry.head) return false;
      const reflog = await exportReflog(repo.commonDir, branchRef(branch));
      if (reflog.length > 0) await writeText(trashEntryPath(repo, entry, 'reflog'), reflog);
      await moveRef(repo.commonDir, branchRef(branch), tip, null);
    }
    if (config.length > 0) await removeBranchConfig(repo.commonDir, branch);
    await trashBranchData(repo, entry);
    return true;
  });
}

export function trashBranchData(repo: Repository, entry: TrashEntry): Promise<void> {
  return moveUnlessOccupied(branchDataOf(repo, entry), trashEntryPath(repo, entry, 'data'));
}

/** An unfinished set-up belongs to the worktree, so it leaves and comes back with it. */
export function trashUnfinishedSetup(repo: Repository, entry: TrashEntry): Promise<void> {
  return moveUnlessOccupied(setupStateFileOf(repo, entry), trashEntryPath(repo, entry, 'set-up.json'));
}

export function restoreUnfinishedSetup(repo: Repository, entry: TrashEntry): Promise<void> {
  return moveUnlessOccupied(trashEntryPath(repo, entry, 'set-up.json'), setupStateFileOf(repo, entry));
}

/** Adds what is missing of the branch, and changes nothing that exists. */
export function restoreTrashedBranch(repo: Repository, entry: TrashEntry, branch: string): Promise<void> {
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const reflog = await unlessMissing(readFile(trashEntryPath(repo, entry, 'reflog')));
    if (entry.head !== null) await recreateBranch(repo.commonDir, branch, entry.head, reflog);
    await restoreConfig(repo, branch, entry.deletedBranch?.config ?? []);
  });
}

export function restoreBranchData(repo: Repository, entry: TrashEntry): Promise<void> {
  return moveUnlessOccupied(trashEntryPath(repo, entry, 'data'), branchDataOf(repo, entry));
}

async function restoreConfig(
  repo: Repository,
  branch: string,
  saved: readonly [string, string][],
): Promise<void> {
  const has = (config: readonly [string, string][], key: string, value: string): boolean =>
    config.some((setting) => setting[0] === key && setting[1] === value);
  const present = saved.length === 0 ? [] : await readBranchConfig(repo.commonDir, branch);
  const setSince = present.filter(([key, value]) => !has(saved, key, value)).map(([key]) => key);
  for (const [key, value] of saved) {
    if (has(present, key, value) || setSince.includes(key)) continue;
    await addConfigValue(repo.commonDir, key, value);
  }
}

function branchDataOf(repo: Repository, entry: TrashEntry): string {
  return branchDataPath(repo, branchDataKey({ path: trashEntrySubject(entry), branch: entry.branch }));
}

function setupStateFileOf(repo: Repository, entry: TrashEntry): string {
  return savedRunPath({ repo }, creationRun({ path: trashEntrySubject(entry), branch: entry.branch }));
}

async function moveUnlessOccupied(from: string, to: string): Promise<void> {
  if (!(await exists(from)) || (await exists(to))) return;
  await mkdir(dirname(to), { recursive: true, mode: 0o700 });
  await rename(from, to);
}
