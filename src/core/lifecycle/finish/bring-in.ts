import { PLAIN_MERGE, tryMerge } from '../../../git/merging.ts';
import { conflictedFiles } from '../../../git/operation.ts';
import { isAncestor } from '../../../git/refs.ts';
import { gitFailure, tryGit } from '../../../git/run.ts';
import { withSubmodulesFollowing } from '../../../git/submodules.ts';
import { paused } from '../../../system/errors.ts';
import { concludeMerge, dropMerge, settleConflicts } from './conflicts.ts';
import { resolveFalseConflicts } from './false-conflicts.ts';
import { isPausedInMerge } from './guards.ts';
import { noteCommit, takeBackCommits } from './own-commits.ts';
import { isFork, refuseIfBranchMoved, save, worktreeOf, type FinishStep, type Session } from './session.ts';

/** Step 3. Always a merge, whatever the merge method: it rewrites nothing, so no push needs force. */
export function bringInStep(session: Session): FinishStep {
  const { project, job } = session;
  return {
    name: 'bring_in',
    title: `Bring ${job.target} into ${job.branch}`,
    isDone: async () =>
      !(project.dryRun && session.remote !== null) &&
      (await isAncestor(project.repo.commonDir, session.tip, session.head)),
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

async function bringIn(session: Session): Promise<void> {
  const { job, tip } = session;
  const { path } = worktreeOf(session);
  await refuseIfBranchMoved(session);
  // Starting afresh leaves the branch with one merge and one bump, however many rounds it takes.
  await takeBackCommits(session);
  await save(session, { bringingIn: tip });
  const message = `Merge branch '${job.target}' into ${job.branch}`;
  const args = [
    ...PLAIN_MERGE,
    '--no-ff',
    '--no-edit',
    '--no-rerere-autoupdate',
    `--message=${message}`,
    tip,
  ];
  const result = await withSubmodulesFollowing(path, () => tryGit(path, args));
  if (result.exitCode === 0) return noteCommit(session, { undoable: true });
  if ((await conflictedFiles(path)).length > 0) return settle(session, { isUntouched: true });
  // A hook has said no, and concluding the merge later would go round it.
  await dropMerge(session);
  throw gitFailure(args, result);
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
