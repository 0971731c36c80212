// The git behind `wt diff`: the tree that a branch's own work starts from, and `git diff` between two trees.
import { decodeBytePath, type BytePath } from '../system/byte-paths.ts';
import type { Variables } from '../system/child-environment.ts';
import { tryMerge, virtualCommit } from './merging.ts';
import { treeOf } from './refs.ts';
import { askGit, gitBytePaths, gitValue } from './run.ts';
import { takeFiles } from './trees.ts';
import type { SnapshotChange } from './worktree-snapshot/snapshot.ts';

export interface TreeComparison {
  /** The paths are relative to it. */
  cwd: string;
  from: string;
  to: string;
  paths: readonly string[];
  env: Variables;
}

/**
 * What `heads` have taken from `sources`, as one tree. There can be several merge bases, and then they are merged:
 *
 *     M───────N     main
 *      ╲       ╲
 *       P───C───X   branch: P is its parent's, and X merged main. Its own work is X less the merge of P and N.
 */
export async function inheritedTree(
  cwd: string,
  heads: readonly string[],
  sources: readonly string[],
): Promise<string> {
  const [head, ...merging] = heads;
  if (head === undefined || sources.length === 0) return emptyTree(cwd);
  const tip = merging.length === 0 ? head : await virtualCommit(cwd, `${head}^{tree}`, heads);
  const found = await askGit(cwd, ['merge-base', '--all', '--end-of-options', tip, ...sources]);
  const [newest, ...older] = found?.split('\n') ?? [];
  if (newest === undefined) return emptyTree(cwd);
  let base = newest;
  for (const other of older) {
    const { tree, conflicts } = await tryMerge(cwd, base, other);
    // Conflict markers were never anyone's work, so the newer side stands for such a file.
    const settled = conflicts.length === 0 ? tree : await takeFiles(cwd, tree, base, conflicts);
    base = await virtualCommit(cwd, settled, [base, other]);
  }
  return treeOf(cwd, base);
}

export function emptyTree(cwd: string): Promise<string> {
  return gitValue(cwd, ['hash-object', '-t', 'tree', '--stdin'], { input: '' });
}

/** The paths are from the top of the worktree, whatever the user's diff settings say. */
export async function listComparedFiles({
  cwd,
  from,
  to,
  paths,
  env,
}: TreeComparison): Promise<SnapshotChange[]> {
  const plain = ['--no-renames', '--no-relative', '--no-ext-diff', '--no-color', '--ignore-submodules=none'];
  const args = ['diff', '--name-status', '-z', ...plain, from, to, '--', ...paths];
  const fields = await gitBytePaths(cwd, args, env);
  return fields.flatMap((letter, index) => {
    if (index % 2 === 1) return [];
    const status = letter === 'A' ? 'added' : letter === 'D' ? 'deleted' : 'modified';
    return [{ path: decodeBytePath(fields[index + 1] ?? ''), status }];
  });
}

/** From the top of the worktree. A repository of its own is one entry. */
export async function listUntrackedMatching(cwd: string, paths: readonly string[]): Promise<BytePath[]> {
  const args = ['ls-files', '-z', '--others', '--exclude-standard', '--full-name', '--', ...paths];
  return (await gitBytePaths(cwd, args)).map((path) => path.replace(/\/$/, ''));
}

/**
 * Lets git read the store of `withScratchObjects` and still write to the repository's own. With `cachetextconv` a diff
 * writes a ref, whose commit must not be in a store that is about to be deleted.
 */
export function readingScratchObjects({ GIT_OBJECT_DIRECTORY: folder = '' }: Variables): Variables {
  return { GIT_ALTERNATE_OBJECT_DIRECTORIES: `"${folder.replace(/["\\]/g, '\\$&')}"` };
}
