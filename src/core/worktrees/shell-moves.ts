// Shared with the quick path of `switch`, so it stays free of zod.
import { mkdirSync, statSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { replaceJson } from '../../system/plain-json.ts';
import { dataPath } from '../storage/index.ts';

export const MOVE_FORMAT_VERSION = 1;

/** Where a shell in `cwd`, which is inside the worktree `from`, arrives in `to`: in the same subdirectory, if it has it. */
export function arrivalDirectory(to: string, from: string | null, cwd: string): string {
  const subdirectory = from === null ? '' : relative(from, cwd);
  if (subdirectory.split('/').includes('..')) return to;
  try {
    return statSync(join(to, subdirectory)).isDirectory() ? join(to, subdirectory) : to;
  } catch {
    return to;
  }
}

export function lastMoveFile(repo: Pick<Repository, 'commonDir'>): string {
  return dataPath(repo, 'last-move.json');
}

/** Notes a move for `switch -`. False if a newer wtx wrote the file there, and so it was left alone. */
export function saveShellMove(repo: Pick<Repository, 'commonDir'>, from: string, to: string): boolean {
  if (from === to) return true;
  mkdirSync(dataPath(repo), { recursive: true, mode: 0o700 });
  return replaceJson(lastMoveFile(repo), MOVE_FORMAT_VERSION, { from, to });
}
