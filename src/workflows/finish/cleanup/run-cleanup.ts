import {
  hasCleanupFailed,
  pruneFinishJournals,
  type FinishCleanupResult,
  type RecordedMerge,
} from '../../../core/branches/index.ts';
import type { Step } from '../../../core/operations/index.ts';
import { dataPath } from '../../../core/storage/index.ts';
import { goHome } from '../../../core/worktrees/index.ts';
import { mainCheckoutPath } from '../../../git/main-checkout.ts';
import { isInterruption, messageOf } from '../../../system/errors.ts';
import { isWithin } from '../../../system/files.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import type { FinishContext } from '../finish-context.ts';

export type TaskOutcome = Omit<FinishCleanupResult, 'resource'>;

/** Describes the work on one resource after the merge. `run` is safe to repeat, and may fail by throwing. */
export type CleanupTask = (
  context: FinishContext,
  merged: RecordedMerge,
) => { resource: string; title: string; applies: boolean; run: () => Promise<TaskOutcome> };

export const taskDone = (detail: string): TaskOutcome => ({ status: 'done', detail });
export const taskSkipped = (detail = ''): TaskOutcome => ({ status: 'skipped', detail });

/** Runs each task as a step. Their results are stored, so a rerun does only those that have none or have failed. */
export async function runFinishCleanup(context: FinishContext, list: readonly CleanupTask[]): Promise<void> {
  const { project, journal, head } = context;
  // Only a dry run gets here without a merge.
  const merged = journal.merged ?? { head, commit: null, title: '', version: null, stages: [], costUsd: 0 };
  const tasks = list.map((task) => task(context, merged));
  await context.operation.run(tasks.map((task) => stepOf(context, task)));
  if (project.dryRun) return;
  const cleanup = tasks.map(
    ({ resource, applies }) => (applies && taskResult(context, resource)) || { resource, ...taskSkipped() },
  );
  await context.save({ cleanup, complete: !hasCleanupFailed({ cleanup }) });
  await pruneFinishJournals(project.repo);
  // A run that was killed has left the shell in the trash.
  if (isWithin(dataPath(project.repo), project.cwd)) goHome(project, await mainCheckoutPath(project.repo));
}

export function taskResult({ journal }: FinishContext, resource: string): FinishCleanupResult | undefined {
  return journal.cleanup.find((result) => result.resource === resource);
}

export function saveTaskResult(context: FinishContext, result: FinishCleanupResult): Promise<void> {
  const others = context.journal.cleanup.filter(({ resource }) => resource !== result.resource);
  return context.save({ cleanup: [...others, result] });
}

function stepOf(context: FinishContext, { resource, title, applies, run }: ReturnType<CleanupTask>): Step {
  const save = (outcome: TaskOutcome): Promise<void> => saveTaskResult(context, { resource, ...outcome });
  return {
    name: resource,
    title,
    bestEffort: true,
    applies: () => applies,
    isDone: () => (taskResult(context, resource)?.status ?? 'failed') !== 'failed',
    run: () =>
      run().then(save, async (error: unknown) => {
        if (!isInterruption(error)) await save({ status: 'failed', detail: hideSecrets(messageOf(error)) });
        throw error;
      }),
  };
}
