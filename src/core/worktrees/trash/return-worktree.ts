import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { adminDirNamed } from '../../../git/admin-dir.ts';
import { setStoredHead, usesReftable } from '../../../git/ref-storage.ts';
import { branchRef, resolveCommit } from '../../../git/refs.ts';
import type { Repository } from '../../../git/repository.ts';
import { tryGit } from '../../../git/run.ts';
import { listWorktrees } from '../../../git/worktrees.ts';
import { childOf, onDisk, readable } from '../../../system/byte-paths.ts';
import { exists, isWithin, readText } from '../../../system/files.ts';
import { withLock } from '../../../system/lock.ts';
import { hasLeft, moveTree } from '../../../system/trees.ts';
import { lockPath } from '../../data-paths.ts';
import { findDotGits } from '../removal/inner-repositories.ts';
import { restoreSetUp } from './branch.ts';
import { partOf, writeEntry, type Entry, type TrashedWorktree } from './entry.ts';
import { endTransit } from './take-worktree.ts';

/** Puts the worktree back on git's list, still locked. It updates the entry in place. */
export function returnAdminDir(repo: Repository, entry: Entry, worktree: TrashedWorktree): Promise<void> {
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const saved = partOf(repo, entry, 'admin');
    entry.phase = 'restoring';
    if (!(await exists(saved))) return writeEntry(repo, entry);

    const name = await freeAdminName(repo, worktree.admin);
    if (name !== worktree.admin) await relinkSubmodules(repo, entry, worktree, name);
    worktree.admin = name;
    await writeEntry(repo, entry);
    const isOnBranch = await isBranchFree(repo, entry);
    await restoreHead(repo, entry, isOnBranch);
    if (isOnBranch || entry.branch === null) await restoreSetUp(repo, entry);
    await mkdir(dirname(adminDirNamed(repo, name)), { recursive: true });
    await rename(saved, adminDirNamed(repo, name));
  });
}

export async function returnFiles(repo: Repository, entry: Entry, worktree: TrashedWorktree): Promise<void> {
  const files = partOf(repo, entry, 'files');
  const isInTrash = await exists(files);
  if (isInTrash) await writeFile(join(files, '.git'), `gitdir: ${adminDirNamed(repo, worktree.admin)}\n`);
  if (isInTrash || (await hasLeft(files, worktree.path))) {
    await mkdir(dirname(worktree.path), { recursive: true });
    await moveTree(files, worktree.path);
  }
  await endTransit(repo, worktree);
  // Otherwise every status would read the files that were written anew. It exits 1 if any has changes.
  await tryGit(worktree.path, ['update-index', '-q', '--unmerged', '--refresh']);
}

/** HEAD comes back as it left, unless its branch is taken or the repository has changed how it stores refs. */
async function restoreHead(repo: Repository, entry: Entry, isOnBranch: boolean): Promise<void> {
  const saved = partOf(repo, entry, 'admin');
  const { branch, head } = entry;
  const isIntact =
    usesReftable(saved) === usesReftable(repo.commonDir) &&
    (await readText(join(saved, 'commondir'))) === '../..\n';
  if (isIntact && (isOnBranch || branch === null)) return;
  const target = branch !== null && (isOnBranch || head === null) ? branchRef(branch) : head;
  if (target !== null) await setStoredHead(repo.commonDir, saved, target);
}

/** On a branch that has moved on, the old index would look like a staged revert of the newer commits. */
async function isBranchFree(repo: Repository, { branch, head }: Entry): Promise<boolean> {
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

/** A submodule's `.git` file points into the worktree's admin folder, by its name. */
async function relinkSubmodules(
  repo: Repository,
  entry: Entry,
  { path, admin }: TrashedWorktree,
  name: string,
): Promise<void> {
  const files = partOf(repo, entry, 'files');
  for (const folder of findDotGits(files, '')) {
    const file = onDisk(files, childOf(folder, '.git'));
    const target = /^gitdir: (.+)/.exec(await readFile(file, 'utf8').catch(() => ''))?.[1];
    if (
      target === undefined ||
      !isWithin(adminDirNamed(repo, admin), resolve(path, readable(folder), target))
    )
      continue;
    await writeFile(
      file,
      `gitdir: ${target.replace(`/worktrees/${admin}/modules/`, () => `/worktrees/${name}/modules/`)}\n`,
    );
  }
}
