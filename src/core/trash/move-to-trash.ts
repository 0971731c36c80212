// The changes that take a worktree and a branch into the trash. Each is safe to repeat after a kill.
import { mkdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { adminDirNamed, isAdminDirOf } from '../../git/admin-dir.ts';
import { readBranchConfig, removeBranchConfig } from '../../git/config.ts';
import type { IndexOutline } from '../../git/index-entries.ts';
import { independentCommits, objectTypes } from '../../git/objects.ts';
import { objectsNamedIn, objectsOfWorktreeRefs } from '../../git/ref-storage.ts';
import { exportReflog } from '../../git/reflog.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { stagedObjects } from '../../git/snapshots.ts';
import { findFolderFault, IN_TRANSIT } from '../../git/worktree-links.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { moveRef, setRefs } from '../../git/write-refs.ts';
import { exists, readText, unlessMissing, writeText } from '../../system/files.ts';
import { isMoveHalfDone, moveFolder, removeEmptyParents } from '../../system/folders.ts';
import { branchDataKey } from '../branches/index.ts';
import { withWorktreesLock } from '../operations/index.ts';
import { branchDataPath, runPath } from '../storage/index.ts';
import { creationRun } from '../worktrees/index.ts';
import { discardTrashEntry } from './expire-and-discard.ts';
import {
  hasRemovalBegun,
  hasWorktree,
  trashEntrySubject,
  trashPath,
  type TrashEntry,
  type WorktreeEntry,
} from './trash-entry.ts';

/**
 * Keeps `git gc` from everything that only this worktree or branch refers to. It writes trees of what is staged,
 * and nothing else: untracked and ignored files hold secrets, and stay out of the object store.
 */
export async function pinObjects(repo: Repository, entry: TrashEntry, index: IndexOutline): Promise<void> {
  const cwd = repo.commonDir;
  const adminDir = entry.worktree && adminDirNamed(repo, entry.worktree.admin);
  const mayHaveStaged = !index.isEmpty && entry.worktree?.changes !== 0;
  const [reflog, ...found] = await Promise.all([
    entry.branch === null ? null : exportReflog(cwd, branchRef(entry.branch)),
    adminDir === null ? [] : objectsOfWorktreeRefs(cwd, adminDir),
    adminDir !== null && mayHaveStaged ? stagedObjects(adminDir, index) : [],
  ]);
  const inReflog = objectsNamedIn(reflog?.toString('latin1') ?? '');
  const conflictSides = index.marked.filter(({ stage }) => stage > 0).map(({ oid }) => oid);
  const named = [entry.head ?? '', entry.remoteBranch?.commit ?? '', conflictSides, inReflog, ...found];
  // A reflog starts from all zeros, and may name objects that are long gone.
  const types = await objectTypes(cwd, new Set(named.flat().filter((oid) => /[^0]/.test(oid))));
  const commits = [...types.keys()].filter((oid) => types.get(oid) === 'commit');
  const others = [...types.keys()].filter((oid) => types.get(oid) !== 'commit');
  const pinned = [...(await independentCommits(cwd, commits)), ...others];
  const refs = pinned.map((oid): [string, string] => [`refs/wtx/trash/${entry.id}/${oid}`, oid]);
  await setRefs(cwd, refs);
}

/** The point of no return: before it the worktree is whole, and after it the removal only has to be finished. */
export async function trashWorktreeFiles(repo: Repository, entry: WorktreeEntry): Promise<void> {
  const [{ path }, files] = [entry.worktree, trashPath(repo, entry.id, 'files')];
  if (!(await hasRemovalBegun(repo, entry))) await writeText(gitLockFile(repo, entry), IN_TRANSIT);
  if (!(await exists(files)) || (await isMoveHalfDone(path, files))) await moveFolder(path, files);
  // Without a `.git` file, a shell that was carried along is simply in the git directory, where `wt undo` works.
  await unlessMissing(rename(join(files, '.git'), trashPath(repo, entry.id, 'link')));
}

/** Takes the worktree off git's list by moving its admin folder, which holds its index, HEAD and reflog. */
export async function trashAdminDir(repo: Repository, entry: WorktreeEntry): Promise<void> {
  const { path, admin } = entry.worktree;
  const [adminDir, saved] = [adminDirNamed(repo, admin), trashPath(repo, entry.id, 'admin')];
  if (!(await exists(saved))) {
    await withWorktreesLock(repo, async () => {
      const isReplaced = findFolderFault(repo.commonDir, path) === null;
      if (!isReplaced && (await isAdminDirOf(adminDir, path))) await rename(adminDir, saved);
      await removeEmptyParents(path, countOwnParents(path, entry.branch));
    });
  }
  await moveStoredData(repo, entry, 'set-up.json', 'to trash');
  if (entry.branch === null) await moveStoredData(repo, entry, 'data', 'to trash');
}

/** Deletes the branch with its reflog, config and data. False if it has moved or is in use again, and so stays. */
export function trashBranch(repo: Repository, entry: TrashEntry, branch: string): Promise<boolean> {
  return withWorktreesLock(repo, async () => {
    const [tip, worktrees, config] = await Promise.all([
      resolveCommit(repo.commonDir, branchRef(branch)),
      listWorktrees(repo),
      readBranchConfig(repo.commonDir, branch),
    ]);
    if (worktrees.some((worktree) => worktree.branch === branch)) return false;
    if (tip !== null) {
      if (tip !== entry.head) return false;
      const reflog = await exportReflog(repo.commonDir, branchRef(branch));
      if (reflog.length > 0) await writeText(trashPath(repo, entry.id, 'reflog'), reflog);
      await moveRef(repo.commonDir, branchRef(branch), tip, null);
    }
    if (config.length > 0) await removeBranchConfig(repo.commonDir, branch);
    await moveStoredData(repo, entry, 'data', 'to trash');
    return true;
  });
}

/** `data` belongs to the branch, and an unfinished set-up to the worktree. Neither overwrites a newer one. */
export async function moveStoredData(
  repo: Repository,
  entry: TrashEntry,
  part: 'data' | 'set-up.json',
  direction: 'to trash' | 'from trash',
): Promise<void> {
  const owner = { path: trashEntrySubject(entry), branch: entry.branch };
  const live =
    part === 'data' ? branchDataPath(repo, branchDataKey(owner)) : runPath(repo, creationRun(owner));
  const trashed = trashPath(repo, entry.id, part);
  const [from, to] = direction === 'to trash' ? [live, trashed] : [trashed, live];
  if (!(await exists(from)) || (await exists(to))) return;
  await mkdir(dirname(to), { recursive: true, mode: 0o700 });
  await rename(from, to);
}

/** Forgets a removal that has not begun. */
export async function abandonRemoval(repo: Repository, entry: TrashEntry): Promise<void> {
  if (hasWorktree(entry)) await releaseTransitLock(repo, entry);
  await discardTrashEntry(repo, entry);
}

/** Removes the lock that keeps `git worktree prune` away from a worktree while its folder is being moved. */
export async function releaseTransitLock(repo: Repository, entry: WorktreeEntry): Promise<void> {
  const file = gitLockFile(repo, entry);
  // The file is empty if the disk was full.
  if ([IN_TRANSIT, ''].includes((await readText(file)) ?? 'absent')) await rm(file, { force: true });
}

function gitLockFile(repo: Repository, { worktree }: WorktreeEntry): string {
  return join(adminDirNamed(repo, worktree.admin), 'locked');
}

/** Only folders that the branch's name gave rise to, such as `feat`. Any other may be there on purpose. */
function countOwnParents(path: string, branch: string | null): number {
  const start = branch === null ? -1 : `${path}/`.lastIndexOf(`/${branch}/`);
  return start > 0 ? path.slice(start + 1).split('/').length - 1 : 0;
}
