import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { unlessAbsent } from '../system/lenient-reads.ts';

/** A worktree's own git directory, read from its `.git` without starting git. It need not exist. */
export function gitDirOf(worktreePath: string): string {
  const dotGit = join(worktreePath, '.git');
  const text = unlessAbsent(() => (statSync(dotGit).isFile() ? readFileSync(dotGit, 'utf8') : null));
  const pointer = /^gitdir: (.+)/.exec(text ?? '')?.[1];
  return pointer ? resolve(worktreePath, pointer) : dotGit;
}

/** The git directory that all of a repository's worktrees share, read from one of them without starting git. */
export function commonDirOf(worktreePath: string): string {
  const gitDir = gitDirOf(worktreePath);
  return resolve(gitDir, unlessAbsent(() => readFileSync(join(gitDir, 'commondir'), 'utf8'))?.trim() ?? '.');
}
