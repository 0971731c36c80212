// Changes to a worktree's index. Paths go through stdin, where any number of them fit and none is a flag or a pattern.
import type { Variables } from '../system/child-environment.ts';
import { NO_HOOK_FLAGS } from './disable-hooks.ts';
import { PLAIN_INDEX, SCRATCH_INDEX } from './index-entries.ts';
import { git, tryGit } from './run.ts';

const PATHS_ON_STDIN = ['--pathspec-from-file=-', '--pathspec-file-nul'];

export function nulSeparated(paths: readonly string[]): string {
  return paths.map((path) => `${path}\0`).join('');
}

/** Stages each path as it is on disk, which for a missing file is its deletion. */
export async function stageFiles(cwd: string, paths: readonly string[]): Promise<void> {
  await git(cwd, ['update-index', '--add', '--remove', '-z', '--stdin'], { input: nulSeparated(paths) });
}

/** `stageFiles` for the index copy that `env` names. A file may also take a folder's place, and the reverse. */
export async function stageFilesInCopy(
  cwd: string,
  paths: readonly string[],
  env: Variables,
  encoding?: 'latin1',
): Promise<void> {
  const args = [...PLAIN_INDEX, 'update-index', '--add', '--remove', '--replace', '-z', '--stdin'];
  await git(cwd, args, { env, input: Buffer.from(nulSeparated(paths), encoding) });
}

/** Byte paths need the encoding `latin1`. */
export async function markIntentToAdd(
  cwd: string,
  paths: readonly string[],
  env: Variables,
  encoding?: 'latin1',
): Promise<void> {
  const args = ['--literal-pathspecs', 'add', '--force', '--intent-to-add', ...PATHS_ON_STDIN];
  if (paths.length > 0) await git(cwd, args, { env, input: Buffer.from(nulSeparated(paths), encoding) });
}

/** Resets these entries to what `commit` has. Byte paths need the encoding `latin1`. */
export async function unstagePaths(
  cwd: string,
  commit: string,
  paths: readonly string[],
  encoding?: 'latin1',
): Promise<void> {
  const args = ['--literal-pathspecs', 'reset', '--quiet', commit, ...PATHS_ON_STDIN];
  if (paths.length > 0) await git(cwd, args, { input: Buffer.from(nulSeparated(paths), encoding) });
}

/** It also ends a merge that is under way. No file changes. */
export async function unstageEverything(cwd: string): Promise<void> {
  await git(cwd, ['reset', '--quiet']);
}

/** Makes the index hold exactly `tree`. No file changes. */
export async function stageTree(cwd: string, tree: string, env: Variables): Promise<void> {
  await git(cwd, ['read-tree', '--reset', tree], { env });
}

/** Writes a new index file that holds every file of a commit, as it is stored. */
export async function writeIndexFile(cwd: string, file: string, commit: string): Promise<void> {
  const args = ['--no-replace-objects', ...SCRATCH_INDEX, 'read-tree', commit];
  await git(cwd, args, { env: { GIT_INDEX_FILE: file } });
}

/** Spares each later status from reading files that were written anew. Git exits with 1 if any has changes. */
export async function refreshIndex(cwd: string): Promise<void> {
  await tryGit(cwd, ['update-index', '-q', '--unmerged', '--refresh']);
}

/** `refreshIndex` for only the files at the top of the worktree. */
export async function refreshTopLevelEntries(cwd: string, env: Variables): Promise<void> {
  await tryGit(cwd, [...NO_HOOK_FLAGS, 'add', '--refresh', '--', ':(glob)*'], { env });
}
