import { messagesForBaseMerge } from '../../core/versioning/index.ts';
import { commitStaged, writeMergeHead } from '../../git/make-commit.ts';
import type { OwnMerge } from '../../git/merge-own-changes.ts';
import { mergeIntoWorktree, tryMerge } from '../../git/merging.ts';
import { listConflictedFiles } from '../../git/operation-in-progress.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { withRevertibleWrite } from '../../git/unfinished-write.ts';
import { paused, type WtxError } from '../../system/errors.ts';
import { joinTruncated } from '../../system/text.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';
import { canStayBehind, warnOfLostApproval } from './forge-rules/keep-approval.ts';
import {
  dropUndoableCommits,
  recordNewHead,
  refuseIfBranchMoved,
  withAcceptedMessage,
  type MessageCandidates,
} from './make-commits.ts';
import { abortTargetMerge, isPausedInMerge, resolveMergeConflicts } from './merge-conflicts.ts';
import { inheritedCommits, mergeBaseWithTarget, planTargetMerge } from './own-changes.ts';

/**
 * Always a merge, whatever the merge method: it rewrites nothing, so no push needs force.
 *
 *     M───T       target
 *      ╲   ╲
 *       C───U     the branch moves from C to U, whose tree is what the target will have
 */
export const mergeTargetIntoBranchStep: FinishStep = (context) => ({
  name: 'bring_in',
  title: `Merge ${context.journal.target} into ${context.journal.branch}`,
  // A dry run has not fetched the target, so it cannot tell whether the branch is up to date.
  isDone: async () =>
    context.project.dryRun && context.remote !== null
      ? canStayBehind(context)
      : (await isUpToDate(context)) || canStayBehind(context),
  run: () => (context.isFork ? pauseIfForkConflicts(context) : mergeTargetIntoBranch(context)),
});

/** Resumes from a pause at a conflict. */
export const concludePausedMergeStep: FinishStep = (context) => ({
  name: 'conclude_merge',
  title: `Conclude the merge of ${context.journal.target} into ${context.journal.branch}`,
  isDone: async () => !(await isPausedInMerge(context)),
  async run() {
    await resolveMergeConflicts(context);
    await commitMerge(context, { undoable: false });
  },
});

/** A branch can contain the target's tip and still hold superseded changes, as after a plain `git merge`. */
async function isUpToDate(context: FinishContext): Promise<boolean> {
  if ((await mergeBaseWithTarget(context)) !== context.tip) return false;
  if ((await inheritedCommits(context)).superseded.length === 0) return true;
  return (await planTargetMerge(context)).superseded.length === 0;
}

async function mergeTargetIntoBranch(context: FinishContext): Promise<void> {
  await refuseIfBranchMoved(context);
  await warnOfLostApproval(context);
  // Starting afresh leaves the branch with one merge and one bump, however many rounds it takes.
  await dropUndoableCommits(context);
  const plan = await planTargetMerge(context);
  if (plan.leftOut.length > 0) {
    const cause = `${context.journal.branch} inherited changes that its parent has since reverted or dropped.`;
    context.warn(`${cause} They are left out of: ${joinTruncated(plan.leftOut)}`);
  }
  const start = (message: string): Promise<boolean> => startMerge(context, plan, message);
  if (await withAcceptedMessage(context, mergeMessages(context, plan), start))
    return recordNewHead(context, { undoable: true });
  const { byAgent } = await resolveMergeConflicts(context);
  await commitMerge(context, { undoable: !byAgent });
}

/** True if git has committed the merge, and false if that is yet to be done. */
async function startMerge(context: FinishContext, plan: OwnMerge, message: string): Promise<boolean> {
  const { path, head, tip } = context;
  const write = context.writeContext();
  await context.save({ bringingIn: tip, committing: { parent: head, tree: plan.tree } });
  // A stand-in for the target must not become a parent, so `commitMerge` makes that commit.
  const commits = plan.theirs === tip;
  const merge = async (): Promise<WtxError | null> => {
    const failure = await mergeIntoWorktree(path, plan.theirs, { message, commits, env: write.env });
    if (failure !== null && !(await isPausedInMerge(context))) throw failure;
    return failure;
  };
  const failure = await withSubmodulesFollowing(path, () =>
    withRevertibleWrite(write, { from: head, to: plan.tree, movesIndex: true }, merge),
  );
  if (!commits) await writeMergeHead(path, tip);
  if (failure === null) return commits;
  if ((await listConflictedFiles(path)).length > 0) return false;
  // A hook has rejected the merge, and concluding it later would bypass that hook.
  await abortTargetMerge(context);
  throw failure;
}

async function commitMerge(context: FinishContext, commit: { undoable: boolean }): Promise<void> {
  const tip = context.journal.bringingIn ?? context.tip;
  await writeMergeHead(context.path, tip);
  const messages = mergeMessages(context, await planTargetMerge(context, tip));
  await withAcceptedMessage(context, messages, (message) => commitStaged(context.writeContext(), message));
  await recordNewHead(context, commit);
}

function mergeMessages({ journal }: FinishContext, { superseded }: OwnMerge): MessageCandidates {
  const { target: base, branch, ticket } = journal;
  return messagesForBaseMerge({ base, branch, ticket, superseded });
}

async function pauseIfForkConflicts({ gitDir, journal, head, tip }: FinishContext): Promise<void> {
  const { target } = journal;
  const { conflicts, isClean } = await tryMerge(gitDir, head, tip);
  if (isClean) return;
  throw paused('conflict', `The pull request conflicts with ${target}, and wtx does not commit to a fork.`, {
    details: conflicts,
    hint: `Have its author merge ${target}, then run the same command again.`,
    data: { conflicts },
  });
}
