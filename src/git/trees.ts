import { bytePathOf, decodeBytePath, type BytePath } from '../system/byte-paths.ts';
import type { Variables } from '../system/child-environment.ts';
import { PLAIN_INDEX, setIndexEntries, type NewIndexEntry } from './index-entries.ts';
import { git, gitBytePaths, gitList, gitValue, gitWithPipe, streamGit } from './run.ts';
import { withIndexCopy, writeIndexAsTree } from './snapshots.ts';

export const SUBMODULE_MODE = '160000';

/** What one path holds in the second of two trees. */
export interface TreeChange {
  path: string;
  rawPath: BytePath;
  kind: 'added' | 'deleted' | 'modified';
  mode: string;
  object: string;
}

export async function compareTrees(
  cwd: string,
  from: string,
  to: string,
  objects?: Variables,
): Promise<TreeChange[]> {
  if (from === to) return [];
  const args = ['diff-tree', '-r', '-z', '--no-renames', '--ignore-submodules=none', from, to, '--'];
  const fields = await gitBytePaths(cwd, args, objects);
  return fields.flatMap((field, index) => {
    if (index % 2 === 1) return [];
    const [, mode = '', , object = '', status] = field.split(' ');
    const rawPath = fields[index + 1] ?? '';
    const kind = status === 'A' ? 'added' : status === 'D' ? 'deleted' : 'modified';
    return [{ path: decodeBytePath(rawPath), rawPath, kind, mode, object }];
  });
}

/** The paths that differ between two trees or commits. `kinds` is as for git's `--diff-filter`. */
export function listChangedPaths(cwd: string, from: string, to: string, kinds = 'ADMT'): Promise<string[]> {
  const flags = ['-r', '-z', '--name-only', '--no-renames', `--diff-filter=${kinds}`];
  return gitList(cwd, ['diff-tree', ...flags, from, to, '--']);
}

/** Stores new content for a file, and returns the change that puts it in a tree. */
export async function storeEdit(
  cwd: string,
  { path, mode }: { path: string; mode: string },
  content: string | Buffer,
): Promise<TreeChange> {
  const object = await gitValue(cwd, ['hash-object', '-w', '--no-filters', '--stdin'], { input: content });
  return { path, rawPath: bytePathOf(path), kind: 'modified', mode, object };
}

/** A new tree: `tree` with the changes made. */
export function changeTree(cwd: string, tree: string, changes: readonly TreeChange[]): Promise<string> {
  return withIndexCopy(cwd, async (env) => {
    await git(cwd, [...PLAIN_INDEX, 'read-tree', tree], { env });
    await setIndexEntries(cwd, changes.map(toIndexEntry), { env });
    return writeIndexAsTree(cwd, env);
  });
}

/** A new tree: `tree` with these paths as `from` has them. */
export async function takeFiles(cwd: string, tree: string, from: string, paths: string[]): Promise<string> {
  const changes = (await compareTrees(cwd, tree, from)).filter(({ path }) => paths.includes(path));
  return changeTree(cwd, tree, changes);
}

/** A new tree: `tree` with the patch from `from` to `to` applied. Fails if the patch does not fit. */
export function patchTree(cwd: string, tree: string, from: string, to: string): Promise<string> {
  const input = streamGit(cwd, ['diff-tree', '-r', '--binary', from, to, '--']);
  return withIndexCopy(cwd, async (env) => {
    await git(cwd, ['read-tree', tree], { env });
    await gitWithPipe(cwd, ['apply', '--cached', '--whitespace=nowarn'], { env, input });
    return gitValue(cwd, ['write-tree'], { env });
  });
}

/** Takes the index from one tree to another in a single write. No file changes. */
export async function restage(cwd: string, from: string, to: string): Promise<void> {
  const changes = await compareTrees(cwd, from, to);
  if (changes.length > 0) await setIndexEntries(cwd, changes.map(toIndexEntry));
}

export function pathsOfChanges(changes: readonly TreeChange[]): Set<string> {
  return new Set(changes.map(({ path }) => path));
}

export function toIndexEntry({ mode, object, rawPath }: TreeChange): NewIndexEntry {
  return { mode, oid: object, path: rawPath };
}
