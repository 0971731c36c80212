import { existsSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { isWithin } from '../../system/files.ts';
import type { WorktreeMove } from './detect-moves.ts';
import { pathAndAncestors, pathsIfMovedAlong } from './guess-paths.ts';

/** What has moved since wtx stored its paths. */
export interface LocationChange {
  main: string;
  /** Null where only worktrees have moved. */
  formerMain: string | null;
  /** A repository is still at the former place. */
  isCopy: boolean;
  moves: readonly WorktreeMove[];
  /** The folders that git lists, once the moves are repaired. */
  listed: ReadonlySet<string>;
}

/** Where a checkout that was at `path` is now or, for one in the trash, where it belongs. */
export function relocatedPath(change: LocationChange, path: string): string {
  const { main, formerMain, moves, listed } = change;
  if (path === formerMain) return main;
  const moved = moves.find(({ from }) => from === path);
  if (moved) return moved.to;
  if (path === main || listed.has(path)) return path;
  const alongside = formerMain === null ? [] : pathsIfMovedAlong(formerMain, main, path);
  return (
    alongside.find((place) => listed.has(place)) ??
    besideMovedWorktrees(moves, path) ??
    besideRepository(change, path)
  );
}

/** If the folder that held the worktrees has moved, the removed ones belong in it too. */
function besideMovedWorktrees(moves: readonly WorktreeMove[], path: string): string | undefined {
  for (let { from, to } of moves) {
    while (basename(from) === basename(to) && !existsSync(dirname(from)))
      [from, to] = [dirname(from), dirname(to)];
    if (from !== to && isWithin(from, path)) return join(to, relative(from, path));
  }
  return undefined;
}

function besideRepository({ main, formerMain, isCopy }: LocationChange, path: string): string {
  // The second case is a path that a repair has rewritten before it was killed.
  if (formerMain === null || (isWithin(main, path) && !isWithin(main, formerMain))) return path;
  const places = pathsIfMovedAlong(formerMain, main, path);
  if (isWithin(formerMain, path)) return places[0];
  if (!isCopy && existsSync(containerOf(formerMain, path))) return path;
  // Beside the repository, the place is the original's. A copy gets one of its own.
  const isBeside = isWithin(dirname(formerMain), path);
  if (isCopy) return isBeside ? places[0] : path;
  return places.find((place) => existsSync(containerOf(main, place))) ?? (isBeside ? places[0] : path);
}

/** The outermost folder that holds `path` but not the main checkout, such as `app.worktrees`. */
function containerOf(main: string, path: string): string {
  return pathAndAncestors(path).findLast((folder) => !isWithin(folder, main)) ?? path;
}
