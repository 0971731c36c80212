import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { addLockedWorktree } from '../../git/add-worktree.ts';
import { linkGitCryptKeys } from '../../git/git-crypt.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import type { Repository } from '../../git/repository.ts';
import { removeFolder } from '../../system/folders.ts';
import { withWorktreesLock } from '../operations/index.ts';

/** Adds a detached worktree of wtx's own, with no files yet, and returns its admin folder. `lock` is from `internalLockReason`. */
export function registerInternalWorktree(
  repo: Repository,
  path: string,
  commit: string,
  lock: string,
): Promise<string> {
  return withWorktreesLock(repo, async () => {
    await addLockedWorktree(repo, path, commit, lock);
    const adminDir = gitDirOf(path);
    await linkGitCryptKeys(repo, adminDir);
    return adminDir;
  });
}

/** Takes no lock, since waiting for one ends at Ctrl-C. Without `gitdir`, git already ignores the rest. */
export async function unregisterInternalWorktree(adminDir: string): Promise<void> {
  await rm(join(adminDir, 'gitdir'), { force: true });
  await removeFolder(adminDir);
}
