import { copyFileSync, utimesSync } from 'node:fs';
import { copyFile, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { absoluteBytePath } from '../system/byte-paths.ts';
import type { Variables } from '../system/child-environment.ts';
import { statIfExists, writeText } from '../system/files.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { gitDirOf } from './git-dir.ts';
import { PLAIN_INDEX, setIndexEntries, type IndexOutline } from './index-entries.ts';
import type { Repository } from './repository.ts';
import { git, gitBytePaths, gitFailure, gitValue, tryGit } from './run.ts';
import { hasPlaceholderName, isSpecialFile } from './special-files.ts';
import { nulSeparated } from './staging.ts';

/** The tree of a worktree's files as they are on disk, without the ignored ones. The index is not touched. */
export function treeOfFiles(worktreePath: string, objects: Variables = {}): Promise<string> {
  return withIndexCopy(worktreePath, async (index) => {
    const env = { ...objects, ...index };
    await addAllFiles(worktreePath, env);
    return writeIndexAsTree(worktreePath, env);
  });
}

/** `git add --all` on the index that `env` names, but it adds no device, socket, pipe or sandbox's placeholder. */
export async function addAllFiles(worktreePath: string, env: Variables): Promise<void> {
  const add = [...PLAIN_INDEX, 'add', '--all'];
  const result = await tryGit(worktreePath, [...add, '--verbose'], { env });
  if (result.exitCode === 0) return unstagePlaceholders(worktreePath, result.stdout, env);
  // Special files are rare, so they are looked for only once git has failed.
  const list = [...PLAIN_INDEX, 'ls-files', '-z', '--others', '--modified', '--exclude-standard'];
  const changed = await gitBytePaths(worktreePath, list, env);
  const special = changed.filter((path) => isSpecialFile(absoluteBytePath(worktreePath, path)));
  if (special.length === 0) throw gitFailure(add, result);
  // Git refuses to exclude an ignored file by its plain name, so each name is written as a pattern.
  const pathspecs = special.map((path) => `:(exclude)${path.replace(/^.|[*?[\\]/gs, '\\$&')}\0`);
  await git(worktreePath, [...add, '--pathspec-from-file=-', '--pathspec-file-nul'], {
    env: { ...env, GIT_LITERAL_PATHSPECS: undefined, GIT_NOGLOB_PATHSPECS: undefined },
    input: Buffer.from(`.\0${pathspecs.join('')}`, 'latin1'),
  });
}

/** To git a placeholder is an ordinary file. Reading what `add --verbose` printed costs no further process. */
async function unstagePlaceholders(worktreePath: string, printed: string, env: Variables): Promise<void> {
  const placeholders = [...printed.matchAll(/^add '(.+)'$/gm)]
    .map(([, path = '']) => path)
    .filter((path) => hasPlaceholderName(path) && isSpecialFile(join(worktreePath, path)));
  if (placeholders.length === 0) return;
  const remove = [...PLAIN_INDEX, 'update-index', '--force-remove', '-z', '--stdin'];
  await git(worktreePath, remove, { env, input: nulSeparated(placeholders) });
}

/** The tree that is staged. Unlike `git write-tree` by itself, it takes no `index.lock`. */
export function treeOfIndex(worktreePath: string, objects: Variables = {}): Promise<string> {
  return withIndexCopy(worktreePath, (index) => writeIndexAsTree(worktreePath, { ...objects, ...index }));
}

/** Stores the index copy that `env` names as a tree. */
export function writeIndexAsTree(cwd: string, env: Variables): Promise<string> {
  return gitValue(cwd, [...PLAIN_INDEX, 'write-tree'], { env });
}

/** The objects that hold what a worktree has staged: the index as a tree, and the empty blob of intent-to-add entries. */
export function stagedObjects(adminDir: string, index: IndexOutline): Promise<string[]> {
  return withScratchFolder(async (folder) => {
    const env = { GIT_INDEX_FILE: join(folder, 'index'), GIT_DIR: adminDir };
    await copyFile(join(adminDir, 'index'), env.GIT_INDEX_FILE);
    const conflicts = index.marked.filter(({ tag }) => /m/i.test(tag));
    const removals = conflicts.map((entry) => ({ ...entry, mode: '0' }));
    if (removals.length > 0) await setIndexEntries(adminDir, removals, { env, flags: PLAIN_INDEX });
    return Promise.all([
      gitValue(adminDir, [...PLAIN_INDEX, 'write-tree', '--missing-ok'], { env }),
      gitValue(adminDir, ['hash-object', '--stdin'], { env, input: '' }),
    ]);
  });
}

/** Lends the variables that make git use a throwaway copy of the worktree's index. */
export function withIndexCopy<T>(worktreePath: string, work: (env: Variables) => Promise<T>): Promise<T> {
  return withScratchFolder(async (folder) => {
    const copy = join(folder, 'index');
    await copyIndex(worktreePath, copy);
    return work({ GIT_INDEX_FILE: copy });
  });
}

/** A worktree that has no index gets no copy, which git reads as an empty one. */
export async function copyIndex(worktreePath: string, copy: string): Promise<void> {
  const index = join(gitDirOf(worktreePath), 'index');
  const stats = await statIfExists(index);
  if (stats === null) return;
  copyFileSync(index, copy);
  // Git rereads a file that is as new as the index. A newer copy would hide an edit made in that instant.
  utimesSync(copy, stats.atime, Math.floor(stats.mtimeMs / 1000));
}

/** Lends the variables that make git write new objects to a throwaway store, for a dry run. */
export function withScratchObjects<T>(repo: Repository, work: (env: Variables) => Promise<T>): Promise<T> {
  return withScratchFolder(async (folder) => {
    await mkdir(join(folder, 'info'));
    await writeText(join(folder, 'info/alternates'), `${join(repo.commonDir, 'objects')}\n`);
    return work({ GIT_OBJECT_DIRECTORY: folder });
  });
}
