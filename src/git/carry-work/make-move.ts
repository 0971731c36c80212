// Moves a worktree's files, its index and its branch as one change. The next index is prepared beside the real one, whose
// lock keeps every other git out meanwhile. A move that is cut short is reverted until the branch has moved, and is
// completed from then on: see `revertUnfinishedWrite`.
import { rename, rm } from 'node:fs/promises';
import { statWithin } from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { refused } from '../../system/errors.ts';
import { exists, writeText } from '../../system/files.ts';
import { pausesWithin, poll } from '../../system/retry.ts';
import { shellWord } from '../../system/text.ts';
import { setIndexEntries } from '../index-entries.ts';
import { branchRef, resolveHead } from '../refs.ts';
import { git } from '../run.ts';
import { copyIndex } from '../snapshots.ts';
import { markIntentToAdd, stageFilesInCopy } from '../staging.ts';
import { compareTrees, toIndexEntry } from '../trees.ts';
import { indexFilesOf, withRevertibleWrite, type WriteContext } from '../unfinished-write.ts';
import { moveRef } from '../write-refs.ts';
import { pathsOfSides, type WorktreeMove } from './plan-move.ts';

export interface BranchMove {
  /** The same commit twice leaves the branch where it is. */
  from: string;
  to: string;
  /** For the reflog. */
  reason?: string;
  /** Runs once the files are written, with the variables that show git the next index. It may throw to stop the move. */
  check?: (env: Variables) => Promise<void>;
}

/** An editor's `git status` holds the index for a moment. */
const WAIT_FOR_INDEX_MS = 2000;

/** Fails, having changed nothing, if a file that it would write has been edited since the move was planned. */
export async function moveWithWork(
  context: WriteContext,
  move: WorktreeMove,
  branch: BranchMove,
): Promise<void> {
  const { path } = context;
  const { index, lock, next } = indexFilesOf(path);
  await waitForIndex(lock);
  const preparesIndex = { head: branch.from, nextHead: branch.to };
  const planned = { from: move.from.files, to: move.to.files, movesIndex: false, preparesIndex };
  await withRevertibleWrite(context, planned, async () => {
    await writeText(lock, '', 'wx');
    try {
      await copyIndex(path, next);
      const env = { GIT_INDEX_FILE: next };
      await writeFilesAndIndex(path, move, env);
      await branch.check?.(env);
      if (branch.from !== branch.to) await moveBranch(context, branch);
      await rename(next, index);
    } finally {
      await rm(lock, { force: true });
    }
  });
}

async function waitForIndex(lock: string): Promise<void> {
  const isFree = async (): Promise<boolean> => !(await exists(lock));
  if (await poll(isFree, Boolean, pausesWithin(WAIT_FOR_INDEX_MS, 50))) return;
  throw refused('busy', 'Another git is at work in the worktree.', {
    hint: `If none is running, remove the lock that it left: rm ${shellWord(lock)}`,
  });
}

async function writeFilesAndIndex(path: string, move: WorktreeMove, env: Variables): Promise<void> {
  const { from, to, conflictSides } = move;
  if (from.onDisk.length > 0) await stageFilesInCopy(path, from.onDisk, env, 'latin1');
  await git(path, ['read-tree', '-m', '-u', '--no-recurse-submodules', from.files, to.files], { env });
  const unstaged = await compareTrees(path, to.files, to.staged);
  if (unstaged.length > 0) await setIndexEntries(path, unstaged.map(toIndexEntry), { env });
  const present = from.intentToAdd.filter((name) => statWithin(path, name)?.isDirectory() === false);
  await markIntentToAdd(path, present, env, 'latin1');
  if (conflictSides.length === 0) return;
  // A path's ordinary entry has to go before it can have sides.
  const removals = pathsOfSides(conflictSides).map((name) => `0 ${'0'.repeat(to.files.length)}\t${name}`);
  const input = Buffer.from([...removals, ...conflictSides, ''].join('\0'), 'latin1');
  await git(path, ['update-index', '-z', '--index-info'], { env, input });
}

/** Ctrl-C can end git after it has moved the branch. The index must follow then. */
async function moveBranch({ path, branch }: WriteContext, { from, to, reason }: BranchMove): Promise<void> {
  await moveRef(path, branchRef(branch), from, to, reason).catch(async (error: unknown) => {
    if ((await resolveHead(path)) !== to) throw error;
  });
}
