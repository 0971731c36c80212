import { paused, refused } from '../../../system/errors.ts';
import { withLock } from '../../../system/lock.ts';
import { lockPath } from '../../../core/storage/data-paths.ts';
import { mergeLocally } from './merge-locally.ts';
import { mergeOnForge } from './merge-on-forge.ts';
import { findExistingMerge, recordMerge } from './existing-merge.ts';
import { dropUndoableCommits } from '../undoable-commits.ts';
import { prepareMerge } from '../quality-gates.ts';
import {
  chosenMergeMethod,
  mustConfirmMerge,
  runFinishSteps,
  showHeldWarnings,
  type FinishStep,
  type FinishContext,
} from '../finish-context.ts';
import { fetchTargetTip } from '../target-branch.ts';

const MAX_RETRIES = 3;

/**
 * Steps 3 to 6. Runs in one repository take turns from bringing the target in to the merge, so they never move the
 * target under each other. What can take for ever, a person or an agent, is dealt with before queueing.
 */
export async function land(session: FinishContext): Promise<void> {
  const { project, options, job } = session;
  const preparesFirst = mustConfirmMerge(project) || options.fix === true || options.wait === false;
  if (preparesFirst) await prepareMerge(session);
  if (mustConfirmMerge(project)) {
    await confirmMerge(session);
    // Nothing that an agent writes from here on would have been agreed to.
    session.fixesLeft = 0;
  }
  await withTargetLock(session, async () => {
    for (let retries = 0; retries <= MAX_RETRIES; retries += 1) {
      const tip = await fetchTargetTip(session);
      const hasMoved = tip !== session.tip;
      if (hasMoved && (await followMovedTarget(session, tip))) return;
      if (hasMoved || !preparesFirst) await prepareMerge(session);
      await runFinishSteps(session, mergeIntoTargetStep(session));
      if (job.merged) return;
      project.ui.note(`${job.target} has moved since it was checked.`);
    }
    throw paused(
      'target_moving',
      `${job.target} moved ${MAX_RETRIES + 1} times while ${job.branch} was being checked.`,
      {
        hint: 'Run the same command again.',
      },
    );
  });
}

export function mergeIntoTargetStep(session: FinishContext): FinishStep {
  const { job, forge } = session;
  return {
    name: 'merge',
    title: describeMerge(session),
    run: async () => {
      const landed = await (forge && job.request
        ? mergeOnForge(session, forge, job.request.number)
        : mergeLocally(session));
      if (landed) await recordMerge(session, landed);
    },
  };
}

/** With no terminal this refuses, naming `--yes`. */
export async function confirmMerge(session: FinishContext): Promise<void> {
  const { project, job, version, warnings } = session;
  const details = [
    ...(job.request ? [job.request.url] : []),
    ...(version === null ? [] : [`Version: ${version}`]),
  ];
  const question = {
    message: `${describeMerge(session)}?`,
    details,
    flag: '--yes',
    initial: warnings.size === 0,
  };
  showHeldWarnings(session);
  if (await project.ui.confirm(question)) return;
  await dropUndoableCommits(session);
  throw refused('declined', 'Nothing was merged.');
}

/** The lock of the target: whoever holds it is the only wtx that moves that branch. */
async function withTargetLock({ project, job }: FinishContext, work: () => Promise<void>): Promise<void> {
  const lock = lockPath(project.repo, `merge into ${job.target}`);
  let endWait = (): void => undefined;
  const waiting = new Promise<void>((resolve) => (endWait = resolve));
  const shown = project.ui.track(`Wait for another finish into ${job.target}`, () => waiting);
  const inside = async (): Promise<void> => {
    endWait();
    await shown;
    await work();
  };
  await withLock(lock, inside, { waitMs: Infinity }).finally(endWait);
}

/** True if what moved the target was this very branch, merged by hand. */
async function followMovedTarget(session: FinishContext, tip: string): Promise<boolean> {
  const { forge, request } = session;
  session.tip = tip;
  if (forge && request) session.request = await forge.requests.get(request.number);
  const landed = await findExistingMerge(session);
  if (landed) await recordMerge(session, landed);
  return landed !== null;
}

function describeMerge(session: FinishContext): string {
  const { branch, target, method } = session.job;
  const verb = { squash: 'Squash', merge: 'Merge', rebase: 'Rebase' }[chosenMergeMethod(session)];
  return `${verb} ${branch} ${verb === 'Rebase' ? 'onto' : 'into'} ${target}${method === 'push' ? ' and push it' : ''}`;
}
