import { paused, refused } from '../../../system/errors.ts';
import { withLock } from '../../../system/lock.ts';
import { lockPath } from '../../../core/storage/data-paths.ts';
import { landLocally } from './merge-locally.ts';
import { landOnForge } from './merge-on-forge.ts';
import { findMerge, recordMerge } from './existing-merge.ts';
import { takeBackCommits } from '../undoable-commits.ts';
import { prepare } from '../quality-gates.ts';
import {
  mergeMethod,
  mustAsk,
  perform,
  showHeldWarnings,
  type FinishStep,
  type Session,
} from '../finish-context.ts';
import { currentTip } from '../target-branch.ts';

const MOST_RETRIES = 3;

/**
 * Steps 3 to 6. Runs in one repository take turns from bringing the target in to the merge, so they never move the
 * target under each other. What can take for ever, a person or an agent, is dealt with before queueing.
 */
export async function land(session: Session): Promise<void> {
  const { project, options, job } = session;
  const preparesFirst = mustAsk(project) || options.fix === true || options.wait === false;
  if (preparesFirst) await prepare(session);
  if (mustAsk(project)) {
    await confirmMerge(session);
    // Nothing that an agent writes from here on would have been agreed to.
    session.fixesLeft = 0;
  }
  await inTurn(session, async () => {
    for (let retries = 0; retries <= MOST_RETRIES; retries += 1) {
      const tip = await currentTip(session);
      const hasMoved = tip !== session.tip;
      if (hasMoved && (await catchUpWith(session, tip))) return;
      if (hasMoved || !preparesFirst) await prepare(session);
      await perform(session, mergeStep(session));
      if (job.merged) return;
      project.ui.note(`${job.target} has moved since it was checked.`);
    }
    throw paused(
      'target_moving',
      `${job.target} moved ${MOST_RETRIES + 1} times while ${job.branch} was being checked.`,
      {
        hint: 'Run the same command again.',
      },
    );
  });
}

export function mergeStep(session: Session): FinishStep {
  const { job, forge } = session;
  return {
    name: 'merge',
    title: describeMerge(session),
    run: async () => {
      const landed = await (forge && job.request
        ? landOnForge(session, forge, job.request.number)
        : landLocally(session));
      if (landed) await recordMerge(session, landed);
    },
  };
}

/** With no terminal this refuses, naming `--yes`. */
export async function confirmMerge(session: Session): Promise<void> {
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
  await takeBackCommits(session);
  throw refused('declined', 'Nothing was merged.');
}

/** The lock of the target: whoever holds it is the only wtx that moves that branch. */
async function inTurn({ project, job }: Session, work: () => Promise<void>): Promise<void> {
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
async function catchUpWith(session: Session, tip: string): Promise<boolean> {
  const { forge, request } = session;
  session.tip = tip;
  if (forge && request) session.request = await forge.requests.get(request.number);
  const landed = await findMerge(session);
  if (landed) await recordMerge(session, landed);
  return landed !== null;
}

function describeMerge(session: Session): string {
  const { branch, target, method } = session.job;
  const verb = { squash: 'Squash', merge: 'Merge', rebase: 'Rebase' }[mergeMethod(session)];
  return `${verb} ${branch} ${verb === 'Rebase' ? 'onto' : 'into'} ${target}${method === 'push' ? ' and push it' : ''}`;
}
