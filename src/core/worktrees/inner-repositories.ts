// Repositories inside a worktree: submodules, clones and other worktrees.
import { readdirSync, type Dirent } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { readCoreWorktree, setCoreWorktree } from '../../git/config.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { hasUnpushedWork } from '../../git/unpushed-work.ts';
import { parseDotGitLink } from '../../git/worktree-links.ts';
import { absoluteBytePath, decodeBytePath, joinBytePath, type BytePath } from '../../system/byte-paths.ts';
import { hasCode } from '../../system/errors.ts';
import { exists, isWithin, listDirectory, writeText } from '../../system/files.ts';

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

/**
 * A submodule's `.git` file points into the worktree's admin folder, and its `core.worktree` points back. Both break
 * when the worktree, the repository or the admin folder's name changes. `storedAt` is where the files lie for now.
 */
export async function relinkSubmodules(path: string, adminDir: string, storedAt = path): Promise<void> {
  if (!(await exists(join(adminDir, 'modules')))) return;
  for (const folder of findDotGits(storedAt, '')) {
    const dotGit = absoluteBytePath(storedAt, joinBytePath(folder, '.git'));
    const link = parseDotGitLink(await readFile(dotGit, 'utf8').catch(() => null));
    const module = /(?:^|\/)worktrees\/[^/]+\/(modules\/.+)/.exec(link ?? '')?.[1];
    if (module === undefined || !(await exists(join(adminDir, module, 'config')))) continue;

    const [gitDir, checkout] = [join(adminDir, module), join(path, decodeBytePath(folder))];
    const formerCheckout = await readCoreWorktree(gitDir);
    // Any other folder with such a link is a copy of a submodule.
    if (!formerCheckout?.endsWith(`/${decodeBytePath(folder)}`)) continue;
    if (formerCheckout !== relative(gitDir, checkout))
      await setCoreWorktree(gitDir, relative(gitDir, checkout));
    if (link !== relative(checkout, gitDir))
      await writeText(dotGit, `gitdir: ${relative(checkout, gitDir)}\n`);
  }
}
