import { pushBranch } from '../../../git/transfer.ts';
import { refused } from '../../../system/errors.ts';
import type { Project } from '../../project.ts';
import type { StepReport } from '../../runner.ts';
import { deliverWaitingWrites } from '../../tickets/access.ts';
import { overlapNotice } from '../../worktrees/overlaps.ts';
import { resumeMergeStep } from './bring-in.ts';
import { inspectWork } from './checks/inspect.ts';
import { dropMerge } from './conflicts.ts';
import { finalise } from './finalise/finalise.ts';
import { refuseUnlessFinishable } from './guards.ts';
import type { CleanupResult, Job, Merged } from './job.ts';
import { queued } from './land-on-forge.ts';
import { confirmMerge, land, mergeStep } from './land.ts';
import { findMerge, recordMerge, type Landed } from './merged.ts';
import { withSession } from './open.ts';
import type { FinishOptions } from './options.ts';
import { takeBackCommits } from './own-commits.ts';
import { preparationSteps } from './prepare.ts';
import { ensureRequestHead, publishSteps } from './publish.ts';
import { mustAsk, perform, save, showHeldWarnings, type Session } from './session.ts';
import { currentTip, refuseIfTargetIsBusy } from './target.ts';

export interface Finished
  extends Pick<Job, 'branch' | 'target' | 'method' | 'ticket'>, Pick<Merged, 'stages' | 'costUsd'> {
  /** False only in a dry run. */
  merged: boolean;
  /** The merge was there before this run. */
  alreadyMerged: boolean;
  commit: string | null;
  version: string | null;
  request: { number: number; url: string } | null;
  warnings: string[];
  cleanup: CleanupResult[];
  steps: StepReport[];
}

/** Merges exactly what was checked, then leaves nothing behind. Running it again does only what is left. */
export function finish(project: Project, options: FinishOptions = {}): Promise<Finished> {
  return withSession(project, options, async (session, worktree) => {
    const { job } = session;
    if (job.merged === null) {
      await refuseUnlessFinishable(session, worktree);
      if (mustAsk(project) && !project.ui.interactive) await confirmMerge(session);
    } else if (job.complete && worktree?.head === job.merged.head && !worktree.isMain) {
      await removeAgain(session, worktree.path);
    }
    await deliverWaitingWrites(project);
    const alreadyMerged = job.merged !== null || (await merge(session));
    const expected = { head: session.head, commit: null, title: '', version: null, stages: [], costUsd: 0 };
    const { commit, version, stages, costUsd } = job.merged ?? expected;
    await finalise(session, job.merged ?? expected);

    const { branch, target, method, ticket, cleanup } = job;
    const request = job.request && { number: job.request.number, url: job.request.url };
    return {
      merged: job.merged !== null,
      alreadyMerged,
      branch,
      target,
      method,
      commit,
      version,
      ticket,
      request,
      warnings: [...session.warnings],
      cleanup,
      stages,
      costUsd,
      steps: session.steps,
    };
  });
}

/** Steps 1 to 6. True if the merge had happened already. */
async function merge(session: Session): Promise<boolean> {
  const { project, options, job, request } = session;
  if (request?.queued) throw queued(request);
  if (request?.state !== 'merged') session.tip = await currentTip(session);
  const landed = await findMerge(session);
  if (landed) {
    await adoptMerge(session, landed);
    return true;
  }

  if (job.method === 'local') await refuseIfTargetIsBusy(session);
  const check = { name: 'checks', title: 'Check the work', run: () => inspectWork(session, options) };
  await perform(session, resumeMergeStep(session), ...publishSteps(session), check);
  const notice = job.path === null ? null : await overlapNotice(project, job.path).catch(() => null);
  if (notice !== null) project.ui.note(notice);
  await (project.dryRun ? perform(session, ...preparationSteps(session), mergeStep(session)) : land(session));
  return false;
}

async function adoptMerge(session: Session, landed: Landed): Promise<void> {
  const { project, job, request, remote, tip } = session;
  await confirmCleanup(session);
  if (!project.dryRun) {
    if (request) await ensureRequestHead(session, request);
    // A merge by hand may be in the local target only.
    if (remote !== null && job.method === 'push')
      await pushBranch(project.repo.mainPath, { remote, source: tip, branch: job.target });
    await dropMerge(session);
    // wtx's own unpushed commits would pass for work made after the merge.
    if (landed.head !== session.head) await takeBackCommits(session);
  }
  await recordMerge(session, landed);
}

/** For a worktree that is back from the trash, or rid of the later commits that kept it. */
async function removeAgain(session: Session, path: string): Promise<void> {
  await confirmCleanup(session);
  const cleanup = session.job.cleanup.filter(({ resource }) => !['worktree', 'branch'].includes(resource));
  await save(session, { path, cleanup, complete: false });
}

async function confirmCleanup(session: Session): Promise<void> {
  const { project, job } = session;
  showHeldWarnings(session);
  const message = `${job.branch} is merged into ${job.target} already. Clean up after it?`;
  if (mustAsk(project) && !(await project.ui.confirm({ message, flag: '--yes', initial: true })))
    throw refused('declined', 'Nothing was changed.');
}
