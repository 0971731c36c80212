import {
  deleteFinishJournal,
  finishJournalPath,
  readFinishJournal,
  type FinishJournal,
  type RecordedMerge,
} from '../../core/branches/index.ts';
import type { AgentTokens } from '../../core/contracts/index.ts';
import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { allowSecrets } from '../../core/secrets/index.ts';
import { withFinishRunNote } from '../../core/unfinished/index.ts';
import { branchRef } from '../../git/refs.ts';
import { refused } from '../../system/errors.ts';
import type { BatchOptions } from './batch/batch-context.ts';
import type { BatchResult } from './batch/result.ts';
import { bumpVersionStep } from './bump-version.ts';
import { addSummaryTask, notifySlackTask, postFinishHooksTask } from './cleanup/announce-merge.ts';
import {
  deleteBranchTask,
  deleteRemoteBranchTask,
  fastForwardTargetTask,
  retargetStackedTask,
  trashWorktreeTask,
} from './cleanup/branches-and-worktree.ts';
import { closeIssuesTask, closeParentTicketTask, closeTicketTask } from './cleanup/close-tickets.ts';
import { runFinishCleanup } from './cleanup/run-cleanup.ts';
import { findFinishSubject } from './find-subject.ts';
import { FinishContext, type FinishAwaiting, type FinishOptions } from './finish-context.ts';
import { runWithAgentFixes } from './fix-with-agent.ts';
import { disableAutoMergeStep } from './forge-rules/auto-merge.ts';
import { dropCommitsThatCostApproval } from './forge-rules/keep-approval.ts';
import { leaveInReview } from './forge-rules/leave-in-review.ts';
import { rebaseOnForgeStep, removeMergesStep } from './forge-rules/linear-history.ts';
import { refuseIfDroppedFromQueue } from './forge-rules/merge-queue.ts';
import { readMergeRules } from './forge-rules/read-rules.ts';
import { inspectBranch, noteOverlappingWork, refuseUnsafeCommits } from './inspect-branch.ts';
import { loadFinishStart } from './load-start.ts';
import { dropUndoableCommits, recordCommitOfKilledRun } from './make-commits.ts';
import { abortTargetMerge, isPausedInMerge } from './merge-conflicts.ts';
import { mergeIntoTargetStep, noteIfNotPushed, repeatUntilMerged } from './merge-into-target.ts';
import { concludePausedMergeStep, mergeTargetIntoBranchStep } from './merge-target-into-branch.ts';
import { checkWorkStep } from './pre-merge-checks.ts';
import { ensureWorktreeStep, fetchBranchStep, pullRequestStep, pushHeadStep } from './publish-branch.ts';
import { qualityGatesStep } from './quality-gates.ts';
import { waitForCiStep } from './wait-for-ci.ts';

export { approvalPolicy, type FinishOptions } from './finish-context.ts';
export type { HeldBranch } from './batch/held.ts';
export type { BatchMerge, BatchResult } from './batch/result.ts';
export { describeTimeAndCost } from './cleanup/announce-merge.ts';

const TASKS_AFTER_MERGE = [
  closeTicketTask,
  closeParentTicketTask,
  closeIssuesTask,
  retargetStackedTask, // Before the remote branch is deleted, which would close those pull requests.
  addSummaryTask,
  fastForwardTargetTask, // Before the hooks, which expect the merged code.
  postFinishHooksTask,
  notifySlackTask,
  deleteRemoteBranchTask,
];

/**
 * Merges exactly what was checked, then leaves nothing behind. After a pause, a failure or a kill, running it again
 * does only what is left.
 */
export function finish(project: Project, options: FinishOptions = {}): Promise<FinishResult> {
  return runFinishOperation(project, options, async (context) => {
    await allowSecrets(project, options.allowSecret);
    const { alreadyMerged } = await inspectBranch(context);
    if (!alreadyMerged && context.awaiting === null) await checkAndMerge(context);
    if (context.awaiting !== null) return resultOf(context, false);

    // The worktree goes late, because the user's shell may be in it.
    await runFinishCleanup(context, [...TASKS_AFTER_MERGE, trashWorktreeTask, deleteBranchTask]);
    await noteIfNotPushed(context);
    return resultOf(context, alreadyMerged);
  });
}

async function checkAndMerge(context: FinishContext): Promise<void> {
  const hadPullRequest = context.pullRequest !== null;
  await readMergeRules(context);
  await context.run([concludePausedMergeStep]);
  await refuseUnsafeCommits(context);
  await dropCommitsThatCostApproval(context);
  await context.run([ensureWorktreeStep, fetchBranchStep, pushHeadStep, pullRequestStep, checkWorkStep]);
  if (!hadPullRequest && context.pullRequest !== null) await readMergeRules(context);
  await refuseIfDroppedFromQueue(context);
  if (context.options.noteOverlaps !== false) await noteOverlappingWork(context);

  const prepare = [
    rebaseOnForgeStep,
    mergeTargetIntoBranchStep,
    bumpVersionStep,
    removeMergesStep,
    qualityGatesStep,
    pushHeadStep,
  ];
  if (context.rules?.mayMerge === false) {
    // CI is not awaited, since it may start only once a maintainer allows it.
    await runWithAgentFixes(context, prepare);
    return leaveInReview(context, 'maintainer');
  }
  await repeatUntilMerged(context, { prepare: [...prepare, waitForCiStep], merge: mergeIntoTargetStep });
}

/**
 * For `cleanup`: does what follows the merge of a worktree's pull request, and leaves the worktree to the caller. It never
 * merges, and returns null if the forge has not.
 */
export function completeFinish(project: Project, worktreePath: string): Promise<FinishResult | null> {
  return runFinishOperation(project, { subject: worktreePath, mode: 'auto' }, async (context) => {
    if (!context.journal.merged && context.pullRequest?.state !== 'merged') return null;
    await inspectBranch(context);
    await runFinishCleanup(context, TASKS_AFTER_MERGE);
    return resultOf(context, true);
  });
}

/** Lands several branches on one run of the gates, or only rehearses that. `batch/batch.ts` lists its steps. */
export async function finishBatch(project: Project, options: BatchOptions): Promise<BatchResult> {
  return (await import('./batch/batch.ts')).runBatch(project, options, finish);
}

/** Goes back to before `finish`, as far as that loses nobody's work. What was pushed or opened stays. */
export function abortFinish(project: Project, subject?: string): Promise<FinishAbortResult> {
  return runFinishOperation(project, { subject }, async (context) => {
    const { journal, operation } = context;
    const { key, branch, target } = journal;
    refuseUnlessAbortable(context);
    const aborted = (await readFinishJournal(project.repo, key)) !== null;
    let kept: string | null = null;
    await operation.record({ summary: `Aborted the merge into ${target}` });
    await context.run([disableAutoMergeStep]);
    await operation.run([
      {
        name: 'drop_merge',
        title: `Abort the merge of ${target} into ${branch}`,
        isDone: async () => !(await isPausedInMerge(context)),
        run: async () => (kept = await abortTargetMerge(context)),
      },
      {
        name: 'take_back',
        title: 'Drop the unpushed merge and version commits that finish made',
        isDone: () => journal.undoable === null,
        run: () => dropUndoableCommits(context),
      },
    ]);
    if (!project.dryRun) await deleteFinishJournal(project.repo, key);
    const steps = [...operation.steps];
    return { merged: false, aborted, branch, target, version: null, cleanup: [], kept, steps };
  });
}

export interface FinishResult extends Pick<FinishJournal, 'branch' | 'target' | 'method' | 'ticket'> {
  /** False in a dry run, and while it is `awaiting`. */
  merged: boolean;
  /** What the checked pull request is left to: an approval, a maintainer's merge, or the forge's auto-merge. */
  awaiting: FinishAwaiting | null;
  /** The merge was there before this run. */
  alreadyMerged: boolean;
  /** Whether the remote has the merge. False after a local one. */
  pushed: boolean;
  commit: string | null;
  version: string | null;
  request: { number: number; url: string } | null;
  warnings: string[];
  cleanup: FinishJournal['cleanup'];
  stages: RecordedMerge['stages'];
  costUsd: number;
  tokens: AgentTokens;
  steps: StepReport[];
}

export interface FinishAbortResult extends Pick<FinishResult, 'branch' | 'target' | 'steps'> {
  merged: false;
  /** False if no finish was under way. */
  aborted: boolean;
  version: null;
  cleanup: [];
  /** The ref that holds the edits made to the files of the aborted merge. */
  kept: string | null;
}

/** Runs `work` as the only `finish` of its branch. A second one waits, and then finds the work done. */
async function runFinishOperation<Result>(
  project: Project,
  options: FinishOptions,
  work: (context: FinishContext) => Promise<Result>,
): Promise<Result> {
  const subject = await findFinishSubject(project, options.subject);
  const { key, branch } = subject;
  const lock = { kind: 'finishing', subject: key, activity: `finishing ${branch}` } as const;
  const journal = finishJournalPath(project.repo, key);
  return runOperation(project, { command: 'finish', subject: key, lock, journal }, (operation) =>
    withFinishRunNote(project, key, options, async () => {
      const start = await loadFinishStart(project, subject, options);
      const context = new FinishContext(project, options, operation, start);
      // A fork's branch may have the name of an unrelated one here.
      const ownBranch = context.isFork && start.worktree === null ? [] : [branch];
      await operation.record({ refs: [...ownBranch, start.journal.target].map(branchRef) });
      await recordCommitOfKilledRun(context);
      return work(context).finally(() => context.showHeldWarnings());
    }),
  );
}

function refuseUnlessAbortable({ journal, pullRequest }: FinishContext): void {
  if (journal.merged || pullRequest?.state === 'merged') {
    throw refused('already_merged', `${journal.branch} is merged already, so there is nothing to abort.`, {
      hint: 'Do what is left: wt finish',
    });
  }
  // GitLab shows auto-merge as queued, and that can be turned off.
  if (pullRequest?.queued && journal.awaiting?.reason !== 'auto_merge') {
    throw refused('queued', `${pullRequest.url} is queued, and will be merged.`, {
      hint: 'Take it out of the queue there, then run the same command again.',
    });
  }
}

function resultOf(context: FinishContext, alreadyMerged: boolean): FinishResult {
  const { merged, branch, target, method, ticket, request, cleanup } = context.journal;
  return {
    merged: merged !== null,
    awaiting: context.awaiting,
    alreadyMerged,
    pushed: merged !== null && method !== 'local',
    branch,
    target,
    method,
    commit: merged?.commit ?? null,
    version: merged?.version ?? null,
    ticket,
    request: request && { number: request.number, url: request.url },
    warnings: [...context.warnings],
    cleanup,
    stages: merged?.stages ?? [],
    costUsd: merged?.costUsd ?? 0,
    tokens: merged?.tokens ?? { input: 0, cached: 0, output: 0 },
    steps: [...context.operation.steps],
  };
}
