import {
  deleteFinishJournal,
  finishJournalPath,
  readFinishJournal,
  type FinishJournal,
  type RecordedMerge,
} from '../../core/branches/index.ts';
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
import { FinishContext, type FinishOptions } from './finish-context.ts';
import { qualityGatesStep } from './gates-and-ci.ts';
import { inspectBranch, noteOverlappingWork, refuseUnsafeCommits } from './inspect-branch.ts';
import { loadFinishStart } from './load-start.ts';
import { dropUndoableCommits, recordCommitOfKilledRun } from './make-commits.ts';
import { abortTargetMerge, isPausedInMerge } from './merge-conflicts.ts';
import { mergeIntoTargetStep, noteIfNotPushed, repeatUntilMerged } from './merge-into-target.ts';
import { concludePausedMergeStep, mergeTargetIntoBranchStep } from './merge-target-into-branch.ts';
import { checkWorkStep } from './pre-merge-checks.ts';
import { ensureWorktreeStep, fetchBranchStep, pullRequestStep, pushHeadStep } from './publish-branch.ts';
import { waitForCiStep } from './wait-for-ci.ts';

export type { HeldBranch } from './batch/held.ts';
export type { BatchMerge, BatchResult } from './batch/result.ts';
export { describeTimeAndCost } from './cleanup/announce-merge.ts';

/**
 * Merges exactly what was checked, then leaves nothing behind. After a pause, a failure or a kill, running it again
 * does only what is left.
 */
export function finish(project: Project, options: FinishOptions = {}): Promise<FinishResult> {
  return runFinishOperation(project, options, async (context) => {
    await allowSecrets(project, options.allowSecret);
    const { alreadyMerged } = await inspectBranch(context);

    if (!alreadyMerged) {
      await context.run([concludePausedMergeStep]);
      await refuseUnsafeCommits(context);
      await context.run([ensureWorktreeStep, fetchBranchStep, pushHeadStep, pullRequestStep, checkWorkStep]);
      await noteOverlappingWork(context);
      await repeatUntilMerged(context, {
        prepare: [mergeTargetIntoBranchStep, bumpVersionStep, qualityGatesStep, pushHeadStep, waitForCiStep],
        merge: mergeIntoTargetStep,
      });
    }

    await runFinishCleanup(context, [
      closeTicketTask,
      closeParentTicketTask,
      closeIssuesTask,
      retargetStackedTask, // Before the remote branch is deleted, which would close those pull requests.
      addSummaryTask,
      fastForwardTargetTask, // Before the hooks, which expect the merged code.
      postFinishHooksTask,
      notifySlackTask,
      deleteRemoteBranchTask,
      trashWorktreeTask, // Late, because the user's shell may be in it.
      deleteBranchTask,
    ]);
    await noteIfNotPushed(context);
    return resultOf(context, alreadyMerged);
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
  cleanup: FinishJournal['cleanup'];
  stages: RecordedMerge['stages'];
  costUsd: number;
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
  if (pullRequest?.queued) {
    throw refused('queued', `${pullRequest.url} is queued, and will be merged.`, {
      hint: 'Take it out of the queue there, then run the same command again.',
    });
  }
}

function resultOf(context: FinishContext, alreadyMerged: boolean): FinishResult {
  const { merged, branch, target, method, ticket, request, cleanup } = context.journal;
  return {
    merged: merged !== null,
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
    steps: [...context.operation.steps],
  };
}
