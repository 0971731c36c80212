import { readdirSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { hasUnpushedWork } from '../../git/unpushed-work.ts';
import { joinBytePath, absoluteBytePath, type BytePath } from '../../system/byte-paths.ts';
import { hasCode } from '../../system/errors.ts';
import { exists, isWithin, listDirectory } from '../../system/files.ts';

/** The folders at or below `folder` that have a `.git`. It follows no link. */
export function findDotGits(root: string, folder: BytePath): BytePath[] {
  const children = childrenOf(absoluteBytePath(root, folder));
  const own = children.some(({ name }) => name === '.git') ? [folder] : [];
  const below = children
    .filter((child) => child.isDirectory() && child.name !== '.git')
    .flatMap(({ name }) => findDotGits(root, joinBytePath(folder, name)));
  return [...own, ...below];
}

/**
 * Whether a folder with a `.git` must stay out of the trash: it is another repository's worktree, has worktrees of its
 * own, or has work that no remote has. A clone that a package manager made has none. In any doubt the answer is yes.
 */
export async function holdsUniqueWork(folder: string, worktreePath: string): Promise<boolean> {
  try {
    // A name that is not UTF-8 cannot be given to git.
    if (!(await exists(folder))) return true;
    const gitDir = gitDirOf(folder);
    // Some caches hold an empty `.git`, only to stop git's search.
    if (gitDir === join(folder, '.git') && (await listDirectory(gitDir)).length === 0) return false;
    if (!isWithin(worktreePath, gitDir) || (await exists(join(gitDir, 'commondir')))) return true;
    return (await listDirectory(join(gitDir, 'worktrees'))).length > 0 || (await hasUnpushedWork(folder));
  } catch (error) {
    if (hasCode(error, 'git_failed', 'EACCES')) return true;
    throw error;
  }
}

function childrenOf(folder: Buffer): Dirent[] {
  try {
    return readdirSync(folder, { encoding: 'latin1', withFileTypes: true });
  } catch (error) {
    // A container may have left a folder that is not ours to read. A rename still moves it whole.
    if (hasCode(error, 'EACCES', 'ENOENT', 'ENOTDIR')) return [];
    throw error;
  }
}
