import { gitList } from './run.ts';
import { isSpecialFile } from './special-files.ts';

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
  const entries = await gitList(worktreePath, ['--no-optional-locks', ...STATUS_ARGUMENTS]);
  return withoutSpecialFiles(worktreePath, entries.map(parseChange));
}

/** Of a path that holds a device, a socket or a pipe, only what is staged counts. */
export function withoutSpecialFiles(worktreePath: string, changes: readonly Change[]): Change[] {
  return changes.flatMap((change) => {
    const isOnDisk = (change.untracked || change.unstaged) && !change.conflicted;
    if (!isOnDisk || !isSpecialFile(`${worktreePath}/${change.path}`)) return change;
    return change.staged ? { ...change, unstaged: false } : [];
  });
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
