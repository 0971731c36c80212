import { bytePathOf, decodeBytePath, type BytePath } from '../system/byte-paths.ts';
import { PLAIN_INDEX, setIndexEntries, type NewIndexEntry } from './index-entries.ts';
import { git, gitList, gitValue } from './run.ts';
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

export async function compareTrees(cwd: string, from: string, to: string): Promise<TreeChange[]> {
  if (from === to) return [];
  const args = ['diff-tree', '-r', '-z', '--no-renames', '--ignore-submodules=none', from, to, '--'];
  const fields = await gitList(cwd, args, { encoding: 'latin1' });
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
export function changeTree(
  worktreePath: string,
  tree: string,
  changes: readonly TreeChange[],
): Promise<string> {
  return withIndexCopy(worktreePath, async (env) => {
    await git(worktreePath, [...PLAIN_INDEX, 'read-tree', tree], { env });
    await setIndexEntries(worktreePath, changes.map(toIndexEntry), { env });
    return writeIndexAsTree(worktreePath, env);
  });
}

/** A new tree: `tree` with the patch from `from` to `to` applied. Fails if the patch does not fit. */
export async function patchTree(
  worktreePath: string,
  tree: string,
  { from, to }: { from: string; to: string },
): Promise<string> {
  const patch = await git(worktreePath, ['diff-tree', '-r', '--binary', from, to, '--'], {
    encoding: 'latin1',
  });
  const input = Buffer.from(patch, 'latin1');
  return withIndexCopy(worktreePath, async (env) => {
    await git(worktreePath, ['read-tree', tree], { env });
    await git(worktreePath, ['apply', '--cached', '--whitespace=nowarn'], { env, input });
    return gitValue(worktreePath, ['write-tree'], { env });
  });
}

/** Takes the index from one tree to another in a single write. No file changes. */
export async function restage(worktreePath: string, from: string, to: string): Promise<void> {
  const changes = await compareTrees(worktreePath, from, to);
  if (changes.length > 0) await setIndexEntries(worktreePath, changes.map(toIndexEntry));
}

export function pathsOfChanges(changes: readonly TreeChange[]): Set<string> {
  return new Set(changes.map(({ path }) => path));
}

export function toIndexEntry({ mode, object, rawPath }: TreeChange): NewIndexEntry {
  return { mode, oid: object, path: rawPath };
}
