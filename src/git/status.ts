import { gitList } from './run.ts';

export interface Change {
  path: string;
  staged: boolean;
  unstaged: boolean;
  untracked: boolean;
  conflicted: boolean;
}

/** Uncommitted changes. The flags override every setting that could hide one, and take no `index.lock`. */
export async function listChanges(worktreePath: string): Promise<Change[]> {
  const entries = await gitList(worktreePath, [
    '--no-optional-locks',
    'status',
    '--porcelain',
    '-z',
    '--no-renames',
    '--untracked-files=all',
    '--ignore-submodules=none',
  ]);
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
