// Shared with the quick path of `switch`, so it stays free of zod.
import { mkdirSync, renameSync, statSync, writeFileSync, existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { fieldOf, peekJson } from '../../system/plain-json.ts';
import { dataPath } from '../data-paths.ts';

export const MOVE_FORMAT_VERSION = 1;

/** Where a shell in `cwd`, which is inside the worktree `from`, arrives in `to`: in the same subdirectory, if it has it. */
export function arrivalIn(to: string, from: string | null, cwd: string): string {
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

/** Notes a move for `switch -`. False if the file there is not of this format, and so was left alone. */
export function saveMove(repo: Pick<Repository, 'commonDir'>, from: string, to: string): boolean {
  const file = lastMoveFile(repo);
  if (from === to) return true;
  if (existsSync(file) && fieldOf(peekJson(file), 'format') !== MOVE_FORMAT_VERSION) return false;
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${process.pid}.tmp`;
  writeFileSync(draft, JSON.stringify({ format: MOVE_FORMAT_VERSION, from, to }), { mode: 0o600 });
  renameSync(draft, file);
  return true;
}
