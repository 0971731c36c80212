// The one branch that a batch lands in, and which of its commits.
import { permanentBranches, readBranchRecord } from '../../../core/branches/index.ts';
import { isAncestor } from '../../../git/refs.ts';
import { shellWord } from '../../../system/text.ts';
import { fetchTargetTip, readTargetTip } from '../target-branch.ts';
import type { BatchContext } from './batch-context.ts';
import { heldBranch, heldForParent } from './held.ts';

/**
 * A batch has one target, and one way of getting there. A child follows its parent into it. The target is the usual
 * one, unless all the named branches have another in common, as the children of one parent do.
 */
export async function chooseBatchTarget(batch: BatchContext): Promise<void> {
  const roots = batch.members.filter(({ parent }) => parent === null);
  const waitingRoots = roots.filter((root) => batch.isWaiting(root));
  const deciding = waitingRoots.length > 0 ? waitingRoots : roots.filter(({ isMerged }) => isMerged);
  const [first, ...others] = deciding.map(({ context }) => context.journal);
  if (first && !batch.choice.isAll) {
    if (others.every(({ target }) => target === first.target)) batch.target = first.target;
    if (others.every(({ method }) => method === first.method)) batch.method = first.method;
  }
  const permanent = await permanentBranches(batch.project);
  for (const member of batch.members) {
    const { branch, parent, context } = member;
    if (!batch.isWaiting(member)) continue;
    if (parent !== null) context.journal.target = batch.target;
    const { target, method } = context.journal;
    if (target === batch.target && method === batch.method) continue;
    const hint = `Finish it by itself: wt finish ${shellWord(branch)}`;
    const record = await readBranchRecord(batch.project.repo, branch);
    if (target === record?.base && !permanent.includes(target) && target !== batch.target) {
      batch.hold({
        ...heldForParent(branch, target),
        hint: `Finish ${target} along with it. To merge it into ${target}: wt finish ${shellWord(branch)}`,
      });
    } else {
      const message =
        target === batch.target
          ? `It is merged by the method ${method}, and the others by ${batch.method}.`
          : `It goes into ${target}, and the others into ${batch.target}.`;
      batch.hold(heldBranch(branch, 'other_target', message, { hint }));
    }
  }
}

/**
 * Fetches the target once. A branch that began at newer commits of the target's upstream takes the tip past those, as
 * it would alone.
 */
export async function fetchBatchTip(batch: BatchContext): Promise<void> {
  const [first, ...others] = batch.waiting();
  if (first === undefined) return;
  let tip = await fetchTargetTip(first.context);
  for (const { branch, context } of others) {
    const own = await batch.holdOnFailure(branch, () => readTargetTip(context));
    if (own !== null && own !== tip && (await isAncestor(context.gitDir, tip, own))) tip = own;
  }
  if (tip !== batch.tip) batch.rehearsal = null;
  batch.tip = tip;
}
