import { addAgentCost, readTask } from '../../core/agents/index.ts';
import { findOpenPullRequest, openPullRequestOf } from '../../core/forge/index.ts';
import { runOperation, type Operation, type Step, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { allowSecrets } from '../../core/secrets/index.ts';
import { deleteFixState, fixPaths } from '../../core/unfinished/index.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/index.ts';
import { currentBranch } from '../../git/refs.ts';
import { badUsage } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { askForReviewStep } from './ask-for-review.ts';
import { acceptCheckedFixes, reworkStep, testFixesStep, verifyFixesStep } from './check-fixes.ts';
import { hasUnsentPost, readFixContext, type FixContext, type FixOptions } from './context.ts';
import { findFailedChecks } from './failed-checks.ts';
import { deleteFixBranch, rebaseFixesStep, resumeEarlierFixes } from './fix-branch.ts';
import { makeFixesStep } from './make-fixes.ts';
import { checkAnsweredThreadsExist, parsePersonAnswers, showUnsavedAnswers } from './person-answers.ts';
import { pushFixesStep } from './push-fixes.ts';
import { answerUnfixedStep, replyStep, resolveEarlierStep, warnIfCannotResolve } from './reply-to-threads.ts';
import type { FixResult } from './result.ts';
import { summaryCommentStep } from './summary-comment.ts';
import { triageStep } from './triage-step.ts';
import { splitByKind } from './triage-threads.ts';
import { updateLocalBranchStep } from './update-local-branch.ts';
import { prepareWorkspaceStep, withFixWorkspace } from './workspace.ts';

export { IF_MOVED_CHOICES, shortThreadId } from './context.ts';
export { safeLogTail } from './failed-checks.ts';
export type { FixReport, FixResult } from './result.ts';
export type { TriagedThread } from './triage-threads.ts';

export type FixCommandResult = FixResult | { steps: readonly StepReport[] };

/** `wt fix`: turns a pull request's unresolved threads and failed checks into checked commits, and answers its reviewers. */
export async function fixPullRequest(project: Project, options: FixOptions): Promise<FixCommandResult> {
  if (options.tests?.some((command) => command.trim() === ''))
    throw badUsage('bad_usage', '--test is empty.');
  const decided = parsePersonAnswers(options);
  await allowSecrets(project, options.allowSecret);
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const branch = options.target === undefined ? await currentBranch(project.cwd) : null;
  const own = branch === null ? null : await openPullRequestOf(project, branch);
  const target = own ?? (await findOpenPullRequest(project, options.target));

  const { label, request } = target;
  const lock = { kind: 'fix', subject: request.number, waitMs: 0, activity: `fixing ${label}` } as const;
  const journal = fixPaths(project.repo, request.number).state;
  return runOperation(project, { command: 'fix', subject: label, journal, lock }, async (operation) => {
    const context = await readFixContext(target, { project, options, operation, decided });
    checkAnsweredThreadsExist(context);
    warnIfCannotResolve(context);
    await resumeEarlierFixes(context);
    await findFailedChecks(context);
    try {
      await runFixSteps(context, operation);
    } catch (error) {
      showUnsavedAnswers(context);
      throw error;
    } finally {
      await countCostForBranch(context);
    }
    return project.dryRun ? { steps: operation.steps } : buildResult(context);
  });
}

async function runFixSteps(context: FixContext, operation: Operation): Promise<void> {
  const ran = async (step: Step): Promise<boolean> => (await operation.run([step]))[0]?.status === 'done';

  await ran(triageStep(context));
  await ran(answerUnfixedStep(context));
  do {
    await withFixWorkspace(context, async (workspace) => {
      await operation.run([prepareWorkspaceStep(context, workspace), makeFixesStep(context, workspace)]);
      do await settleAll([ran(testFixesStep(context, workspace)), ran(verifyFixesStep(context, workspace))]);
      while (await ran(reworkStep(context, workspace)));
      await acceptCheckedFixes(context, workspace);
    });
    await operation.run([pushFixesStep(context)]);
    // Fixes that had to be rebased are checked again before they are pushed.
  } while (await ran(rebaseFixesStep(context)));
  await operation.run([updateLocalBranchStep(context), replyStep(context), resolveEarlierStep(context)]);
  await ran(summaryCommentStep(context));
  await ran(askForReviewStep(context));
  await forgetCompletedFixes(context);
}

/** Where the branch is a ticket's own, its cost limit has to cover these agents too, whether or not they succeeded. */
async function countCostForBranch({ project: { repo }, request, costUsd }: FixContext): Promise<void> {
  if (costUsd > 0 && !request.fromFork && (await readTask(repo, request.branch)) !== null)
    await addAgentCost(repo, request.branch, costUsd);
}

/** Until everything that follows the push is done, the stored state lets a rerun do what is missing. */
async function forgetCompletedFixes(context: FixContext): Promise<void> {
  const { project, request, state } = context;
  if (project.dryRun || state.delivery === null || hasUnsentPost(context)) return;
  if (!state.delivery.separateRequest) await deleteFixBranch(context);
  await deleteFixState(project.repo, request.number);
}

function buildResult(context: FixContext): FixResult {
  const { label, request, state, awaiting, triaged, replies, costUsd } = context;
  const { ci, summaryUrl: summary, reviewRequested, localBranch, followUpErrors } = context;
  return {
    label,
    request: { number: request.number, url: request.url, branch: request.branch },
    unresolved: awaiting.length,
    ...splitByKind(triaged),
    ci,
    replies,
    fixes: state.fixes.map(({ id, kind = 'thread', place, title, status, note, commits }) => {
      const checked = state.check?.verified.includes(id) ? 'verified' : 'unverified';
      return { id, kind, place, title, status: status === 'made' ? checked : 'declined', note, commits };
    }),
    tests: state.check?.tests ?? null,
    pushed: state.delivery !== null,
    branch: state.branch,
    separateRequest: state.delivery?.separateRequest ?? null,
    summary,
    reviewRequested,
    localBranch,
    followUpErrors,
    costUsd,
  };
}
