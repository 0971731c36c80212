// What `dispatch status`, `logs`, `cancel` and `retry` do, on either queue.
import { parseTicketReference } from '../../core/tickets/references.ts';
import { badUsage, paused, refused } from '../../system/errors.ts';
import { sleep } from '../../system/interruption.ts';
import { pausesWithin, poll } from '../../system/retry.ts';
import { withEmptyTicketCache, type DispatchContext } from './dispatch-context.ts';
import { CANCELLED_OUTCOME, isJobFinished, type DispatchJob } from './job.ts';
import { QUEUE_POLL_MS } from './queues/queue.ts';
import { JobComment } from './run/job-comment.ts';
import { queueJob, type QueueJobResult } from './triggers/queue-job.ts';

const CANCEL_WAIT_MS = 60_000;

/** A target is a job's ID or a ticket. Oldest first, and never none. */
export async function findJobs(
  { scope, queue }: DispatchContext,
  target: string,
): Promise<[DispatchJob, ...DispatchJob[]]> {
  const ticket = parseTicketReference(scope, target);
  const [first, ...others] = (await queue.list()).filter(
    (job) => job.ticket === ticket || job.id.toLowerCase() === target.toLowerCase(),
  );
  if (first) return [first, ...others];
  throw badUsage('no_such_job', `No job in ${queue.name} has the ID or the ticket "${target}".`, {
    hint: 'See which there are: wt dispatch status',
  });
}

/** Of a ticket, the job under way, or else its latest. `follow` gets each line as it comes, until the job ends. */
export async function readJobLog(
  desk: DispatchContext,
  target: string,
  follow?: (line: string) => void,
): Promise<{ job: DispatchJob; lines: string[] }> {
  const jobs = await findJobs(desk, target);
  let job = jobs.find((one) => !isJobFinished(one)) ?? jobs.at(-1) ?? jobs[0];
  for (let shown = 0; ;) {
    const lines = await desk.queue.readLog(job.id);
    for (const line of lines.slice(shown)) follow?.(line);
    if (!follow || isJobFinished(job)) return { job, lines };
    shown = lines.length;
    await sleep(QUEUE_POLL_MS);
    [job] = await findJobs(desk, job.id);
  }
}

/** Returns the jobs that were unfinished, once they have stopped. */
export async function cancelJobs(desk: DispatchContext, target: string): Promise<DispatchJob[]> {
  const open = (await findJobs(desk, target)).filter((job) => !isJobFinished(job));
  if (desk.scope.dryRun) return open;
  // The last first, or stopping one would start the next.
  for (const job of open.toReversed()) {
    await desk.queue.cancel(job.id);
    if (job.status === 'waiting' && job.worker !== null)
      await new JobComment(withEmptyTicketCache(desk.scope), job).end({
        status: 'cancelled',
        outcome: CANCELLED_OUTCOME,
      });
  }
  return waitUntilStopped(desk, open);
}

async function waitUntilStopped(
  { queue }: DispatchContext,
  jobs: readonly DispatchJob[],
): Promise<DispatchJob[]> {
  const now = await poll(
    async () => (await queue.list()).filter(({ id }) => jobs.some((job) => job.id === id)),
    (found) => found.every(isJobFinished),
    pausesWithin(CANCEL_WAIT_MS, QUEUE_POLL_MS),
  );
  if (now.every(isJobFinished)) return now;
  throw paused('still_running', 'The job is told to stop, but its worker has not answered yet.', {
    hint: 'It will not be resumed. See when it has stopped: wt dispatch status',
  });
}

/** A retry is a new job, with a log and a comment of its own. It goes on from whatever the old one left. */
export async function retryJob(desk: DispatchContext, target: string): Promise<QueueJobResult> {
  const jobs = await findJobs(desk, target);
  const { id, kind, ticket, by, directory, status } = jobs.at(-1) ?? jobs[0];
  if (status !== 'done') return queueJob(desk, { kind, ticket, by, directory, source: 'retry' });
  throw refused('job_done', `${id} is done, so there is nothing to retry.`, {
    hint: 'To run it anew, move the ticket out of its state and in again.',
  });
}
