import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { hasCode } from '../system/errors.ts';

/** A worktree's own git directory, read from its `.git` without starting git. It need not exist. */
export function gitDirOf(worktreePath: string): string {
  const dotGit = join(worktreePath, '.git');
  try {
    const pointer = statSync(dotGit).isFile() && /^gitdir: (.+)/.exec(readFileSync(dotGit, 'utf8'))?.[1];
    return pointer ? resolve(worktreePath, pointer) : dotGit;
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return dotGit;
    throw error;
  }
}
