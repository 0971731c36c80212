// The rebase or merge that git itself runs in the worktree, when it has conflicts for someone to resolve.
import type { PendingUpdate } from '../../core/branches/index.ts';
import { commitStaged, hookAcceptsMessage, writeMergeHead } from '../../git/make-commit.ts';
import { mergeOwnChanges, targetWithSuperseded } from '../../git/merge-own-changes.ts';
import { isVirtualCommit, mergeIntoWorktree } from '../../git/merging.ts';
import { findGitOperation, listConflictedFiles } from '../../git/operation-in-progress.ts';
import { continueRebase, discardGitOperation, readRebase, startRebase } from '../../git/rebase.ts';
import { isAncestor, resolveCommit } from '../../git/refs.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { withRevertibleWrite } from '../../git/unfinished-write.ts';
import { fastForward } from '../../git/write-files.ts';
import { refused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { BranchContext } from './context.ts';
import { mergeMessages } from './make-commits.ts';
import { resolveCommitConflicts } from './resolve-conflicts.ts';
import { takeCheckpoint } from './set-work-aside.ts';

export function startGitOperation(context: BranchContext, pending: PendingUpdate): Promise<void> {
  const { path, write } = context;
  const { method, onto, start, superseded } = pending;
  return withSubmodulesFollowing(path, async () => {
    if (method === 'merge') return startMerge(context, pending);
    if (method === 'rebase') {
      const upstream = await targetWithSuperseded(path, onto, superseded);
      return throwUnlessStopped(path, await startRebase(write, { onto, upstream }));
    }
    if (!(await isAncestor(path, onto, start))) await fastForward(write, onto);
  });
}

/** A stand-in for the parent must not become a parent of the commit, so git only merges, and wtx commits. */
async function startMerge(context: BranchContext, pending: PendingUpdate): Promise<void> {
  const { path, write } = context;
  const { start, onto, superseded } = pending;
  const { theirs, tree } = await mergeOwnChanges(path, start, onto, superseded);
  const [message = ''] = mergeMessages(context, pending);
  await withRevertibleWrite(write, { from: start, to: tree, movesIndex: true }, async () => {
    const failure = await mergeIntoWorktree(path, theirs, { message, commits: false, env: write.env });
    if (failure !== null && (await resolveCommit(path, 'MERGE_HEAD')) === null) throw failure;
  });
  await writeMergeHead(path, onto);
}

/** Returns once git is no longer at it, because it is concluded or because someone has aborted it. */
export async function concludeGitOperation(context: BranchContext, pending: PendingUpdate): Promise<void> {
  const { path, write } = context;
  for (;;) {
    const operation = await findOwnGitOperation(context, pending);
    if (operation === null) return;
    if (operation === 'rebase' && (await readRebase(path))?.hasStopped !== true) {
      await takeCheckpoint(context, 'wt update');
      return withSubmodulesFollowing(path, () => discardGitOperation(write, operation));
    }
    await resolveCommitConflicts(context, context.state.pending ?? pending);
    if (operation === 'merge') await commitMerge(context, pending);
    else
      await withSubmodulesFollowing(path, async () => throwUnlessStopped(path, await continueRebase(write)));
  }
}

/** Refuses if git is in the middle of something that the update did not begin. */
export async function findOwnGitOperation(
  { path }: BranchContext,
  { method, onto }: PendingUpdate,
): Promise<'rebase' | 'merge' | null> {
  const name = (await findGitOperation(path))?.name;
  if (name === undefined) return null;
  if (name === 'rebase' && method === name && (await readRebase(path))?.onto === onto) return name;
  const merging = name === 'merge' && method === name ? await resolveCommit(path, 'MERGE_HEAD') : null;
  // A run that was killed may have left the parent's stand-in there.
  if (merging !== null && (merging === onto || (await isVirtualCommit(path, merging)))) return 'merge';
  throw refused(
    'operation_in_progress',
    `Its update is paused, and another git ${name} is in progress there.`,
    {
      hint: `Complete or abort that first. To see where it is: git -C ${shellWord(path)} status`,
    },
  );
}

async function commitMerge(context: BranchContext, pending: PendingUpdate): Promise<void> {
  const [usual = '', conventional = ''] = mergeMessages(context, pending);
  await writeMergeHead(context.path, pending.onto);
  await commitStaged(context.write, (await hookAcceptsMessage(context.write, usual)) ? usual : conventional);
}

async function throwUnlessStopped(path: string, failure: WtxError | null): Promise<void> {
  if (failure !== null && (await listConflictedFiles(path)).length === 0) throw failure;
}
