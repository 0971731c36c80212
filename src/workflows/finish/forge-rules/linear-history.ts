// A forge that only fast-forwards adds the branch's commits as they are, so a merge of the target must not be among them.
//
//     M───T            target
//      ╲   ╲
//       C   C'         the branch moves from C to its copy C'
import { readUpdateState, writeUpdateState } from '../../../core/branches/index.ts';
import { hasMergeCommitsBetween } from '../../../git/commits.ts';
import { tryMerge } from '../../../git/merging.ts';
import { isAncestor, mergeBase, remoteRef, resolveCommit, treeOf } from '../../../git/refs.ts';
import { withSubmodulesFollowing } from '../../../git/submodules.ts';
import { resetKeepingEdits } from '../../../git/write-files.ts';
import { failed, hasCode } from '../../../system/errors.ts';
import type { FinishContext, FinishStep } from '../finish-context.ts';
import { recordNewHead, refuseIfBranchMoved } from '../make-commits.ts';
import { rebaseOntoTarget } from '../merge-locally.ts';
import { fetchBranchTip, fetchTargetTip } from '../target-branch.ts';
import { canStayBehind, mergesAsItIs } from './keep-approval.ts';

/** The forge's own rebase keeps the approvals, which a push may not. Where it conflicts, the later steps take over. */
export const rebaseOnForgeStep: FinishStep = (context) => ({
  name: 'rebase_on_forge',
  title: `Have ${context.forge?.site.host ?? 'the forge'} rebase ${context.journal.branch} onto ${context.journal.target}`,
  applies: () => canRebaseOnForge(context),
  async run() {
    const { forge, pullRequest, journal, head, path, pushRemote } = context;
    await refuseIfBranchMoved(context);
    await context.save({ rebasing: head });
    await forge?.merging.rebase?.(pullRequest?.number ?? 0, head).catch((error: unknown) => {
      if (!hasCode(error, 'forge_forbidden')) throw error;
    });
    const theirs = await fetchBranchTip(path, pushRemote ?? '', journal.branch);
    if (theirs === null || theirs === head) return context.save({ rebasing: undefined });
    if (await followForgeRebase(context, theirs)) return;
    throw failed('head_moved', `${journal.branch} gained other changes while it was being rebased.`, {
      hint: 'Run the same command again.',
    });
  },
});

/** Replaces the branch, into which the target has been merged, with copies of its own commits that have the same tree. */
export const removeMergesStep: FinishStep = (context) => ({
  name: 'rebase',
  title: `Rebase ${context.journal.branch} onto ${context.journal.target}`,
  async applies() {
    const { gitDir, tip, head } = context;
    if (!hasLinearTarget(context) || context.mergeMethod === 'squash') return false;
    if (!(await context.hasCommit(head)) || !(await isAncestor(gitDir, tip, head))) return false;
    return hasMergeCommitsBetween(gitDir, tip, head);
  },
  async run() {
    await refuseIfBranchMoved(context);
    const rebased = await rebaseOntoTarget(context, await treeOf(context.path, context.head));
    await leasePushedCommit(context);
    await moveBranchTo(context, rebased, { undoable: true });
  },
});

/** Moves the branch to `theirs` if that is the rebase which wtx asked the forge for, and holds nothing else. */
export async function followForgeRebase(context: FinishContext, theirs: string): Promise<boolean> {
  const { gitDir, head, journal } = context;
  if (journal.rebasing !== head) return false;
  const tip = await fetchTargetTip(context);
  const onto = await mergeBase(gitDir, tip, theirs);
  if (onto === null || (await tryMerge(gitDir, head, onto)).tree !== (await treeOf(gitDir, theirs)))
    return false;
  await refuseIfBranchMoved(context);
  await moveBranchTo(context, theirs, { undoable: false });
  await context.save({ rebasing: undefined });
  context.tip = tip;
  return true;
}

/** Lets the next push replace what is on the remote, but only commits that the branch has until now. */
async function leasePushedCommit({
  project: { repo },
  gitDir,
  pushRemote,
  journal: { branch },
  head,
}: FinishContext): Promise<void> {
  const remote = pushRemote ?? '';
  const commit = await resolveCommit(gitDir, remoteRef(remote, branch));
  if (commit === null || !(await isAncestor(gitDir, commit, head))) return;
  const { pending } = await readUpdateState(repo, branch);
  await writeUpdateState(repo, branch, { pending, lease: { remote, branch, commit } });
}

function hasLinearTarget({ rules, isFork }: FinishContext): boolean {
  return rules?.keepsLinearHistory === true && !isFork;
}

async function canRebaseOnForge(context: FinishContext): Promise<boolean> {
  const { forge, pullRequest, gitDir, tip, head } = context;
  if (!hasLinearTarget(context) || !forge?.merging.rebase || pullRequest === null) return false;
  if (!(await context.isHeadPushed()) || (await isAncestor(gitDir, tip, head))) return false;
  // A squash leaves a merge of the target behind, so there the branch is only rewritten to save an approval.
  if (context.mergeMethod === 'squash' && !(await context.isApproved())) return false;
  return (await mergesAsItIs(context)) && !(await canStayBehind(context));
}

async function moveBranchTo(
  context: FinishContext,
  commit: string,
  how: { undoable: boolean },
): Promise<void> {
  await withSubmodulesFollowing(context.path, () => resetKeepingEdits(context.writeContext(), commit));
  await recordNewHead(context, how);
}
