import { existsSync, readdirSync, readFileSync, realpathSync, type Dirent } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { unlessAbsent } from '../../system/lenient-reads.ts';
import { gitDirOf } from '../git-dir.ts';
import { isInternalLockReason } from '../internal-worktrees.ts';
import { NO_NAMES, type RepositoryNames } from './repository-names.ts';

interface Checkout {
  path: string;
  gitDir: string;
}

/** Settings that put refs, remotes or the checkout somewhere that is not read here. */
const NEEDS_GIT = /^\s*(\[include|refstorage\b|worktree\s*=)/im;

/** Reads git's own files, which is quicker than starting git. Null for a layout that only git can read. */
export function readNamesFromFiles(directory: string): RepositoryNames | null {
  try {
    const gitDir = findGitDir(realpathSync.native(directory));
    if (gitDir === null) return NO_NAMES;
    const commonDir = resolve(gitDir, read(gitDir, 'commondir') ?? '.');
    const worktrees = readWorktreesFromFiles(commonDir);
    if (worktrees === null) return null;
    const loose = ['refs/heads', 'refs/remotes'].flatMap((folder) => looseRefs(commonDir, folder));
    const packed = read(commonDir, 'packed-refs')?.match(/refs\/(heads|remotes)\/.+/g) ?? [];
    const remotes = read(commonDir, 'config')?.match(/(?<=^\s*\[remote ").+(?="\])/gm);
    return {
      commonDir,
      refs: [...new Set([...packed, ...loose])],
      remotes: [...new Set(remotes)],
      worktrees,
    };
  } catch {
    return null;
  }
}

/** The worktrees that have a branch. Null for a layout that only git can read. */
export function readWorktreesFromFiles(commonDir: string): RepositoryNames['worktrees'] | null {
  const checkouts = readCheckoutsFromFiles(commonDir);
  if (checkouts === null) return null;
  return checkouts.flatMap(({ path, gitDir }) => {
    const branch = branchOf(gitDir);
    return branch === null ? [] : [{ branch, path, isMain: gitDir === commonDir }];
  });
}

/** Every worktree but wtx's own. Null for a layout that only git can read. */
export function readCheckoutsFromFiles(commonDir: string): Checkout[] | null {
  const config = read(commonDir, 'config');
  if (config === null || NEEDS_GIT.test(config)) return null;
  const isBare = /^\s*bare\s*=\s*true/im.test(config);
  if (!isBare && basename(commonDir) !== '.git') return null;
  const linked = linkedCheckouts(commonDir);
  return isBare ? linked : [{ path: dirname(commonDir), gitDir: commonDir }, ...linked];
}

/** The worktree that a directory is in, for display. `branch` is null when detached, or if only git can read it. */
export function locateFromFiles(
  directory: string,
): { path: string; commonDir: string; branch: string | null } | null {
  let path = realpathSync.native(directory);
  for (; !existsSync(join(path, '.git')); path = dirname(path)) if (path === dirname(path)) return null;
  const gitDir = gitDirOf(path);
  if (read(gitDir, 'HEAD') === null) return null;
  const branch = branchOf(gitDir);
  const commonDir = resolve(gitDir, read(gitDir, 'commondir') ?? '.');
  // With reftable, the file is a placeholder.
  return { path, commonDir, branch: branch === '.invalid' ? null : branch };
}

function findGitDir(directory: string): string | null {
  const gitDir = gitDirOf(directory);
  // Git passes over a `.git` folder that is no repository, such as the empty one that Codex's sandbox puts in /tmp.
  if (gitDir !== join(directory, '.git') || existsSync(join(gitDir, 'HEAD'))) return gitDir;
  if (['HEAD', 'objects', 'refs'].every((name) => existsSync(join(directory, name)))) return directory;
  return dirname(directory) === directory ? null : findGitDir(dirname(directory));
}

function looseRefs(commonDir: string, folder: string): string[] {
  return list(commonDir, folder)
    .filter(({ name }) => !name.startsWith('.') && !name.endsWith('.lock'))
    .flatMap((entry) =>
      entry.isDirectory() ? looseRefs(commonDir, `${folder}/${entry.name}`) : [`${folder}/${entry.name}`],
    );
}

function linkedCheckouts(commonDir: string): Checkout[] {
  return list(commonDir, 'worktrees').flatMap(({ name }) => {
    const gitDir = join(commonDir, 'worktrees', name);
    const dotGit = read(gitDir, 'gitdir');
    // Few are locked, and looking first is several times quicker than failing to read.
    const isOwn = existsSync(join(gitDir, 'locked')) && isInternalLockReason(read(gitDir, 'locked'));
    if (dotGit === null || isOwn) return [];
    return [{ path: dirname(resolve(gitDir, dotGit)), gitDir }];
  });
}

function branchOf(gitDir: string): string | null {
  for (const file of ['HEAD', 'rebase-merge/head-name', 'rebase-apply/head-name']) {
    const branch = /refs\/heads\/(.+)/.exec(read(gitDir, file) ?? '')?.[1];
    if (branch !== undefined) return branch;
  }
  return null;
}

function read(directory: string, file: string): string | null {
  return unlessAbsent(() => readFileSync(join(directory, file), 'utf8').replace(/\r?\n$/, ''));
}

function list(directory: string, folder: string): Dirent[] {
  return unlessAbsent(() => readdirSync(join(directory, folder), { withFileTypes: true })) ?? [];
}
