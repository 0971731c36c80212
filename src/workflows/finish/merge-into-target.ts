import type { MergeReadiness } from '../../core/contracts/index.ts';
import { detectForge, howToNameForge } from '../../core/forge/index.ts';
import { withRepositoryLock } from '../../core/operations/index.ts';
import { hasCommitsBeyond } from '../../git/commits.ts';
import { branchRef, remoteRef } from '../../git/refs.ts';
import { originRemote } from '../../git/remotes.ts';
import { paused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { confirmMerge, describeMerge } from './confirm-merge.ts';
import type { FinishContext, FinishStep } from './finish-context.ts';
import { runWithAgentFixes } from './fix-with-agent.ts';
import { getApproval, lacksApproval, readReadiness } from './forge-rules/approval.ts';
import { findMerge, recordMerge } from './merge-facts.ts';
import { mergeLocally } from './merge-locally.ts';
import { mergeOnForge } from './merge-on-forge.ts';
import { fetchTargetTip } from './target-branch.ts';
import { waitForCiAgain } from './wait-for-ci.ts';

export const MAX_ROUNDS = 4;

export const mergeIntoTargetStep: FinishStep = (context) => ({
  name: 'merge',
  title: describeMerge(context),
  async run() {
    const [forge, number] = [context.forge, context.journal.request?.number];
    const merge = await (forge && number ? mergeOnForge(context, forge, number) : mergeLocally(context));
    if (merge) await recordMerge(context, merge);
  },
});

interface MergeSteps {
  prepare: readonly FinishStep[];
  merge: FinishStep;
}

/**
 * Prepares the branch and merges it, and starts again whenever the target has moved meanwhile. Runs in one repository
 * take turns at this, so they never move the target under each other. Waiting for a person or an agent has no
 * limit, so that happens outside the turn. It ends with the merge, or with `context.awaiting`.
 */
export async function repeatUntilMerged(context: FinishContext, steps: MergeSteps): Promise<void> {
  const { project, options, mustConfirm } = context;
  // A dry run changes nothing, so there is no turn to wait for and no second round.
  if (project.dryRun) return context.run([...steps.prepare, steps.merge]);
  let isPrepared = mustConfirm || options.fix === true || options.wait === false;
  if (isPrepared) await runWithAgentFixes(context, steps.prepare);
  if (mustConfirm) {
    await confirmMerge(context);
    // Nobody would have agreed to what an agent writes from here on.
    context.fixesLeft = 0;
    await waitForCiAgain(context);
  }
  for (;;) {
    const unapproved = await withTargetLock(context, () => mergeInRounds(context, steps, isPrepared));
    if (unapproved === null) return;
    await getApproval(context, unapproved);
    if (context.awaiting !== null) return;
    await waitForCiAgain(context);
    isPrepared = true;
  }
}

/** Returns the pull request's readiness if the checked branch lacks an approval, and otherwise null. */
async function mergeInRounds(
  context: FinishContext,
  { prepare, merge }: MergeSteps,
  isPrepared: boolean,
): Promise<MergeReadiness | null> {
  const { project, journal } = context;
  for (let round = 1; round <= MAX_ROUNDS; round += 1) {
    const checkedTip = context.tip;
    context.tip = await fetchTargetTip(context);
    const hasMoved = context.tip !== checkedTip;
    if (hasMoved && (await wasMergedMeanwhile(context))) return null;
    if (hasMoved || !isPrepared || round > 1) await runWithAgentFixes(context, prepare);
    const readiness = await readReadiness(context);
    if (readiness && (await lacksApproval(context, readiness))) return readiness;
    const hadToUpdate = context.mustUpdate;
    await context.run([merge]);
    if (journal.merged || context.awaiting !== null) return null;
    const isBehind = context.mustUpdate !== hadToUpdate;
    project.ui.note(
      `${journal.target} ${isBehind ? 'takes only a branch that is up to date' : 'has moved since it was checked'}.`,
    );
  }
  const message = `${journal.target} moved ${MAX_ROUNDS} times while ${journal.branch} was being checked.`;
  throw paused('target_moving', message, { hint: 'Run the same command again.' });
}

/** With a remote, people take "Merged" to mean that their team has it, so a local merge says otherwise. */
export async function noteIfNotPushed({ project, journal }: FinishContext): Promise<void> {
  const { method, target } = journal;
  const { repo, settings, ui, dryRun } = project;
  const remote = originRemote(repo.config);
  if (method !== 'local' || dryRun || remote === null) return;
  if (!(await hasCommitsBeyond(repo.commonDir, branchRef(target), [remoteRef(remote.name, target)]))) return;
  const push = `git push ${shellWord(remote.name)} ${shellWord(target)}`;
  ui.note(`The merge is local, and nothing was pushed. To push it: ${push}`);
  const host = remote.address?.host;
  if (host !== undefined && settings.workflow.ship.method === 'auto' && detectForge(project) === null)
    ui.note(`wtx opened no pull request, because it does not know ${host}. ${howToNameForge(project, host)}`);
}

/** Whoever holds this lock is the only wtx that moves the target. The wait for it gets a progress line. */
export async function withTargetLock<T>(
  { project, journal }: Pick<FinishContext, 'project' | 'journal'>,
  work: () => Promise<T>,
): Promise<T> {
  let endWait = (): void => undefined;
  const waiting = new Promise<void>((resolve) => (endWait = resolve));
  const shown = project.ui.track(`Wait for another finish into ${journal.target}`, () => waiting);
  const lock = { kind: 'merge into', subject: journal.target, waitMs: Infinity } as const;
  return withRepositoryLock(project.repo, lock, async () => {
    endWait();
    await shown;
    return work();
  }).finally(endWait);
}

/** True if what moved the target was this very branch, merged by hand. */
async function wasMergedMeanwhile(context: FinishContext): Promise<boolean> {
  const { forge, pullRequest } = context;
  if (forge && pullRequest) context.pullRequest = await forge.requests.get(pullRequest.number);
  const merge = await findMerge(context);
  if (merge) await recordMerge(context, merge);
  return merge !== null;
}
