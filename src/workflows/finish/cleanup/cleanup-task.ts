import type { FinishCleanupResult, RecordedMerge } from '../../../core/branches/finish-journal.ts';
import type { FinishContext } from '../finish-context.ts';

export type CleanupTaskOutcome = Omit<FinishCleanupResult, 'resource'>;

/** One resource to see to after the merge. `run` is safe to repeat, and what it throws is reported as a failure. */
export interface CleanupTask {
  resource: string;
  title: string;
  applies: boolean;
  run: () => Promise<CleanupTaskOutcome>;
}

export type CleanupTaskFactory = (session: FinishContext, merged: RecordedMerge) => CleanupTask;

export const taskDone = (detail: string): CleanupTaskOutcome => ({ status: 'done', detail });
export const taskSkipped = (detail = ''): CleanupTaskOutcome => ({ status: 'skipped', detail });

export function cleanupResultOf({ job }: FinishContext, resource: string): FinishCleanupResult | undefined {
  return job.cleanup.find((result) => result.resource === resource);
}

export function withCleanupResult(
  { job }: FinishContext,
  result: FinishCleanupResult,
): FinishCleanupResult[] {
  return [...job.cleanup.filter(({ resource }) => resource !== result.resource), result];
}
