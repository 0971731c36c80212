/**
 * Lands a batch without a forge. Every branch's commit is made first, and then the target moves once:
 *
 *     T───X1───X2───X3    the target goes from T straight to X3, whose tree has passed the gates
 *
 * So whatever fails, and wherever wtx is killed, the target never stands on X1 or X2, which no gate has seen.
 */
import type { Step } from '../../../core/operations/index.ts';
import { scanBeforePush } from '../../../core/secrets/index.ts';
import { isAncestor } from '../../../git/refs.ts';
import { pushBranch } from '../../../git/transfer.ts';
import { isInterruption, paused } from '../../../system/errors.ts';
import { plural } from '../../../system/text.ts';
import type { FinishContext } from '../finish-context.ts';
import { recordMerge } from '../merge-facts.ts';
import { MAX_ROUNDS, withTargetLock } from '../merge-into-target.ts';
import { advanceTarget, fetchTargetTip } from '../target-branch.ts';
import type { BatchContext } from './batch-context.ts';
import { fetchBatchTip } from './batch-target.ts';
import { makeLandingCommit, type LandingCommit } from './landing-commits.ts';
import { rehearse } from './rehearse.ts';

/** Rehearses again whenever the target has moved or a branch has dropped out, since either gives another tree. */
export async function landInOneMove(batch: BatchContext): Promise<void> {
  const [first] = batch.waiting();
  if (first === undefined) return;
  const { project, target } = batch;
  await withTargetLock({ project, journal: first.context.journal }, async () => {
    for (let moves = 0; batch.waiting().length > 0;) {
      const checkedTip = batch.checkedTip;
      await fetchBatchTip(batch);
      if (checkedTip !== null && checkedTip !== batch.tip) {
        if ((moves += 1) === MAX_ROUNDS) {
          const message = `${target} moved ${MAX_ROUNDS} times while the branches were being checked. Nothing was merged.`;
          throw paused('target_moving', message, { hint: 'Run the same command again.' });
        }
        project.ui.note(`${target} has moved since it was checked.`);
      }
      if (!isRehearsed(batch)) await rehearse(batch);
      if (batch.waiting().length > 0) await batch.operation.run([mergeStep(batch)]);
    }
  });
}

function isRehearsed(batch: BatchContext): boolean {
  return batch.rehearsal?.merges.every(({ member }) => batch.isWaiting(member)) === true;
}

export function mergeStep(batch: BatchContext): Step {
  const count = plural(batch.waiting().length, 'branch', 'branches');
  return {
    name: 'merge',
    title: `Merge ${count} into ${batch.target}${batch.method === 'push' ? ' and push it' : ''}`,
    async run({ progress }) {
      const commits: LandingCommit[] = [];
      for (const merge of batch.rehearsal?.merges ?? []) {
        const { branch } = merge.member;
        progress(branch);
        const parent = commits.at(-1)?.commit ?? batch.tip;
        const made = await batch.holdOnFailure(branch, () => makeLandingCommit(batch, merge, parent));
        if (made === null) return;
        commits.push(made);
      }
      await landCommits(batch, commits);
    },
  };
}

async function landCommits(batch: BatchContext, commits: readonly LandingCommit[]): Promise<void> {
  const last = commits.at(-1);
  if (last === undefined) return;
  const forgetAttempts = async (): Promise<void> => {
    for (const { member } of commits) await member.context.save({ attempt: null });
  };
  for (const { member, head, commit, version } of commits) {
    member.context.tip = batch.tip;
    // After a kill, each branch's own journal tells by this whether it has landed.
    await member.context.save({ attempt: { head, commit, version } });
  }
  const { context } = last.member;
  const hasLanded = await moveTarget(batch, context, last.commit).catch(async (error: unknown) => {
    if (!(await mayHaveLanded(context, last.commit, error))) await forgetAttempts();
    throw error;
  });
  if (!hasLanded) return forgetAttempts();
  for (const { member, ...facts } of commits) {
    await recordMerge(member.context, facts);
    member.isMerged = true;
  }
}

/** False if someone else has moved the target first. */
async function moveTarget(batch: BatchContext, context: FinishContext, commit: string): Promise<boolean> {
  const { remote, gitDir } = context;
  const hasMoved = async (): Promise<boolean> => {
    await fetchBatchTip(batch);
    return !isRehearsed(batch);
  };
  if (remote === null && (await hasMoved())) return false;
  try {
    if (remote === null) {
      await advanceTarget(context, commit);
    } else {
      const { path, env } = context.writeContext();
      const source = await scanBeforePush(batch.project, commit);
      await pushBranch(path, { remote, source, branch: batch.target }, { env });
    }
    return true;
  } catch (error) {
    if (isInterruption(error) || !(await hasMoved().catch(() => false))) throw error;
    // A push whose reply was lost has moved the target too.
    return isAncestor(gitDir, commit, batch.tip);
  }
}

/** True where wtx cannot tell, as when the remote has gone away in the middle of a push. */
async function mayHaveLanded(context: FinishContext, commit: string, error: unknown): Promise<boolean> {
  if (isInterruption(error)) return true;
  return fetchTargetTip(context).then(
    (tip) => isAncestor(context.gitDir, commit, tip),
    () => true,
  );
}
