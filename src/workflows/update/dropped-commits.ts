/**
 * Warns when a branch is about to lose commits that it inherited. A parent that was reset may have meant to leave them
 * to the branch, which would then be their only home.
 *
 *     M───N───P′    parent: it was reset to P, and then rebased
 *      ╲
 *       P───Q───C   branch: P lives on as P′, and Q is dropped
 */
import { commitsOnlyIn } from '../../git/commits.ts';
import { unhandledSuperseded } from '../../git/merge-own-changes.ts';
import { listCommitsToCopy, tryRebase, type CommitToCopy } from '../../git/rebase.ts';
import { treeOf } from '../../git/refs.ts';
import { joinTruncated, linesOf, singleLine } from '../../system/text.ts';
import type { BranchContext } from './context.ts';
import type { UpdatePlan } from './plan-update.ts';

export async function warnOfDroppedCommits(context: BranchContext, plan: UpdatePlan): Promise<void> {
  const { project, branch } = context;
  const dropped = await findDroppedCommits(context, plan);
  if (dropped.length === 0) return;
  const names = joinTruncated(dropped.map(({ id, message }) => `${id.slice(0, 7)} ${subjectOf(message)}`));
  const ids = dropped.map(({ id }) => id.slice(0, 12)).join(' ');
  const loses = project.dryRun ? 'would lose' : 'loses';
  project.ui.warn(
    singleLine(`${branch} ${loses} what ${plan.parent} does not have: ${names}`),
    `To keep that, run this in its worktree after the update: git cherry-pick ${ids}`,
  );
}

async function findDroppedCommits(context: BranchContext, plan: UpdatePlan): Promise<CommitToCopy[]> {
  const { run, path, result } = context;
  const { parent, start, onto, superseded, arrived } = plan;
  if (plan.isMerged || !plan.leavesCommitsBehind) return [];
  // Nothing has arrived that could stand in for the commits.
  const isOnlyLoss = arrived === 0;
  // A merged parent has handed its commits on, and later work is free to undo them.
  if (!isOnlyLoss && (result.formerParent !== null || run.permanent.includes(parent))) return [];
  const [newest] = await unhandledSuperseded(path, start, onto, superseded);
  if (newest === undefined) return [];
  const inherited = (await listCommitsToCopy(path, newest, onto)).filter(({ parents }) => parents.length < 2);
  if (isOnlyLoss) return inherited;

  // An amended commit keeps its subject. One that was reworded or squashed changes nothing when it is picked again.
  const subjects = new Set((await commitsOnlyIn(path, onto, [newest])).map(({ subject }) => subject));
  const suspects = inherited.filter(({ message }) => !subjects.has(subjectOf(message)));
  const tip = { commit: onto, tree: await treeOf(path, onto) };
  const { picks, tree, conflicts } = await tryRebase(path, tip, suspects, { isOnOnto: false });
  return conflicts !== null || tree === tip.tree ? [] : picks.map(({ commit }) => commit);
}

function subjectOf(message: string): string {
  return linesOf(message)[0]?.trim() ?? '';
}
