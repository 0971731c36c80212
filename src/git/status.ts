import { gitList } from './run.ts';

export interface Change {
  path: string;
  staged: boolean;
  unstaged: boolean;
  untracked: boolean;
  conflicted: boolean;
}

/**
 * Uncommitted changes. The flags override every setting that could hide one. It takes no `index.lock`, but it does
 * refresh a `privateIndex`, which stands in for the worktree's own.
 */
export async function listChanges(worktreePath: string, privateIndex?: string): Promise<Change[]> {
  const env = { GIT_INDEX_FILE: privateIndex, GIT_OPTIONAL_LOCKS: privateIndex === undefined ? '0' : '1' };
  const entries = await gitList(
    worktreePath,
    ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=all', '--ignore-submodules=none'],
    { env },
  );
  return entries.map((entry) => {
    const code = entry.slice(0, 2);
    const untracked = code === '??';
    return {
      path: entry.slice(3),
      staged: !untracked && code[0] !== ' ',
      unstaged: !untracked && code[1] !== ' ',
      untracked,
      conflicted: code.includes('U') || code === 'AA' || code === 'DD',
    };
  });
}
