// A push can dismiss a pull request's approvals and takes it out of a queue, so `finish` avoids one where it can.
//
//     M───T       target
//      ╲   ┊
//       C┄┄┄X     the branch stays at the approved C, and the gates run on X, which is on no branch
import { dueVersion, mayBump } from '../bump-version.ts';
import type { FinishContext } from '../finish-context.ts';
import { dropUndoableCommits } from '../make-commits.ts';
import { planTargetMerge } from '../own-changes.ts';

/** For a branch that is behind its target: whether it is better left so. */
export async function canStayBehind(context: FinishContext): Promise<boolean> {
  const { rules } = context;
  if (rules === null || context.isFork || !(await context.isHeadPushed())) return false;
  if (!rules.hasQueue && rules.mayMerge !== false && !(await context.isApproved())) return false;
  if (context.mustUpdate || rules.mustBeUpToDate || !(await mergesAsItIs(context))) return false;
  return !((await dueVersion(context)) !== null && (await mayBump(context)));
}

/** Whether the forge's own merge of the pushed branch gives the tree that should land. */
export async function mergesAsItIs(context: FinishContext): Promise<boolean> {
  const { isClean, superseded } = await planTargetMerge(context);
  return isClean && superseded.length === 0;
}

/** A run that stopped early has left its merge and bump on the branch. An approval may have been given since. */
export async function dropCommitsThatCostApproval(context: FinishContext): Promise<void> {
  if (context.journal.undoable === null || context.project.dryRun) return;
  if (context.rules?.hasQueue || (await context.isApproved())) await dropUndoableCommits(context);
}

/** Call it before `finish` adds a commit of its own to the branch, for a reason that it cannot avoid. */
export async function warnOfLostApproval(context: FinishContext): Promise<void> {
  const { rules, journal } = context;
  if (!rules?.pushDismissesApprovals || context.bumps || !(await context.isHeadPushed())) return;
  if (await context.isApproved())
    context.warn(
      `${journal.branch} has to be updated from ${journal.target}, and pushing that dismisses its approval.`,
    );
}
