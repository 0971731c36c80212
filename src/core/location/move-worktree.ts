// Moves a worktree on purpose. `git worktree move` refuses one with submodules, and cannot move a folder into itself.
import { mkdir, realpath, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { adminDirNamed } from '../../git/admin-dir.ts';
import type { Repository } from '../../git/repository.ts';
import { readDotGitLink } from '../../git/worktree-links.ts';
import { digest } from '../../system/digest.ts';
import { hasCode, messageOf, refused } from '../../system/errors.ts';
import { isWithin, readText, writeText } from '../../system/files.ts';
import { isMoveHalfDone, moveFolder, removeEmptyParents } from '../../system/folders.ts';
import { withRepositoryLock, withWorktreesLock } from '../operations/index.ts';
import { relinkWorktree } from './repair-links.ts';
import { replaceWorktreePath } from './rewrite-stored-paths.ts';

export interface FolderMove {
  from: string;
  to: string;
  /** How many of the folders above `from` existed only for it, as `feat` does for `feat/a`. They go if they are empty. */
  ownParents: number;
}

/** Git's lock keeps `git worktree prune` away while git's link leads to the old place. */
const LOCK_REASON = 'wtx is moving it for a rename';

/** Where a move between `a` and `a/b` keeps the folder half-way. */
export function interimPathOf({ from, to }: Pick<FolderMove, 'from' | 'to'>): string | null {
  const outer = isWithin(from, to) ? from : isWithin(to, from) ? to : null;
  return outer && join(dirname(outer), `.wtx-renaming-${digest(from, to).slice(0, 12)}`);
}

/** Wherever it is killed, the same call completes it. */
export function moveWorktreeFolder(repo: Repository, move: FolderMove): Promise<void> {
  const { from, to } = move;
  const interim = interimPathOf(move);
  const work = async (): Promise<void> => {
    const hasArrived = (await adminNameAt(to)) !== null;
    const adminName =
      (await adminNameAt(to)) ?? (interim && (await adminNameAt(interim))) ?? (await adminNameAt(from));
    const source = interim ?? from;
    if (adminName === null && !(await isMoveHalfDone(source, to)))
      throw refused('worktree_gone', `The worktree is neither at ${from} nor at ${to}.`);
    const lockOf = (name: string): string => join(adminDirNamed(repo, name), 'locked');
    if (adminName !== null && !hasArrived) await writeText(lockOf(adminName), LOCK_REASON);
    try {
      if (!hasArrived && interim !== null && (await adminNameAt(interim)) === null)
        await moveFolder(from, interim);
      if (!hasArrived && interim !== null) await removeEmptyParents(from, move.ownParents);
      await mkdir(dirname(to), { recursive: true });
      if (!hasArrived || (await isMoveHalfDone(source, to))) await moveFolder(source, to);
    } catch (error) {
      if (adminName !== null && (await adminNameAt(from)) === adminName)
        await rm(lockOf(adminName), { force: true });
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST', 'ENOTDIR', 'EACCES', 'EPERM', 'EROFS', 'EBUSY')) throw error;
      throw refused('path_taken', `The folder could not be moved to ${to}: ${messageOf(error)}`, {
        hint: 'Put that right and run the same command again, or choose another place with --path <dir>',
      });
    }
    const name = (await adminNameAt(to)) ?? '';
    await relinkWorktree({ adminDir: adminDirNamed(repo, name), to });
    await replaceWorktreePath(repo, [from, ...(interim === null ? [] : [interim])], to);
    if ((await readText(lockOf(name))) === LOCK_REASON) await rm(lockOf(name));
    await removeEmptyParents(from, move.ownParents);
  };
  return withRepositoryLock(repo, { kind: 'relocation' }, () => withWorktreesLock(repo, work));
}

/** Null unless a linked worktree is there. Only the link's end is read, since a relative one breaks on the way. */
async function adminNameAt(path: string): Promise<string | null> {
  const link = (await realpath(path).catch(() => null)) === path ? readDotGitLink(path) : null;
  return link !== null && basename(dirname(link)) === 'worktrees' ? basename(link) : null;
}
