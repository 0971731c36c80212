// A linked worktree and its repository point at each other:
//
//   <folder>/.git  ──"gitdir: …"──▶  <common dir>/worktrees/<name>      (the admin folder)
//   <folder>/.git  ◀──────────────   <common dir>/worktrees/<name>/gitdir
//
// Git follows either link without checking the other. After a copy, a move or a deletion they disagree, and git then
// works in a folder, or on a repository, that the user did not mean. Quick paths use this file, so it starts no process.
// A folder that cannot be read proves nothing, and must not stop the work on other worktrees.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { unlessUnreadable } from '../system/lenient-reads.ts';

/**
 * Why a folder that git lists cannot be used as the worktree.
 * - `gone`: it is absent or empty, perhaps only because a disk is not mounted.
 * - `unlinked`: it has files, but its `.git` file is lost or damaged.
 * - `orphaned`: its `.git` file names a git directory that does not exist.
 * - `foreign`: it is a repository of its own, or another worktree.
 */
export type FolderFault = 'gone' | 'unlinked' | 'orphaned' | 'foreign';

export interface ListedFolder {
  adminDir: string;
  path: string;
  fault: FolderFault | null;
}

/** Every linked worktree that the repository's files name, wtx's own included. */
export function listLinkedFolders(commonDir: string): ListedFolder[] {
  const parent = join(commonDir, 'worktrees');
  return (unlessUnreadable(() => readdirSync(parent)) ?? []).flatMap((name) => {
    const adminDir = join(parent, name);
    const path = listedPathOf(adminDir);
    if (path === null) return [];
    // Nearly always the link is spelled exactly so, which needs no look at symbolic links.
    const fault = linkedGitDirOf(path) === adminDir ? null : findFolderFault(commonDir, path);
    return [{ adminDir, path, fault }];
  });
}

/** Null if the folder and one of the repository's admin folders point at each other. */
export function findFolderFault(commonDir: string, path: string): FolderFault | null {
  const dotGit = join(path, '.git');
  const target = linkedGitDirOf(path);
  if (target === null && !existsSync(join(dotGit, 'HEAD')))
    return unlessUnreadable(() => readdirSync(path).length) ? 'unlinked' : 'gone';
  const gitDir = realPathIfExists(target ?? dotGit);
  if (gitDir === null) return 'orphaned';
  const listed = listedPathOf(gitDir);
  // `path` is not resolved: a symbolic link to another worktree is not this one.
  const pointsBack = listed !== null && (listed === path || realPathIfExists(listed) === path);
  return pointsBack && isSameFolder(dirname(gitDir), join(commonDir, 'worktrees')) ? null : 'foreign';
}

/** What a folder's `.git` file says, which may be a relative path. Null if it has no such file. */
export function readDotGitLink(folder: string): string | null {
  return parseDotGitLink(unlessUnreadable(() => readFileSync(join(folder, '.git'), 'utf8')));
}

export function parseDotGitLink(text: string | null): string | null {
  return /^gitdir: (.+)/.exec(text ?? '')?.[1] ?? null;
}

/** The git directory that a folder's `.git` file names. It need not exist. */
export function linkedGitDirOf(folder: string): string | null {
  const link = readDotGitLink(folder);
  return link === null ? null : resolve(folder, link);
}

/** What an admin folder's `gitdir` file says, which may be a relative path. */
export function readBackLink(adminDir: string): string | null {
  return unlessUnreadable(() => readFileSync(join(adminDir, 'gitdir'), 'utf8').replace(/\r?\n$/, '')) || null;
}

/** The folder that an admin folder names. It need not exist. */
export function listedPathOf(adminDir: string): string | null {
  const link = readBackLink(adminDir);
  return link === null ? null : dirname(resolve(adminDir, link));
}

/** While its folder is away, git's lock keeps `git worktree prune` from the rest of a worktree. */
export const IN_TRANSIT = 'wtx is moving it to or from the trash';

export function isInTransit(adminDir: string): boolean {
  return unlessUnreadable(() => readFileSync(join(adminDir, 'locked'), 'utf8')) === IN_TRANSIT;
}

export function isSamePlace(path: string | null, other: string): boolean {
  if (path === null) return false;
  return path === other || (realPathIfExists(path) ?? path) === (realPathIfExists(other) ?? other);
}

/** Unlike `isSamePlace`, it also holds for two mounts of one folder. */
export function isSameFolder(path: string, other: string): boolean {
  if (isSamePlace(path, other)) return true;
  const [first, second] = [path, other].map((each) =>
    unlessUnreadable(() => statSync(each, { bigint: true })),
  );
  // A file system that has no inode numbers gives zero for all.
  return Boolean(first?.ino) && first?.ino === second?.ino && first?.dev === second?.dev;
}

export function realPathIfExists(path: string): string | null {
  return unlessUnreadable(() => realpathSync.native(path));
}
