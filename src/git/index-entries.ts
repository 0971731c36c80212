import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { absoluteBytePath, type BytePath } from '../system/byte-paths.ts';
import type { Variables } from '../system/child-environment.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { git, gitList } from './run.ts';

export interface IndexEntry {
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

export const EMPTY_INDEX: IndexOutline = { isEmpty: true, marked: [], tracksBelow: () => false };

const LIST = ['ls-files', '-z', '-v', '--cached', '--resolve-undo', '--sparse'];

/** Settings that would make git write more than the one file that it is given as its index. */
export const PLAIN_INDEX = ['splitIndex', 'fsmonitor', 'ignoreStat'].flatMap((key) => [
  '-c',
  `core.${key}=false`,
]);

export async function listIndex(cwd: string, env?: Variables): Promise<IndexEntry[]> {
  return (await gitList(cwd, [...LIST, '--stage'], { env, encoding: 'latin1' })).map((line) => {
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
  if (marked.length === 0) return [];
  return withScratchFolder(async (folder) => {
    const env = { GIT_INDEX_FILE: join(folder, 'index') };
    const plain = [...PLAIN_INDEX, '-c', 'core.sparseCheckout=false'];
    await git(worktreePath, [...plain, 'update-index', '-z', '--index-info'], {
      env,
      input: indexInfo(marked),
    });
    return gitList(worktreePath, [...plain, 'ls-files', '-z', '--modified'], { env, encoding: 'latin1' });
  });
}

/** The input of `update-index -z --index-info`. Mode 0 removes an entry. */
export function indexInfo(entries: readonly Pick<IndexEntry, 'mode' | 'oid' | 'path'>[]): Buffer {
  return Buffer.from(entries.map(({ mode, oid, path }) => `${mode} ${oid}\t${path}\0`).join(''), 'latin1');
}

function isPresent(root: string, path: BytePath): boolean {
  try {
    return lstatSync(absoluteBytePath(root, path), { throwIfNoEntry: false }) !== undefined;
  } catch {
    // Something unexpected is on the way there, so let git look.
    return true;
  }
}
