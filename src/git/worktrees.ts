import { join } from 'node:path';
import { hasCode } from '../system/errors.ts';
import { exists } from '../system/files.ts';
import { retry } from '../system/retry.ts';
import { isInternalLockReason } from './internal-worktrees.ts';
import { findGitOperation, type GitOperation } from './operation-in-progress.ts';
import type { Repository } from './repository.ts';
import { git } from './run.ts';
import { findFolderFault, type FolderFault } from './worktree-links.ts';

export interface Worktree {
  path: string;
  /** Null when detached. In the middle of a rebase it is the branch being rebased. */
  branch: string | null;
  /** Null before the first commit. */
  head: string | null;
  isMain: boolean;
  /** No folder at `path` is this worktree, so nothing there may be read, changed or moved. */
  isMissing: boolean;
  /** Why it is missing. */
  fault: FolderFault | null;
  /** The reason it is locked, which may be empty. Null if it is not. */
  lock: string | null;
  operation: GitOperation['name'] | null;
}

/** Every checkout, whichever tool made it, but for wtx's own. The main one comes first; a bare repository has none. */
export async function listWorktrees(repo: Repository): Promise<Worktree[]> {
  const list = (): Promise<string> => git(repo.commonDir, ['worktree', 'list', '--porcelain', '-z']);
  // Git fails if it reads an entry in the instant that another git is writing it.
  const output = await retry(list, (error) => hasCode(error, 'git_failed'), [0]);
  const entries = output.split('\0\0').filter(Boolean).map(parseEntry);
  const shown = entries.filter((entry) => !entry.has('bare') && !isInternalLockReason(entry.get('locked')));
  return Promise.all(shown.map((entry) => toWorktree(repo, entry, entry === entries[0])));
}

function parseEntry(entry: string): Map<string, string> {
  return new Map(
    entry.split('\0').map((line) => {
      const [key = '', ...value] = line.split(' ');
      return [key, value.join(' ')];
    }),
  );
}

async function toWorktree(repo: Repository, entry: Map<string, string>, isMain: boolean): Promise<Worktree> {
  // For a submodule, git names the git directory where the checkout belongs.
  const path = isMain ? repo.mainPath : (entry.get('worktree') ?? '');
  const fault = isMain ? await faultOfMain(path) : findFolderFault(repo.commonDir, path);
  const operation = fault === null ? await findGitOperation(path) : null;
  const head = entry.get('HEAD') ?? '0';
  return {
    path,
    branch: entry.get('branch')?.replace(/^refs\/heads\//, '') ?? operation?.branch ?? null,
    head: /^0+$/.test(head) ? null : head,
    isMain,
    isMissing: fault !== null,
    fault,
    lock: entry.get('locked') ?? null,
    operation: operation?.name ?? null,
  };
}

async function faultOfMain(path: string): Promise<FolderFault | null> {
  return (await exists(join(path, '.git'))) ? null : 'gone';
}
