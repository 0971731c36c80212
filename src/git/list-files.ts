// Questions about a checkout's files: which are tracked, ignored or modified.
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Variables } from '../system/child-environment.ts';
import { listDirectory, unlessMissing } from '../system/files.ts';
import { gitDirOf } from './git-dir.ts';
import { askGit, git, gitList } from './run.ts';

/** The tracked files at or below `paths`. Without any, all of them. */
export function listTrackedFiles(cwd: string, paths: readonly string[], env?: Variables): Promise<string[]> {
  return gitList(cwd, ['--literal-pathspecs', 'ls-files', '-z', '--', ...paths], { env });
}

/** The files in a worktree's index that have one of these names, at any depth. It reads no folder. */
export function findTrackedFiles(worktreePath: string, names: readonly string[]): Promise<string[]> {
  const args = ['ls-files', '-z', '--', ...names.map((name) => `:(glob)**/${name}`)];
  return gitList(worktreePath, args, { env: { GIT_LITERAL_PATHSPECS: undefined } });
}

/** The files of this name at any depth, tracked or not, apart from the ignored ones. */
export function listFilesNamed(worktreePath: string, name: string): Promise<string[]> {
  const args = ['ls-files', '-z', '--cached', '--others', '--exclude-standard', '--', `:(glob)**/${name}`];
  return gitList(worktreePath, args, { env: { GIT_LITERAL_PATHSPECS: undefined } });
}

/** Whether a tracked file of this name, at any depth, has a line that matches an extended regular expression. */
export async function trackedFileMatches(
  cwd: string,
  name: string,
  pattern: string,
  env: Variables,
): Promise<boolean> {
  const args = ['grep', '--quiet', '--extended-regexp', '-e', pattern, '--', `:(glob)**/${name}`];
  return (await askGit(cwd, args, { env })) !== null;
}

const UNTRACKED_FLAGS = {
  all: [],
  ignored: ['--ignored', '--exclude-standard'],
  notIgnored: ['--exclude-standard'],
};

/** A wholly untracked folder is one entry, and is not looked into. `alsoIgnored` holds further gitignore patterns. */
export function listUntrackedPaths(
  cwd: string,
  which: keyof typeof UNTRACKED_FLAGS,
  { alsoIgnored = [], env }: { alsoIgnored?: readonly string[]; env?: Variables } = {},
): Promise<string[]> {
  const flags = [...UNTRACKED_FLAGS[which], ...alsoIgnored.map((pattern) => `--exclude=${pattern}`)];
  return gitList(cwd, ['ls-files', '-z', '--others', '--directory', ...flags], { env });
}

/** The paths that git does not ignore in a checkout. They need not exist. */
export async function pathsNotIgnored(checkout: string, names: readonly string[]): Promise<string[]> {
  if (names.length === 0) return [];
  const input = names.map((name) => `./${name}\0`).join('');
  const output = await askGit(checkout, ['check-ignore', '--no-index', '-z', '--stdin'], { input });
  const ignored = new Set(output?.split('\0'));
  return names.filter((name) => !ignored.has(`./${name}`));
}

/** The tracked files that differ from the index, submodules included. */
export function listModifiedFiles(cwd: string, env: Variables): Promise<string[]> {
  return gitList(cwd, ['diff-files', '-z', '--name-only', '--ignore-submodules=none'], { env });
}

/** The files that were added with `git add --intent-to-add`. */
export async function listIntendedToAdd(worktreePath: string): Promise<string[]> {
  if (await hasPlainIndex(worktreePath)) return [];
  return gitList(worktreePath, [
    'diff-files',
    '-z',
    '--name-only',
    '--ita-invisible-in-index',
    '--diff-filter=A',
  ]);
}

/** Version 2 of git's index has no room for such a mark. Most indexes have that version, which spares a process. */
async function hasPlainIndex(worktreePath: string): Promise<boolean> {
  const file = await unlessMissing(open(join(gitDirOf(worktreePath), 'index')));
  if (file === null) return true;
  const { buffer } = await file.read(Buffer.alloc(12), 0, 12, 0).finally(() => file.close());
  // A split index keeps its entries in another file, whose version this one does not tell.
  const isSplit = (await listDirectory(gitDirOf(worktreePath))).some((name) =>
    name.startsWith('sharedindex.'),
  );
  return buffer.readUInt32BE(4) === 2 && !isSplit;
}

/** The `filter` attribute of each of the NUL-separated paths, in order. It may be `unspecified` or `unset`. */
export async function readFilterAttributes(
  cwd: string,
  paths: string | Buffer,
  env?: Variables,
): Promise<string[]> {
  const output = await git(cwd, ['check-attr', '-z', '--stdin', 'filter'], { input: paths, env });
  // Three fields a file: its path, the attribute and its value.
  return output.split('\0').filter((_, index) => index % 3 === 2);
}
