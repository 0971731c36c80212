// Guesses at where a folder has gone. None is acted on before `ownership.ts` has proved it.
import { existsSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { listFolderOrEmpty } from '../../system/lenient-reads.ts';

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
export function guessWorktreePaths(formerPath: string, main: string, landmarks: readonly string[]): string[] {
  const parents = [
    join(dirname(main), `${repositoryName(main)}.worktrees`),
    ...[main, ...landmarks].flatMap(pathAndAncestors),
  ];
  return [...new Set(parents)].flatMap((parent) =>
    endingsOf(formerPath).map((ending) => join(parent, ending)),
  );
}

/** The git directories that the worktree at `path` may belong to, given the admin folder that its `.git` file names. */
export function guessCommonDirs(path: string, formerAdminDir: string): string[] {
  const former = dirname(dirname(formerAdminDir));
  const inner = basename(former).startsWith('.') ? basename(former) : '';
  const formerParent = dirname(inner === '' ? former : dirname(former));
  const guesses = [
    former,
    ...pathAndAncestors(path).flatMap((parent) => endingsOf(former).map((ending) => join(parent, ending))),
    ...pathAndAncestors(path).map((parent) => join(parent.replace(/\.worktrees$/, ''), inner)),
    ...listFolderOrEmpty(formerParent).map((name) => join(formerParent, name, inner)),
  ];
  return [...new Set(guesses)].filter((guess) =>
    existsSync(join(guess, 'worktrees', basename(formerAdminDir))),
  );
}

/** A path and the folders above it, innermost first. */
export function pathAndAncestors(path: string): string[] {
  return dirname(path) === path ? [path] : [path, ...pathAndAncestors(dirname(path))];
}

function endingsOf(path: string): string[] {
  const parts = path.split(sep).filter(Boolean);
  return parts.map((_, index) => parts.slice(index).join(sep));
}

function repositoryName(main: string): string {
  return basename(main).replace(/(.)\.git$/, '$1');
}
