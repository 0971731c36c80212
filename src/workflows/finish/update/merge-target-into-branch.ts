import { writeMergeHead } from '../../../git/make-commit.ts';
import { mergeIntoWorktree, tryMerge } from '../../../git/merging.ts';
import { listConflictedFiles } from '../../../git/operation-in-progress.ts';
import type { OwnMerge } from '../../../git/merge-own-changes.ts';
import { isAncestor } from '../../../git/refs.ts';
import { withSubmodulesFollowing } from '../../../git/submodules.ts';
import { withRevertibleWrite } from '../../../git/unfinished-write.ts';
import { paused, WtxError } from '../../../system/errors.ts';
import { joinTruncated } from '../../../system/text.ts';
import { withAcceptedMessage } from '../commit-msg-hook.ts';
import {
  concludeMerge,
  abortTargetMerge,
  targetMergeMessages,
  resolveConflictsOrPause,
} from './conflicts.ts';
import { resolveVersionConflicts } from './version-conflicts.ts';
import { isPausedInMerge } from '../preconditions.ts';
import { recordFinishCommit, dropUndoableCommits } from '../undoable-commits.ts';
import { inheritedCommits, planTargetMerge } from '../own-changes.ts';
import {
  isForkPullRequest,
  refuseIfBranchMoved,
  saveFinishJournal,
  warnBeforeMerge,
  finishWorktree,
  finishWriteContext,
  type FinishStep,
  type FinishContext,
} from '../finish-context.ts';

/** Step 3. Always a merge, whatever the merge method: it rewrites nothing, so no push needs force. */
export function mergeTargetIntoBranchStep(session: FinishContext): FinishStep {
  const { project, job } = session;
  return {
    name: 'bring_in',
    title: `Bring ${job.target} into ${job.branch}`,
    isDone: async () => !(project.dryRun && session.remote !== null) && (await isUpToDate(session)),
    run: () => (isForkPullRequest(session) ? pauseIfForkConflicts(session) : mergeTargetIntoBranch(session)),
  };
}

/** Goes on from a pause at a conflict. */
export function concludePausedMergeStep(session: FinishContext): FinishStep {
  return {
    name: 'conclude_merge',
    title: `Conclude the merge of ${session.job.target} into ${session.job.branch}`,
    isDone: async () => !(await isPausedInMerge(session)),
    run: () => resolveAndConclude(session, { isUntouched: false }),
  };
}

/** A branch can have the target's tip and still hold superseded changes, as after a plain `git merge`. */
async function isUpToDate(session: FinishContext): Promise<boolean> {
  if (!(await isAncestor(session.project.repo.commonDir, session.tip, session.head))) return false;
  return (
    (await inheritedCommits(session)).superseded.length === 0 ||
    (await planTargetMerge(session)).superseded.length === 0
  );
}

async function mergeTargetIntoBranch(session: FinishContext): Promise<void> {
  const { job } = session;
  await refuseIfBranchMoved(session);
  // Starting afresh leaves the branch with one merge and one bump, however many rounds it takes.
  await dropUndoableCommits(session);
  const plan = await planTargetMerge(session);
  if (plan.leftOut.length > 0) {
    warnBeforeMerge(
      session,
      `${job.branch} inherited changes that its parent has since reverted or dropped. They are left out of: ${joinTruncated(plan.leftOut)}`,
    );
  }
  const isCommitted = await withAcceptedMessage(session, targetMergeMessages(session, plan), (message) =>
    startMerge(session, plan, message),
  );
  await (isCommitted
    ? recordFinishCommit(session, { undoable: true })
    : resolveAndConclude(session, { isUntouched: true }));
}

/** True if git has committed the merge, and false if that is yet to be done. */
async function startMerge(session: FinishContext, plan: OwnMerge, message: string): Promise<boolean> {
  const context = finishWriteContext(session);
  const { path, env } = context;
  await saveFinishJournal(session, { bringingIn: session.tip });
  // A stand-in for the target must not become a parent, so `concludeMerge` makes that commit.
  const commits = plan.theirs === session.tip;
  const merge = async (): Promise<WtxError | null> => {
    const failure = await mergeIntoWorktree(path, plan.theirs, { message, commits, env });
    if (failure !== null && !(await isPausedInMerge(session))) throw failure;
    return failure;
  };
  const failure = await withSubmodulesFollowing(path, () =>
    withRevertibleWrite(context, { from: session.head, to: plan.tree, movesIndex: true }, merge),
  );
  if (!commits) await writeMergeHead(path, session.tip);
  if (failure === null) return commits;
  if ((await listConflictedFiles(path)).length > 0) return false;
  // A hook has said no, and concluding the merge later would go round it.
  await abortTargetMerge(session);
  throw failure;
}

async function resolveAndConclude(
  session: FinishContext,
  { isUntouched }: { isUntouched: boolean },
): Promise<void> {
  const { path } = finishWorktree(session);
  await resolveVersionConflicts(session);
  const needsWork = (await listConflictedFiles(path)).length > 0;
  if (needsWork) await resolveConflictsOrPause(session);
  await concludeMerge(session);
  await recordFinishCommit(session, { undoable: isUntouched && !needsWork });
}

async function pauseIfForkConflicts({ project, job, head, tip }: FinishContext): Promise<void> {
  const { conflicts, isClean } = await tryMerge(project.repo.commonDir, head, tip);
  if (isClean) return;
  throw paused('conflict', `The request conflicts with ${job.target}, and wtx does not commit to a fork.`, {
    details: conflicts,
    hint: `Have its author merge ${job.target}, then run the same command again.`,
    data: { conflicts },
  });
}
