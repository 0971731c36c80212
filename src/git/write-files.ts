// Every way in which wtx has git change the files of an existing worktree. Each can be cut short, and then be run again.
import { NO_HOOK_FLAGS } from './disable-hooks.ts';
import { PLAIN_INDEX } from './index-entries.ts';
import { PLAIN_MERGE } from './merging.ts';
import { branchRef, resolveHead } from './refs.ts';
import { git } from './run.ts';
import { addAllFiles, treeOfFiles, withIndexCopy } from './snapshots.ts';
import { refreshIndex } from './staging.ts';
import { changeTree, compareTrees, pathsOfChanges } from './trees.ts';
import { revertUnfinishedWrite, withRevertibleWrite, type WriteContext } from './unfinished-write.ts';
import { moveRef } from './write-refs.ts';

/** Fails, having changed nothing, rather than overwrite any file that git does not have. */
export function fastForward(context: WriteContext, commit: string, { runHooks = true } = {}): Promise<void> {
  return moveHead(context, commit, [...(runHooks ? [] : NO_HOOK_FLAGS), ...PLAIN_MERGE, '--ff-only', commit]);
}

/** Resets the branch to an earlier commit. It refuses rather than overwrite an edit. */
export async function resetKeepingEdits(context: WriteContext, commit: string): Promise<void> {
  await moveHead(context, commit, ['reset', '--quiet', '--keep', commit]);
}

/**
 * Moves the worktree's branch, only if it is still at `from`, and its files and index along. Unlike a reset, it leaves
 * what is staged for other files staged. The caller has made sure that no ignored file is in the way.
 */
export async function moveCheckedOutBranch(context: WriteContext, from: string, to: string): Promise<void> {
  const { path, branch } = context;
  await withRevertibleWrite(context, { from, to, movesIndex: true }, async () => {
    await refreshIndex(path);
    await git(path, ['read-tree', '-m', '-u', '--no-recurse-submodules', from, to]);
    await moveRef(path, branchRef(branch), from, to);
  });
}

/**
 * Takes the files on disk from one tree to another, leaving the index alone, and returns the paths that it would not
 * touch because they hold something else by now. Git does the writing, so filters apply and no link is followed.
 */
export async function rewriteFiles(context: WriteContext, from: string, to: string): Promise<string[]> {
  const { path: cwd } = context;
  await revertUnfinishedWrite(cwd);
  const onDisk = await treeOfFiles(cwd);
  const [wanted, sinceFrom, sinceTo] = await Promise.all([
    compareTrees(cwd, from, to),
    compareTrees(cwd, from, onDisk).then(pathsOfChanges),
    compareTrees(cwd, to, onDisk).then(pathsOfChanges),
  ]);
  const safe = wanted.filter(({ path }) => !sinceFrom.has(path));
  if (safe.length > 0) {
    const target = await changeTree(cwd, onDisk, safe);
    const args = [...PLAIN_INDEX, 'read-tree', '-m', '-u', '--no-recurse-submodules', onDisk, target];
    const planned = { from: onDisk, to: target, movesIndex: false };
    await withIndexCopy(cwd, async (env) => {
      await addAllFiles(cwd, env);
      await withRevertibleWrite(context, planned, () => git(cwd, args, { env }));
    });
  }
  return wanted.map(({ path }) => path).filter((path) => sinceFrom.has(path) && sinceTo.has(path));
}

async function moveHead(context: WriteContext, to: string, args: readonly string[]): Promise<void> {
  const { path, env } = context;
  const from = await resolveHead(path);
  await withRevertibleWrite(context, { from, to, movesIndex: true }, () => git(path, args, { env }));
}
