/**
 * Works out what a worktree holds after its branch has moved, without writing to it.
 *
 *     H───N     the branch moves from H to N
 *      ╲   ╲
 *       I   I′  the index, and likewise the files: I′ merges N and I, with H as the base
 *
 * So what was staged stays staged, what was not stays unstaged, and no stash is needed.
 */
import { decodeBytePath, type BytePath } from '../../system/byte-paths.ts';
import { virtualCommit } from '../merging.ts';
import { findUnknownFilesInTheWay } from '../revert-written-files.ts';
import { gitFailure, tryGit } from '../run.ts';
import { changeTree, compareTrees, type TreeChange } from '../trees.ts';
import {
  cleanAt,
  pathsOfWork,
  storeWork,
  type StoredWork,
  type WorkStatus,
  type WorkTrees,
} from './read-work.ts';

export interface WorktreeMove {
  /** Uncommitted work that the move does not touch may be left out of both ends. Git keeps that by itself. */
  from: StoredWork;
  to: WorkTrees;
  /** What is written on disk. */
  changes: TreeChange[];
  /** Ignored or untracked files that would be overwritten. The move must not be made while there are any. */
  inTheWay: string[];
  /** If the move is made all the same, these get conflict markers. */
  conflicts: string[];
  /** The sides of those conflicts, as `git update-index --index-info` takes them. */
  conflictSides: string[];
}

interface MergedWork {
  tree: string;
  sides: string[];
}

/** Plans to make the changes that lead from `before` to `after`, and to keep all other work. No file may be in conflict. */
export async function planCarryingWork(
  path: string,
  status: WorkStatus,
  { before, after }: Record<'before' | 'after', WorkTrees>,
): Promise<WorktreeMove> {
  const changes = await compareTrees(path, before.files, after.files);
  const work = pathsOfWork(status);
  const isFromCommitToCommit =
    before.files === status.head && before.staged === status.head && after.staged === after.files;
  if (isFromCommitToCommit && !changes.some(({ rawPath }) => work.has(rawPath))) {
    const from = { ...cleanAt(status.head), onDisk: [], intentToAdd: [] };
    return describeMove(path, from, after, changes);
  }

  const from = await storeWork(path, status, new Set(changes.map(({ rawPath }) => rawPath)));
  const [files, index] = await Promise.all([
    mergeWork(path, before.files, from.files, after.files),
    mergeWork(path, before.staged, from.staged, after.staged),
  ]);
  // Conflict markers are never staged.
  const marked = pathsOfSides(index.sides);
  const unmarking = marked.length === 0 ? [] : await compareTrees(path, index.tree, from.staged);
  const reverts = unmarking.filter(({ rawPath }) => marked.includes(rawPath));
  const staged = reverts.length === 0 ? index.tree : await changeTree(path, index.tree, reverts);
  return {
    ...(await planExactMove(path, from, { staged, files: files.tree })),
    conflicts: pathsOfSides([...files.sides, ...index.sides]).map(decodeBytePath),
    conflictSides: files.sides,
  };
}

/** Plans to make the index and the files exactly `to`. */
export async function planExactMove(path: string, from: StoredWork, to: WorkTrees): Promise<WorktreeMove> {
  return describeMove(path, from, to, await compareTrees(path, from.files, to.files));
}

export function pathsOfSides(sides: readonly string[]): BytePath[] {
  return [...new Set(sides.map((side) => side.slice(side.indexOf('\t') + 1)))];
}

function describeMove(path: string, from: StoredWork, to: WorkTrees, changes: TreeChange[]): WorktreeMove {
  const inTheWay = findUnknownFilesInTheWay(path, changes).map(decodeBytePath);
  return { from, to, changes, inTheWay, conflicts: [], conflictSides: [] };
}

/** A new file stays where its author put it, even if the other side has renamed its folder. */
async function mergeWork(cwd: string, base: string, ours: string, theirs: string): Promise<MergedWork> {
  const commitOf = (tree: string, parents: string[]): Promise<string> =>
    virtualCommit(cwd, `${tree}^{tree}`, parents);
  const root = await commitOf(base, []);
  const both = await Promise.all([commitOf(ours, [root]), commitOf(theirs, [root])]);
  const args = ['-c', 'merge.directoryRenames=false', 'merge-tree', '--write-tree', '-z', '--no-messages'];
  const result = await tryGit(cwd, [...args, ...both], { encoding: 'latin1' });
  const [tree, ...sides] = result.stdout.split('\0').filter((field) => field !== '');
  if (result.exitCode > 1 || tree === undefined) throw gitFailure(args, result);
  return { tree, sides };
}
