import { lstat, mkdir, readdir, readlink, symlink, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { canonicalPath, exists, isWithin, unlessMissing } from '../system/files.ts';
import { withScratchFolder } from '../system/scratch.ts';
import type { Repository } from './repository.ts';
import { git, gitList, gitValue } from './run.ts';

/**
 * Lends a checkout of `tree`, staged on the worktree's HEAD, so that the user's own files never have to be moved aside.
 * Git works in it but does not list it as a worktree, so a kill leaves nothing behind in the repository.
 */
export function withScratchCheckout<T>(
  repo: Repository,
  worktreePath: string,
  tree: string,
  work: (path: string) => Promise<T>,
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const path = join(folder, basename(worktreePath));
    await mkdir(join(path, '.git'), { recursive: true });
    await writeFile(join(path, '.git/commondir'), `${repo.commonDir}\n`);
    await writeFile(join(path, '.git/HEAD'), `${await gitValue(worktreePath, ['rev-parse', 'HEAD'])}\n`);
    await git(path, ['read-tree', '--reset', '-u', '--no-recurse-submodules', tree]);
    return work(path);
  });
}

/** Links what a build needs and no tree holds: ignored files, such as dependencies, and the content of submodules. */
export async function borrowIgnoredFiles(worktreePath: string, checkoutPath: string): Promise<void> {
  const [ignored, staged] = await Promise.all([
    gitList(worktreePath, ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']),
    gitList(checkoutPath, ['ls-files', '-z', '--stage']),
  ]);
  const submodules = staged.flatMap((entry) => /^160000 [^\t]+\t(.+)$/s.exec(entry)?.[1] ?? []);
  for (const path of [...ignored, ...submodules]) {
    const parent = await canonicalPath(dirname(join(checkoutPath, path)));
    if (!isWithin(checkoutPath, parent)) continue;
    await mkdir(parent, { recursive: true });
    await borrow({ from: worktreePath, to: checkoutPath }, path.replace(/\/$/, ''), true);
  }
}

/**
 * A top folder is linked entry by entry, so that emptying it in the checkout removes only links. A package manager's
 * link to a workspace package is copied as it is, and so leads to the checkout's version of that package.
 */
async function borrow(roots: { from: string; to: string }, path: string, isTop: boolean): Promise<void> {
  const [source, target] = [join(roots.from, path), join(roots.to, path)];
  const [stats, present] = await Promise.all([unlessMissing(lstat(source)), unlessMissing(lstat(target))]);
  if (stats === null || present?.isDirectory() === false) return;
  if (stats.isDirectory() && (isTop || basename(path).startsWith('@'))) {
    await mkdir(target, { recursive: true });
    const names = (await readdir(source)).filter((name) => name !== '.git');
    await Promise.all(names.map((name) => borrow(roots, join(path, name), false)));
  } else if (!(await exists(target))) {
    const link = stats.isSymbolicLink() ? await readlink(source) : source;
    const staysInside = !isAbsolute(link) && isWithin(roots.from, resolve(dirname(source), link));
    await symlink(staysInside ? link : source, target);
  }
}
