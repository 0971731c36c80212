import { runOperation, type Operation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { allowSecrets } from '../../core/secrets/index.ts';
import { deliverWaitingWrites } from '../../core/tickets/index.ts';
import { CommitJournal, commitJournalPath } from '../../core/unfinished/index.ts';
import { resolveWorktree } from '../../core/worktrees/index.ts';
import { branchRef } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { overlapNotice } from '../list/list.ts';
import { checkCommitAllowed } from './check-worktree.ts';
import { commitStep } from './commit-step.ts';
import type { CommitContext, CommitOptions } from './context.ts';
import {
  readCheckFailure,
  storeFailure,
  tellRunningAgentOfFailure,
  withFixHint,
} from './fix/check-failure.ts';
import { MOST_FIXES, plannedFixSteps, tryToFix } from './fix/fix-and-check-again.ts';
import { adoptUnpushedSteps, gatesStep } from './gates-step.ts';
import { planCommit, readPendingChange } from './plan-commit.ts';
import { pullRequestSteps } from './pull-request-step.ts';
import { pushSteps } from './push-step.ts';
import { cleanUpAfterFailure, recoverInterruptedCommit } from './recovery.ts';
import { buildCommitResult, summarizeCommit, type Committed } from './result.ts';
import { reviewStep } from './review-step.ts';
import { nameTargetInError, nameTargetInHint, nameTargetInWarnings } from './target-hints.ts';
import { updateTicketStep } from './ticket-step.ts';
import { moveUnrelatedStep } from './unrelated-files.ts';

export { UNRELATED_CHOICES, type CommitOptions } from './context.ts';
export type { Committed } from './result.ts';

/** Checks, reviews, commits and ships the work in the target's worktree, or in the one that `project` was opened in. */
export async function commit(project: Project, options: CommitOptions = {}): Promise<Committed> {
  await allowSecrets(project, options.allowSecret);
  const found = await resolveWorktree(project, options.target);
  if (options.target === undefined || found.path === project.repo.currentPath)
    return commitIn(project, found, options);

  const target = { name: options.target, path: found.path };
  try {
    const result = await commitIn(
      { ...project, ui: nameTargetInWarnings(project.ui, target) },
      found,
      options,
    );
    const isOwnHint = project.settings.workflow.ship.deploy_hint === null;
    return result.next !== null && isOwnHint
      ? { ...result, next: nameTargetInHint(result.next, target) }
      : result;
  } catch (error) {
    throw nameTargetInError(error, target);
  }
}

async function commitIn(project: Project, found: Worktree, options: CommitOptions): Promise<Committed> {
  const worktree = await checkCommitAllowed(project, found, options);
  await deliverWaitingWrites(project);
  const { branch } = worktree;
  const lock = { kind: 'commit journal', subject: branch, activity: `committing to ${branch}` } as const;
  const records = { refs: [branchRef(branch)], journal: commitJournalPath(project.repo, branch) };
  const operationOptions = { command: 'commit', subject: branch, lock, ...records };
  const result = await runOperation(project, operationOptions, async (operation) => {
    const journal = await CommitJournal.open(project.repo, branch);
    const delivery = { moved: null, request: null, ticketUpdate: null };
    const fixing = {
      triesLeft: options.fix ? MOST_FIXES : 0,
      withoutSimplifiers: false,
      made: [],
      steps: [],
    };
    return runCommit({ project, options, worktree, journal, delivery, fixing, costUsd: 0 }, operation);
  });
  if (options.chain && !project.dryRun) project.ui.note(summarizeCommit(result));
  return result;
}

/** One round of the checks and the commit. After an agent's fix, another follows. */
async function runCommit(context: CommitContext, operation: Operation): Promise<Committed> {
  const { project, options, worktree, journal } = context;
  if (!project.dryRun) await recoverInterruptedCommit(context);
  const change = await readPendingChange(context);
  const plan = await planCommit(context, change);
  if (plan) await operation.record({ startsAfresh: true });
  const steps = [
    ...(plan
      ? [
          gatesStep(context, change.diff.to, plan),
          reviewStep(context, plan),
          ...(await plannedFixSteps(context)),
          commitStep(context, plan),
        ]
      : await adoptUnpushedSteps(context)),
    moveUnrelatedStep(context),
    ...pushSteps(context),
    ...(await pullRequestSteps(context)),
    updateTicketStep(context),
  ];

  const overlaps = plan && !options.chain ? overlapNotice(project, worktree.path).catch(() => null) : null;
  try {
    const reports = await operation.run(steps);
    const notice = await overlaps;
    if (notice) project.ui.note(notice);
    const result = await buildCommitResult(context, change, plan, reports);
    if (!project.dryRun) await journal.save({ made: [], leftovers: null });
    return result;
  } catch (error) {
    if (project.dryRun) throw error;
    await cleanUpAfterFailure(context, change);
    const failure = await readCheckFailure(error);
    if (failure === null) throw error;
    await storeFailure(context, failure);
    // A run that only resumes leaves the uncommitted changes alone, and a fix would be mixed with them.
    const mayFix = plan !== null || change.diff.files.length === 0;
    if (mayFix && (await tryToFix(context, operation, change, failure))) {
      // What `--allow-secrets` allowed is remembered. It must not cover what an agent has written since.
      const allowsNew = options.allowSecrets === true && context.fixing.made.length === 0;
      return runCommit({ ...context, options: { ...options, allowSecrets: allowsNew } }, operation);
    }
    await tellRunningAgentOfFailure(context);
    throw await withFixHint(context, failure);
  }
}
