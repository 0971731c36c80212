// A worktree's uncommitted work, as paths and as trees.
import { absoluteBytePath, type BytePath } from '../../system/byte-paths.ts';
import { gitBytePaths } from '../run.ts';
import { withIndexCopy, writeIndexAsTree } from '../snapshots.ts';
import { isSpecialFile } from '../special-files.ts';
import { stageFilesInCopy } from '../staging.ts';

export interface WorkStatus {
  /** Read by the same git as the paths, so that they belong together. */
  head: string;
  /** Null on a detached HEAD. */
  branch: BytePath | null;
  staged: BytePath[];
  /** These include the files that are only marked with `git add --intent-to-add`. */
  unstaged: BytePath[];
  intentToAdd: BytePath[];
  untracked: BytePath[];
  conflicted: BytePath[];
}

/** The index and the files on disk. Each is a tree, or a commit that stands for its tree. */
export interface WorkTrees {
  staged: string;
  files: string;
}

export interface StoredWork extends WorkTrees {
  /** Staging these paths takes the index from `staged` to `files`. */
  onDisk: BytePath[];
  intentToAdd: BytePath[];
}

const STATUS = ['status', '--porcelain=v2', '-z', '--branch', '--no-ahead-behind', '--no-renames'];
const EVERY_CHANGE = ['--untracked-files=all', '--ignore-submodules=none'];
const CHANGED = /^1 (.)(.)(?: \S+){6} (.+)$/s;
const CONFLICTED = /^u(?: \S+){9} (.+)$/s;

/** It also refreshes the index, which git needs before it writes files, unless `isReadOnly`. */
export async function readWorkStatus(path: string, { isReadOnly = false } = {}): Promise<WorkStatus> {
  const env = { GIT_OPTIONAL_LOCKS: isReadOnly ? '0' : '1' };
  const lines = await gitBytePaths(path, [...STATUS, ...EVERY_CHANGE], env);
  const after = (prefix: string): string[] =>
    lines.flatMap((line) => (line.startsWith(prefix) ? line.slice(prefix.length) : []));
  const changed = lines.flatMap((line) => {
    const [, index, disk, name] = CHANGED.exec(line) ?? [];
    return name === undefined ? [] : [{ index, disk, name }];
  });
  const isFile = (name: BytePath): boolean => !isSpecialFile(absoluteBytePath(path, name));
  const [branch = null] = after('# branch.head ');
  return {
    head: after('# branch.oid ')[0] ?? '',
    branch: branch === '(detached)' ? null : branch,
    staged: changed.filter(({ index }) => index !== '.').map(({ name }) => name),
    unstaged: changed.filter(({ disk, name }) => disk !== '.' && isFile(name)).map(({ name }) => name),
    intentToAdd: changed.filter(({ disk }) => disk === 'A').map(({ name }) => name),
    untracked: after('? ').filter(isFile),
    conflicted: lines.flatMap((line) => CONFLICTED.exec(line)?.[1] ?? []),
  };
}

export function pathsOfWork({ staged, unstaged, untracked, conflicted }: WorkStatus): Set<BytePath> {
  return new Set([...staged, ...unstaged, ...untracked, ...conflicted]);
}

/** The trees of a worktree that has no uncommitted work. */
export function cleanAt(commit: string): WorkTrees {
  return { staged: commit, files: commit };
}

/** Of the untracked files, only those that `matter` are stored, since the rest may be of any size. No file may be in conflict. */
export function storeWork(
  path: string,
  status: WorkStatus,
  matter: ReadonlySet<BytePath>,
): Promise<StoredWork> {
  const staged = new Set(status.staged);
  const onDisk = [
    ...status.unstaged,
    ...status.untracked.filter((name) => matter.has(name) || staged.has(name)),
  ];
  return withIndexCopy(path, async (env) => {
    const index = await writeIndexAsTree(path, env);
    if (onDisk.length > 0) await stageFilesInCopy(path, onDisk, env, 'latin1');
    const files = onDisk.length > 0 ? await writeIndexAsTree(path, env) : index;
    return { staged: index, files, onDisk, intentToAdd: status.intentToAdd };
  });
}
