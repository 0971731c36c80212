import { absoluteBytePath, type BytePath } from '../system/byte-paths.ts';
import { gitBytePaths, gitList } from './run.ts';
import { isSpecialFile } from './special-files.ts';

export interface FileStatus {
  path: string;
  staged: boolean;
  unstaged: boolean;
  untracked: boolean;
  conflicted: boolean;
}

/** The flags override every setting that could hide a change. */
const STATUS = ['status', '--porcelain', '-z', '--no-renames', '--ignore-submodules=none'];
export const STATUS_ARGUMENTS = [...STATUS, '--untracked-files=all'];

/** Overrides the settings that let `git status` trust a cache or skip files. They apply to submodules too. */
export const SEE_EVERYTHING = [
  'core.fsmonitor=false',
  'core.untrackedCache=false',
  'core.trustctime=true',
  'core.checkStat=default',
  'status.showUntrackedFiles=all',
].flatMap((setting) => ['-c', setting]);

/** Uncommitted changes. It takes no `index.lock`. */
export async function listChanges(worktreePath: string): Promise<FileStatus[]> {
  const entries = await gitList(worktreePath, ['--no-optional-locks', ...STATUS_ARGUMENTS]);
  return withoutSpecialFiles(worktreePath, entries.map(parseFileStatus));
}

/** For judging what a removal would lose: it trusts no cache. Git lists a whole folder with a slash at its end. */
export async function listChangedAndIgnored(cwd: string): Promise<Record<'changed' | 'ignored', BytePath[]>> {
  const args = [...SEE_EVERYTHING, ...STATUS, '--ignored=matching'];
  const lines = await gitBytePaths(cwd, args, { GIT_OPTIONAL_LOCKS: '0' });
  const pathOf = (line: string): BytePath => line.slice(3);
  const isSpecial = (line: string): boolean =>
    /^[ ?]/.test(line) && isSpecialFile(absoluteBytePath(cwd, pathOf(line)));
  return {
    changed: lines.filter((line) => !line.startsWith('!!') && !isSpecial(line)).map(pathOf),
    ignored: lines.filter((line) => line.startsWith('!!')).map(pathOf),
  };
}

/** Drops the unstaged and untracked changes of paths that hold a device, a socket or a pipe. */
export function withoutSpecialFiles(worktreePath: string, changes: readonly FileStatus[]): FileStatus[] {
  return changes.flatMap((change) => {
    const isOnDisk = (change.untracked || change.unstaged) && !change.conflicted;
    if (!isOnDisk || !isSpecialFile(`${worktreePath}/${change.path}`)) return change;
    return change.staged ? { ...change, unstaged: false } : [];
  });
}

export function parseFileStatus(entry: string): FileStatus {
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
