import { deliverWaitingWrites } from '../../core/tickets/outbox/sync.ts';
import { hasCommitsBeyond } from '../../git/commits.ts';
import { branchRef, remoteRef, resolveCommit } from '../../git/refs.ts';
import { primaryRemote } from '../../git/remotes.ts';
import { pushBranch } from '../../git/transfer.ts';
import { refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { detectForge, howToNameForge } from '../../core/forge/detect.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { isolateDependencies } from '../../core/worktrees/environment/isolate-dependencies.ts';
import { overlapNotice } from '../list/overlaps.ts';
import { concludePausedMergeStep } from './update/merge-target-into-branch.ts';
import { runPreMergeChecks } from './checks/run-checks.ts';
import { abortTargetMerge } from './update/conflicts.ts';
import { runFinishCleanup } from './cleanup/run-cleanup.ts';
import { refuseUnlessFinishable, refuseUnpushedSubmodules } from './preconditions.ts';
import type {
  FinishCleanupResult,
  FinishJournal,
  RecordedMerge,
} from '../../core/branches/finish-journal.ts';
import { mergeQueuePause } from './merge/merge-on-forge.ts';
import { confirmMerge, land, mergeIntoTargetStep } from './merge/merge-into-target.ts';
import { findExistingMerge, recordMerge, type MergeCommitFacts } from './merge/existing-merge.ts';
import { withFinishContext } from './load-context.ts';
import type { FinishOptions } from './options.ts';
import { dropUndoableCommits } from './undoable-commits.ts';
import { refuseDoubtfulCommits, requireSharedHistory } from './own-changes.ts';
import { preparationSteps } from './quality-gates.ts';
import { publishSteps } from './publish-branch.ts';
import {
  ensurePullRequestHead,
  mustConfirmMerge,
  runFinishSteps,
  saveFinishJournal,
  showHeldWarnings,
  type FinishContext,
} from './finish-context.ts';
import { fetchTargetTip, refuseIfTargetIsBusy, resumeSubmodulesOfTarget } from './target-branch.ts';

export interface FinishResult
  extends
    Pick<FinishJournal, 'branch' | 'target' | 'method' | 'ticket'>,
    Pick<RecordedMerge, 'stages' | 'costUsd'> {
  /** False only in a dry run. */
  merged: boolean;
  /** The merge was there before this run. */
  alreadyMerged: boolean;
  /** Whether the remote has the merge. False after a local one. */
  pushed: boolean;
  commit: string | null;
  version: string | null;
  request: { number: number; url: string } | null;
  warnings: string[];
  cleanup: FinishCleanupResult[];
  steps: StepReport[];
}

/** Merges exactly what was checked, then leaves nothing behind. Running it again does only what is left. */
export function finish(project: Project, options: FinishOptions = {}): Promise<FinishResult> {
  return withFinishContext(project, options, async (session, worktree) => {
    const { job } = session;
    if (job.merged === null) {
      await refuseUnlessFinishable(session, worktree);
      if (mustConfirmMerge(project) && !project.ui.interactive) await confirmMerge(session);
    } else if (job.complete && worktree?.head === job.merged.head && !worktree.isMain) {
      await reopenCleanup(session, worktree.path);
    }
    await deliverWaitingWrites(project);
    const alreadyMerged = job.merged !== null || (await merge(session));
    if (alreadyMerged) await resumeSubmodulesOfTarget(session);
    const expected = { head: session.head, commit: null, title: '', version: null, stages: [], costUsd: 0 };
    const { commit, version, stages, costUsd } = job.merged ?? expected;
    await runFinishCleanup(session, job.merged ?? expected);

    if (job.method === 'local' && !project.dryRun) await noteNothingWasPushed(session);

    const { branch, target, method, ticket, cleanup } = job;
    const request = job.request && { number: job.request.number, url: job.request.url };
    return {
      merged: job.merged !== null,
      alreadyMerged,
      pushed: job.merged !== null && method !== 'local',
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
async function merge(session: FinishContext): Promise<boolean> {
  const { project, options, job, request } = session;
  if (request?.queued) throw mergeQueuePause(request);
  if (request?.state !== 'merged') session.tip = await fetchTargetTip(session);
  if (request?.state === 'open' && !project.dryRun) await ensurePullRequestHead(session, request);
  // A dry run fetches nothing, so it may not have a pull request's commits.
  const hasCommits = request === null || (await resolveCommit(project.repo.commonDir, session.head)) !== null;
  if (hasCommits && request?.state !== 'merged') await requireSharedHistory(session);
  const landed = await findExistingMerge(session);
  if (landed) {
    await adoptExistingMerge(session, landed);
    return true;
  }
  if (job.method === 'local') await refuseIfTargetIsBusy(session);
  // Git's hooks run from here on, whether or not there are gates.
  if (job.path !== null) await isolateDependencies(project, { path: job.path, branch: job.branch });
  await runFinishSteps(session, concludePausedMergeStep(session));
  if (hasCommits) {
    await refuseDoubtfulCommits(session);
    await refuseUnpushedSubmodules(session);
  }
  const check = { name: 'checks', title: 'Check the work', run: () => runPreMergeChecks(session, options) };
  await runFinishSteps(session, ...publishSteps(session), check);
  const notice = job.path === null ? null : await overlapNotice(project, job.path).catch(() => null);
  if (notice !== null) project.ui.note(notice);
  await (project.dryRun
    ? runFinishSteps(session, ...preparationSteps(session), mergeIntoTargetStep(session))
    : land(session));
  return false;
}

async function adoptExistingMerge(session: FinishContext, landed: MergeCommitFacts): Promise<void> {
  const { project, job, request, remote, tip } = session;
  await confirmCleanup(session);
  if (!project.dryRun) {
    if (request) await ensurePullRequestHead(session, request);
    // A merge by hand may be in the local target only.
    if (remote !== null && job.method === 'push')
      await pushBranch(project.repo.mainPath, { remote, source: tip, branch: job.target });
    await abortTargetMerge(session);
    // wtx's own unpushed commits would pass for work made after the merge.
    if (landed.head !== session.head) await dropUndoableCommits(session);
  }
  await recordMerge(session, landed);
}

/** For a worktree that is back from the trash, or rid of the later commits that kept it. */
async function reopenCleanup(session: FinishContext, path: string): Promise<void> {
  await confirmCleanup(session);
  const cleanup = session.job.cleanup.filter(({ resource }) => !['worktree', 'branch'].includes(resource));
  await saveFinishJournal(session, { path, cleanup, complete: false });
}

async function confirmCleanup(session: FinishContext): Promise<void> {
  const { project, job } = session;
  showHeldWarnings(session);
  const message = `${job.branch} is merged into ${job.target} already. Clean up after it?`;
  if (mustConfirmMerge(project) && !(await project.ui.confirm({ message, flag: '--yes', initial: true })))
    throw refused('declined', 'Nothing was changed.');
}

/** With a remote, people take "Merged" to mean that their team has it. */
async function noteNothingWasPushed({ project, job: { target } }: FinishContext): Promise<void> {
  const { repo, settings, ui } = project;
  const remote = primaryRemote(repo.config);
  if (
    remote === null ||
    !(await hasCommitsBeyond(repo.commonDir, branchRef(target), [remoteRef(remote.name, target)]))
  )
    return;
  ui.note(
    `The merge is local, and nothing was pushed. To push it: git push ${shellWord(remote.name)} ${shellWord(target)}`,
  );
  const host = remote.address?.host;
  if (host !== undefined && settings.workflow.ship.method === 'auto' && detectForge(project) === null)
    ui.note(`wtx opened no pull request, because it does not know ${host}. ${howToNameForge(project, host)}`);
}
