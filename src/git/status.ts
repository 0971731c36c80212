import { gitList } from './run.ts';

export interface Change {
  path: string;
  staged: boolean;
  unstaged: boolean;
  untracked: boolean;
  conflicted: boolean;
}

/** The flags override every setting that could hide a change. */
export const STATUS_ARGUMENTS = [
  'status',
  '--porcelain',
  '-z',
  '--no-renames',
  '--untracked-files=all',
  '--ignore-submodules=none',
];

/** Uncommitted changes. It takes no `index.lock`. */
export async function listChanges(worktreePath: string): Promise<Change[]> {
  return (await gitList(worktreePath, ['--no-optional-locks', ...STATUS_ARGUMENTS])).map(parseChange);
}

export function parseChange(entry: string): Change {
  const code = entry.slice(0, 2);
  const untracked = code === '??';
  return {
    path: entry.slice(3),
    staged: !untracked && code[0] !== ' ',
    unstaged: !untracked && code[1] !== ' ',
    untracked,
    conflicted: code.includes('U') || code === 'AA' || code === 'DD',
  };
}
