import { withEmptyTicketCache } from '../../core/tickets/index.ts';
import type { DispatchContext } from './dispatch-context.ts';
import { JobPanel } from './job-panel.ts';
import { cancelledResult, type DispatchJob } from './job.ts';
import { JobComment } from './run/job-comment.ts';

/**
 * Cancels unfinished jobs, given oldest first, and does not wait for them. A running job's worker tells the ticket once
 * the agent has ended. This tells it of the others, and a session in the agent panel hears of it only once.
 */
export async function stopJobs(
  dispatch: DispatchContext,
  jobs: readonly DispatchJob[],
  reason?: string,
): Promise<void> {
  // The newest goes first, or stopping one would start the next.
  for (const { id } of jobs.toReversed()) await dispatch.queue.cancel(id, reason);
  const result = cancelledResult(reason);
  const toldSessions = new Set(jobs.filter(hasWorker).map(({ session }) => session));
  for (const waiting of jobs.filter((each) => !hasWorker(each))) {
    const job = { ...waiting, session: toldSessions.has(waiting.session) ? undefined : waiting.session };
    const scope = withEmptyTicketCache(dispatch);
    toldSessions.add(waiting.session);
    if ((job.worker ?? job.outcome) !== null) await new JobComment(scope, job).end(result);
    else await new JobPanel(scope, job).end(result, `**Stopped.** ${result.outcome.message}`);
    if (reason !== undefined) dispatch.ui.note(`${job.id}: ${reason}`);
  }
}

/** On Redis a job also runs for a moment, only to step back behind an earlier one. */
function hasWorker({ status, worker }: DispatchJob): boolean {
  return status === 'running' && worker !== null;
}
