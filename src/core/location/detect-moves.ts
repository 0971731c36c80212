// Guesses where a worktree or its repository has gone, and accepts a guess only once `proveMove` has proved it.
// A copy and a move leave the same text in git's links. What tells them apart is the age of the files: a rename keeps
// a file's time of birth, and a copy is born later than it was last written.
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import type { RepositoryLocation } from '../../git/last-location.ts';
import {
  findFolderFault,
  isInTransit,
  isSamePlace,
  linkedGitDirOf,
  listedPathOf,
  listLinkedFolders,
  readBackLink,
  readDotGitLink,
  realPathIfExists,
} from '../../git/worktree-links.ts';
import { listFolderOrEmpty } from '../../system/lenient-reads.ts';
import { isSecondMountOf } from './container-mounts.ts';

/** A worktree whose links have to be written again. `from` equals `to` where only the repository has moved. */
export interface WorktreeMove {
  adminDir: string;
  from: string;
  to: string;
  /** Where the repository was, going by the worktree's `.git` file. Null if that still leads to the repository. */
  formerMain: string | null;
}

/** The folders that are proved to be this repository's worktrees although a link is broken. `here` may be one. */
export function findWorktreeMoves(
  repo: RepositoryLocation,
  last: RepositoryLocation | null,
  here: string | null,
): WorktreeMove[] {
  if (last !== null && isSecondMountOf(last.commonDir, repo.commonDir)) return [];
  const folders = listLinkedFolders(repo.commonDir);
  return folders.flatMap(({ adminDir, path, fault }) => {
    if (fault === null) return [];
    // A relative link was written from where the admin folder was then.
    const formerAdminDir = join(last?.commonDir ?? repo.commonDir, 'worktrees', basename(adminDir));
    const from = dirname(resolve(formerAdminDir, readBackLink(adminDir) ?? ''));
    const landmarks = here === null || isInTransit(adminDir) ? [] : [here];
    const guesses = [
      from,
      ...landmarks,
      ...(last === null ? [] : pathsIfMovedAlong(last.mainPath, repo.mainPath, from)),
      ...guessWorktreePaths(from, repo.mainPath, landmarks),
    ];
    for (const guess of guesses) {
      const to = existsSync(join(guess, '.git')) ? realPathIfExists(guess) : null;
      if (to === null || (to !== path && folders.some((other) => other.path === to))) continue;
      const move = proveMove(repo, { adminDir, from, to });
      if (move !== null) return [move];
    }
    return [];
  });
}

function proveMove(repo: RepositoryLocation, move: Omit<WorktreeMove, 'formerMain'>): WorktreeMove | null {
  const { adminDir, from, to } = move;
  const link = readDotGitLink(to);
  if (link === null || basename(link) !== basename(adminDir) || isSecondMountOf(from, to)) return null;
  const target = resolve(to, link);
  const dotGit = join(to, '.git');
  const isDangling = !existsSync(target);

  // Only the worktree has moved. A copy of it will not do: the original may be on a disk that is not mounted.
  if (isSamePlace(isDangling ? resolve(from, link) : target, adminDir))
    return isCopy(dotGit) ? null : { ...move, formerMain: null };

  const formerCommonDir = dirname(dirname(target));
  if (isSecondMountOf(formerCommonDir, repo.commonDir)) return null;
  if (!isDangling && findFolderFault(formerCommonDir, to) === null) return null;
  const formerMain = resolve(formerCommonDir, relative(repo.commonDir, repo.mainPath));
  const wasRenamed = isDangling && isOriginalAdmin(adminDir, dotGit);

  // Only the repository has moved.
  if (isSamePlace(from, to)) return wasRenamed ? { ...move, formerMain } : null;

  // Both have moved, or both were copied, and then the copy of the repository gets the copy of the worktree.
  const cameAlong = pathsIfMovedAlong(formerMain, repo.mainPath, from).includes(to);
  const wasCopied = isCopy(dotGit) || hasItsWorktree(target);
  return cameAlong && (wasRenamed || wasCopied) ? { ...move, formerMain } : null;
}

/** Whether this is the very admin folder that the `.git` file was written for. A file system with no birth times says no. */
function isOriginalAdmin(adminDir: string, dotGit: string): boolean {
  const bornAt = timesOf(adminDir).birthtimeMs;
  return bornAt > 0 && bornAt <= timesOf(dotGit).mtimeMs && !isCopy(join(adminDir, 'gitdir'));
}

function isCopy(file: string): boolean {
  const { birthtimeMs, mtimeMs } = timesOf(file);
  return birthtimeMs > mtimeMs;
}

/** Another wtx may be removing the worktree at this moment. */
function timesOf(path: string): { birthtimeMs: number; mtimeMs: number } {
  return statSync(path, { throwIfNoEntry: false }) ?? { birthtimeMs: 0, mtimeMs: 0 };
}

function hasItsWorktree(adminDir: string): boolean {
  const path = listedPathOf(adminDir);
  return path !== null && isSamePlace(linkedGitDirOf(path), adminDir);
}

/** Where `path` is if it moved along with the main checkout: first with the repository's new name in it, then as it was. */
export function pathsIfMovedAlong(formerMain: string, main: string, path: string): [string, string] {
  const route = relative(formerMain, path).split(sep);
  const [formerName, name] = [repositoryName(formerMain), repositoryName(main)];
  const top = route.findIndex((part) => part !== '..');
  // `../app.worktrees/a` and `../app-a` are named after the repository. A folder inside it is not.
  const renamed = route.map((part, index) =>
    top > 0 && index === top && [`${formerName}.`, `${formerName}-`].some((start) => part.startsWith(start))
      ? name + part.slice(formerName.length)
      : part,
  );
  return [resolve(main, ...renamed), resolve(main, ...route)];
}

/** The end of a worktree's former path, below each folder that leads to one of the `landmarks`. */
function guessWorktreePaths(formerPath: string, main: string, landmarks: readonly string[]): string[] {
  const usual = join(dirname(main), `${repositoryName(main)}.worktrees`);
  const parents = new Set([usual, ...[main, ...landmarks].flatMap(pathAndAncestors)]);
  return [...parents].flatMap((parent) => endingsBelow(parent, formerPath));
}

/** The git directories that the worktree at `path` may belong to, given the admin folder that its `.git` file names. */
export function guessCommonDirs(path: string, formerAdminDir: string): string[] {
  const former = dirname(dirname(formerAdminDir));
  const inner = basename(former).startsWith('.') ? basename(former) : '';
  const formerParent = dirname(inner === '' ? former : dirname(former));
  const guesses = [
    former,
    ...pathAndAncestors(path).flatMap((parent) => endingsBelow(parent, former)),
    ...pathAndAncestors(path).map((parent) => join(parent.replace(/\.worktrees$/, ''), inner)),
    ...listFolderOrEmpty(formerParent).map((name) => join(formerParent, name, inner)),
  ];
  const admin = join('worktrees', basename(formerAdminDir));
  return [...new Set(guesses)].filter((guess) => existsSync(join(guess, admin)));
}

/** A path and the folders above it, innermost first. */
export function pathAndAncestors(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...pathAndAncestors(dirname(path))];
}

/** For `/x` and `/a/b`, these are `/x/a/b` and `/x/b`. */
function endingsBelow(parent: string, path: string): string[] {
  const parts = path.split(sep).filter(Boolean);
  return parts.map((_, index) => join(parent, ...parts.slice(index)));
}

function repositoryName(main: string): string {
  return basename(main).replace(/(.)\.git$/, '$1');
}
