import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { absoluteBytePath, type BytePath } from '../system/byte-paths.ts';
import type { Variables } from '../system/child-environment.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { git, gitBytePaths } from './run.ts';

interface IndexEntry {
  /** As `git ls-files -v` gives it. `H` is an ordinary entry. */
  tag: string;
  mode: string;
  oid: string;
  /** Above 0 for a side of a conflict, open or resolved. */
  stage: number;
  path: BytePath;
}

/** As much of an index as it takes to judge a worktree. */
export interface IndexOutline {
  isEmpty: boolean;
  /** Every entry that is not ordinary: the sides of conflicts, and files with a flag. */
  marked: readonly IndexEntry[];
  tracksBelow(folder: BytePath): boolean;
}

export type NewIndexEntry = Pick<IndexEntry, 'mode' | 'oid' | 'path'>;

export const EMPTY_INDEX: IndexOutline = { isEmpty: true, marked: [], tracksBelow: () => false };

const LIST = ['ls-files', '-z', '-v', '--cached', '--resolve-undo', '--sparse'];

/** Settings that would make git write more than the one file that it is given as its index. */
const EXTRA_WRITES = ['core.splitIndex', 'core.fsmonitor', 'core.ignoreStat'];
export const PLAIN_INDEX = EXTRA_WRITES.flatMap((key) => ['-c', `${key}=false`]);

/** For an index that is made from nothing, where the patterns of a sparse checkout must not hide an entry. */
export const SCRATCH_INDEX = [...PLAIN_INDEX, '-c', 'core.sparseCheckout=false'];

export async function listIndex(cwd: string, env?: Variables): Promise<IndexEntry[]> {
  return (await gitBytePaths(cwd, [...LIST, '--stage'], env)).map((line) => {
    const tab = line.indexOf('\t');
    // By column, since there is a line for every file: `H 100644 <oid> 0`.
    return {
      tag: line.charAt(0),
      mode: line.slice(2, 8),
      oid: line.slice(9, tab - 2),
      stage: Number(line[tab - 1]),
      path: line.slice(tab + 1),
    };
  });
}

/** Most indexes have no marked entry, and reading every entry of a large one takes as long as a status. */
export async function outlineIndex(cwd: string, env?: Variables): Promise<IndexOutline> {
  const names = `\0${await git(cwd, LIST, { env, encoding: 'latin1' })}`;
  const marked = /\0[^H]/.test(names) ? (await listIndex(cwd, env)).filter(({ tag }) => tag !== 'H') : [];
  return {
    isEmpty: names === '\0',
    marked,
    tracksBelow: (folder) =>
      names.includes(`\0H ${folder}/`) || marked.some(({ path }) => path.startsWith(`${folder}/`)),
  };
}

/** Edits that `git status` does not show, because the file is marked assume-unchanged or skip-worktree. */
export async function listHiddenEdits(worktreePath: string, index: IndexOutline): Promise<BytePath[]> {
  // A skip-worktree file that is absent is what a sparse checkout consists of.
  const marked = index.marked.filter(
    ({ tag, path }) =>
      tag === 'h' || (/s/i.test(tag) && !path.endsWith('/') && isPresent(worktreePath, path)),
  );
  return marked.length === 0 ? [] : listFilesDifferingFrom(worktreePath, marked);
}

/** Whether a file marked assume-unchanged or skip-worktree has edits, which `treeOfFiles` leaves out as git does. */
export async function hasHiddenEdits(worktreePath: string): Promise<boolean> {
  return (await listHiddenEdits(worktreePath, await outlineIndex(worktreePath))).length > 0;
}

/** The entries whose file on disk is missing or has other content, whatever the worktree's own index says. */
export function listFilesDifferingFrom(cwd: string, entries: readonly NewIndexEntry[]): Promise<BytePath[]> {
  const args = [...SCRATCH_INDEX, 'ls-files', '-z', '--modified'];
  return withScratchIndex(cwd, entries, (env) => gitBytePaths(cwd, args, env));
}

/** Lends the variables that make git use a throwaway index with only these entries. */
export function withScratchIndex<T>(
  cwd: string,
  entries: readonly NewIndexEntry[],
  work: (env: Variables) => Promise<T>,
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const env = { GIT_INDEX_FILE: join(folder, 'index') };
    await setIndexEntries(cwd, entries, { env, flags: SCRATCH_INDEX });
    return work(env);
  });
}

/** Mode 0 removes an entry. */
export async function setIndexEntries(
  cwd: string,
  entries: readonly NewIndexEntry[],
  { env, flags = [] }: { env?: Variables; flags?: readonly string[] } = {},
): Promise<void> {
  const records = entries.map(({ mode, oid, path }) => `${mode} ${oid}\t${path}\0`).join('');
  const input = Buffer.from(records, 'latin1');
  await git(cwd, [...flags, 'update-index', '-z', '--index-info'], { env, input });
}

function isPresent(root: string, path: BytePath): boolean {
  try {
    return lstatSync(absoluteBytePath(root, path), { throwIfNoEntry: false }) !== undefined;
  } catch {
    // Something unexpected is on the way there, so let git look.
    return true;
  }
}
