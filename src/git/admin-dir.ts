import { join, resolve } from 'node:path';
import { listDirectory, readText } from '../system/files.ts';
import type { Repository } from './repository.ts';

/** Where git keeps a linked worktree's HEAD, index, reflog and submodules. */
export function adminDirNamed(repo: Repository, name: string): string {
  return join(repo.commonDir, 'worktrees', name);
}

/** Found from git's side, so that it works for a worktree whose folder is missing too. */
export async function adminNameOf(repo: Repository, worktreePath: string): Promise<string | null> {
  const names = await listDirectory(join(repo.commonDir, 'worktrees'));
  const matches = await Promise.all(
    names.map((name) => isAdminDirOf(adminDirNamed(repo, name), worktreePath)),
  );
  return names[matches.indexOf(true)] ?? null;
}

export async function isAdminDirOf(adminDir: string, worktreePath: string): Promise<boolean> {
  const pointer = await readText(join(adminDir, 'gitdir'));
  return pointer !== null && resolve(adminDir, pointer.replace(/\n$/, '')) === join(worktreePath, '.git');
}
