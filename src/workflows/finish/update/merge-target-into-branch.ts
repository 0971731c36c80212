import { noteMergeOf } from '../../../git/make-commit.ts';
import { mergeIntoWorktree, tryMerge } from '../../../git/merging.ts';
import { conflictedFiles } from '../../../git/operation-in-progress.ts';
import type { OwnMerge } from '../../../git/merge-own-changes.ts';
import { isAncestor } from '../../../git/refs.ts';
import { withSubmodulesFollowing } from '../../../git/submodules.ts';
import { withRevertibleWrite } from '../../../git/unfinished-write.ts';
import { paused, WtxError } from '../../../system/errors.ts';
import { nameSome } from '../../../system/text.ts';
import { withAcceptedMessage } from '../commit-msg-hook.ts';
import { concludeMerge, dropMerge, mergeMessages, settleConflicts } from './conflicts.ts';
import { resolveFalseConflicts } from './version-conflicts.ts';
import { isPausedInMerge } from '../preconditions.ts';
import { noteCommit, takeBackCommits } from '../undoable-commits.ts';
import { inheritanceOf, planMerge } from '../own-changes.ts';
import {
  isFork,
  refuseIfBranchMoved,
  save,
  warn,
  worktreeOf,
  writeContext,
  type FinishStep,
  type Session,
} from '../finish-context.ts';

/** Step 3. Always a merge, whatever the merge method: it rewrites nothing, so no push needs force. */
export function bringInStep(session: Session): FinishStep {
  const { project, job } = session;
  return {
    name: 'bring_in',
    title: `Bring ${job.target} into ${job.branch}`,
    isDone: async () => !(project.dryRun && session.remote !== null) && (await hasTarget(session)),
    run: () => (isFork(session) ? pauseIfForkConflicts(session) : bringIn(session)),
  };
}

/** Goes on from a pause at a conflict. */
export function resumeMergeStep(session: Session): FinishStep {
  return {
    name: 'conclude_merge',
    title: `Conclude the merge of ${session.job.target} into ${session.job.branch}`,
    isDone: async () => !(await isPausedInMerge(session)),
    run: () => settle(session, { isUntouched: false }),
  };
}

/** A branch can have the target's tip and still hold superseded changes, as after a plain `git merge`. */
async function hasTarget(session: Session): Promise<boolean> {
  if (!(await isAncestor(session.project.repo.commonDir, session.tip, session.head))) return false;
  return (
    (await inheritanceOf(session)).superseded.length === 0 ||
    (await planMerge(session)).superseded.length === 0
  );
}

async function bringIn(session: Session): Promise<void> {
  const { job } = session;
  await refuseIfBranchMoved(session);
  // Starting afresh leaves the branch with one merge and one bump, however many rounds it takes.
  await takeBackCommits(session);
  const plan = await planMerge(session);
  if (plan.leftOut.length > 0) {
    warn(
      session,
      `${job.branch} inherited changes that its parent has since reverted or dropped. They are left out of: ${nameSome(plan.leftOut)}`,
    );
  }
  const isCommitted = await withAcceptedMessage(session, mergeMessages(session, plan), (message) =>
    startMerge(session, plan, message),
  );
  await (isCommitted ? noteCommit(session, { undoable: true }) : settle(session, { isUntouched: true }));
}

/** True if git has committed the merge, and false if that is yet to be done. */
async function startMerge(session: Session, plan: OwnMerge, message: string): Promise<boolean> {
  const context = writeContext(session);
  const { path, env } = context;
  await save(session, { bringingIn: session.tip });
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
  if (!commits) await noteMergeOf(path, session.tip);
  if (failure === null) return commits;
  if ((await conflictedFiles(path)).length > 0) return false;
  // A hook has said no, and concluding the merge later would go round it.
  await dropMerge(session);
  throw failure;
}

async function settle(session: Session, { isUntouched }: { isUntouched: boolean }): Promise<void> {
  const { path } = worktreeOf(session);
  await resolveFalseConflicts(session);
  const needsWork = (await conflictedFiles(path)).length > 0;
  if (needsWork) await settleConflicts(session);
  await concludeMerge(session);
  await noteCommit(session, { undoable: isUntouched && !needsWork });
}

async function pauseIfForkConflicts({ project, job, head, tip }: Session): Promise<void> {
  const { conflicts, isClean } = await tryMerge(project.repo.commonDir, head, tip);
  if (isClean) return;
  throw paused('conflict', `The request conflicts with ${job.target}, and wtx does not commit to a fork.`, {
    details: conflicts,
    hint: `Have its author merge ${job.target}, then run the same command again.`,
    data: { conflicts },
  });
}
