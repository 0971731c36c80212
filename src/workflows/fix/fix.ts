import { findOpenPullRequest, openPullRequestOf } from '../../core/forge/index.ts';
import { runOperation, type Operation, type Step, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { allowSecrets } from '../../core/secrets/index.ts';
import { fixPaths } from '../../core/unfinished/index.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/index.ts';
import { currentBranch } from '../../git/refs.ts';
import { badUsage } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { acceptCheckedFixes, reworkStep, testFixesStep, verifyFixesStep } from './check-fixes.ts';
import { readFixContext, type FixContext, type FixOptions } from './context.ts';
import { rebaseFixesStep, resumeEarlierFixes } from './fix-branch.ts';
import { makeFixesStep } from './make-fixes.ts';
import { pushFixesStep } from './push-fixes.ts';
import { replyStep, resolveEarlierStep } from './reply-to-threads.ts';
import type { FixResult } from './result.ts';
import { triageStep } from './triage-step.ts';
import { prepareWorkspaceStep, withFixWorkspace } from './workspace.ts';

export { IF_MOVED_CHOICES } from './context.ts';
export type { FixReport, FixResult } from './result.ts';
export type { TriagedThread } from './triage-threads.ts';

export type FixCommandResult = FixResult | { steps: readonly StepReport[] };

/** `wt fix`: turns a pull request's unresolved threads into checked commits, and replies on the threads. */
export async function fixPullRequest(project: Project, options: FixOptions): Promise<FixCommandResult> {
  if (options.tests?.some((command) => command.trim() === ''))
    throw badUsage('bad_usage', '--test is empty.');
  await allowSecrets(project, options.allowSecret);
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const branch = options.target === undefined ? await currentBranch(project.cwd) : null;
  const own = branch === null ? null : await openPullRequestOf(project, branch);
  const target = own ?? (await findOpenPullRequest(project, options.target));

  const { label, request } = target;
  const lock = { kind: 'fix', subject: request.number, waitMs: 0, activity: `fixing ${label}` } as const;
  const journal = fixPaths(project.repo, request.number).state;
  return runOperation(project, { command: 'fix', subject: label, journal, lock }, async (operation) => {
    const context = await readFixContext(target, { project, options, operation });
    await resumeEarlierFixes(context);
    await runFixSteps(context, operation);
    return project.dryRun ? { steps: operation.steps } : buildResult(context);
  });
}

async function runFixSteps(context: FixContext, operation: Operation): Promise<void> {
  const ran = async (step: Step): Promise<boolean> => (await operation.run([step]))[0]?.status === 'done';

  await operation.run([triageStep(context)]);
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
  await operation.run([replyStep(context), resolveEarlierStep(context)]);
}

function buildResult({ label, request, state, awaiting, triaged, replies, costUsd }: FixContext): FixResult {
  return {
    label,
    request: { number: request.number, url: request.url, branch: request.branch },
    unresolved: awaiting.length,
    threads: triaged,
    replies,
    fixes: state.fixes.map(({ id, place, title, status, note, commits }) => {
      const checked = state.check?.verified.includes(id) ? 'verified' : 'unverified';
      return { id, place, title, status: status === 'made' ? checked : 'declined', note, commits };
    }),
    tests: state.check?.tests ?? null,
    pushed: state.delivery !== null,
    branch: state.branch,
    separateRequest: state.delivery?.separateRequest ?? null,
    costUsd,
  };
}
