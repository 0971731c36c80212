// What `dispatch status`, `logs`, `cancel` and `retry` do, on either queue.
import { parseTicketReference } from '../../core/tickets/index.ts';
import { badUsage, paused, refused } from '../../system/errors.ts';
import { sleep } from '../../system/interruption.ts';
import { pausesWithin, poll } from '../../system/retry.ts';
import type { DispatchContext } from './dispatch-context.ts';
import { isJobFinished, type DispatchJob } from './job.ts';
import { QUEUE_POLL_MS } from './queues/queue.ts';
import { stopJobs } from './stop-jobs.ts';
import { queueJob, type QueueJobResult } from './triggers/queue-job.ts';

export type DispatchStatusResult = { queue: string; jobs: DispatchJob[] };
export type DispatchLogsResult = { job: DispatchJob; lines: string[] };
export type DispatchCancelResult = { jobs: DispatchJob[] };
type SomeJobs = [DispatchJob, ...DispatchJob[]];

const CANCEL_WAIT_MS = 60_000;

export async function listJobs(dispatch: DispatchContext, target?: string): Promise<DispatchStatusResult> {
  const { queue } = dispatch;
  return {
    queue: queue.name,
    jobs: await (target === undefined ? queue.list() : findJobs(dispatch, target)),
  };
}

/** The jobs that an ID or a ticket names, oldest first. It throws if there are none. */
async function findJobs(dispatch: DispatchContext, target: string): Promise<SomeJobs> {
  const { queue } = dispatch;
  const ticket = parseTicketReference(dispatch, target);
  const [first, ...others] = (await queue.list()).filter(
    (job) => job.ticket === ticket || job.id.toLowerCase() === target.toLowerCase(),
  );
  if (first) return [first, ...others];
  throw badUsage('no_such_job', `No job in ${queue.name} has the ID or the ticket "${target}".`, {
    hint: 'See which there are: wt dispatch status',
  });
}

/** A ticket stands for its unfinished job, or else its latest. `follow` gets each new line until the job ends. */
export async function readJobLog(
  dispatch: DispatchContext,
  target: string,
  follow?: (line: string) => void,
): Promise<DispatchLogsResult> {
  const jobs = await findJobs(dispatch, target);
  let job = jobs.find((one) => !isJobFinished(one)) ?? jobs.at(-1) ?? jobs[0];
  for (let shown = 0; ;) {
    const lines = await dispatch.queue.readLog(job.id);
    for (const line of lines.slice(shown)) follow?.(line);
    if (!follow || isJobFinished(job)) return { job, lines };
    shown = lines.length;
    await sleep(QUEUE_POLL_MS);
    [job] = await findJobs(dispatch, job.id);
  }
}

/** Returns the jobs that were unfinished, once they have stopped. */
export async function cancelJobs(dispatch: DispatchContext, target: string): Promise<DispatchCancelResult> {
  const open = (await findJobs(dispatch, target)).filter((job) => !isJobFinished(job));
  if (dispatch.dryRun) return { jobs: open };
  await stopJobs(dispatch, open);
  const jobs = await poll(
    async () => (await dispatch.queue.list()).filter(({ id }) => open.some((job) => job.id === id)),
    (found) => found.every(isJobFinished),
    pausesWithin(CANCEL_WAIT_MS, QUEUE_POLL_MS),
  );
  if (jobs.every(isJobFinished)) return { jobs };
  throw paused('still_running', 'The job is told to stop, but its worker has not answered yet.', {
    hint: 'It will not be resumed. See when it has stopped: wt dispatch status',
  });
}

/** A retry is a new job, with a log and a comment of its own. It resumes from where the old one stopped. */
export async function retryJob(dispatch: DispatchContext, target: string): Promise<QueueJobResult> {
  const jobs = await findJobs(dispatch, target);
  const { id, status, kind, ticket, by, directory, priority, reply, upkeep, session, approvedText } =
    jobs.at(-1) ?? jobs[0];
  const work = { kind, ticket, by, directory, priority, reply, upkeep, session, approvedText };
  if (status !== 'done') return queueJob(dispatch, { ...work, source: 'retry' });
  throw refused('job_done', `${id} is done, so there is nothing to retry.`, {
    hint: 'To run it anew, move the ticket out of its state and in again.',
  });
}
