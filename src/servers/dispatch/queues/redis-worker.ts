import { once } from 'node:events';
import type * as BullMq from 'bullmq';
import { messageOf } from '../../../system/errors.ts';
import {
  CANCELLED_OUTCOME,
  jobReportSchema,
  mustWaitForEarlierJob,
  type DispatchJob,
  type JobReport,
} from '../job.ts';
import { repeatUntilAborted } from '../repeat.ts';
import {
  QUEUE_POLL_MS,
  type AttemptResult,
  type JobRunner,
  type QueueOptions,
  type WorkerOptions,
} from './queue.ts';
import {
  redisJobDataSchema,
  fromRedisJob,
  REDIS_QUEUE_NAME,
  readRedisJobs,
  UNFINISHED_REDIS_STATES,
  type RedisJob,
  type RedisQueue,
} from './redis-jobs.ts';

interface RedisWorkerContext extends QueueOptions, WorkerOptions {
  bullmq: typeof BullMq;
  url: URL;
  queue: RedisQueue;
  runner: JobRunner;
}

/** More than the runner allows, so that it is the one to give up, and tells the ticket why. */
const MOST_STALLS = 20;
const WARN_EVERY_MS = 60_000;

export async function runRedisWorker(shift: RedisWorkerContext): Promise<void> {
  const { bullmq, url, parallel, leaseMs, signal } = shift;
  const worker = new bullmq.Worker<unknown, unknown>(
    REDIS_QUEUE_NAME,
    (stored, token, lost) =>
      processJob(shift, stored, token, AbortSignal.any(lost ? [signal, lost] : [signal])),
    {
      connection: { url: url.href },
      concurrency: parallel,
      lockDuration: leaseMs,
      stalledInterval: leaseMs,
      maxStalledCount: MOST_STALLS,
    },
  );
  let warnedAt = 0;
  worker.on('error', (error) => {
    if (Date.now() - warnedAt < WARN_EVERY_MS) return;
    warnedAt = Date.now();
    shift.warn(`Redis: ${messageOf(error)}`);
  });
  // Another worker has, or will have, a job whose lock is gone.
  worker.on('lockRenewalFailed', (ids) => ids.forEach((id) => worker.cancelJob(id)));
  if (!signal.aborted) await once(signal, 'abort');
  await worker.close();
}

/** BullMQ learns a job's fate from the class of what is thrown. */
async function processJob(
  shift: RedisWorkerContext,
  stored: RedisJob,
  token: string | undefined,
  released: AbortSignal,
): Promise<void> {
  const { DelayedError, UnrecoverableError, WaitingError } = shift.bullmq;
  const job = fromRedisJob(stored, 'active');
  if (job === null) throw new UnrecoverableError('It is not a job of wtx.');
  if (!isCancelled(stored) && (await isBehindAnother(shift.queue, job))) {
    // Two jobs of a ticket that were taken at once both step back, so they must not return at once.
    await stored.moveToDelayed(Date.now() + QUEUE_POLL_MS * (1 + 2 * Math.random()), token);
    throw new DelayedError();
  }
  // A worker that is closing can still be handed the job that it has just put back.
  const ending: AttemptResult = released.aborted
    ? { status: 'released' }
    : await runAttempt(shift, stored, job, released);
  if (ending.status === 'released') {
    await stored.moveToWait(token).catch(() => undefined);
    throw new WaitingError();
  }
  if (ending.status === 'again') throw new Error(ending.outcome.message);
  if (ending.status !== 'done') throw new UnrecoverableError(ending.outcome.message);
}

/** A job is active before it looks, so of two that look, at least one sees the other. */
async function isBehindAnother(queue: RedisQueue, job: DispatchJob): Promise<boolean> {
  return readRedisJobs(queue, UNFINISHED_REDIS_STATES, job.ticket).then(
    (jobs) => mustWaitForEarlierJob(job, jobs),
    () => true,
  );
}

async function runAttempt(
  shift: RedisWorkerContext,
  stored: RedisJob,
  job: DispatchJob,
  released: AbortSignal,
): Promise<AttemptResult> {
  const onError = (error: unknown): void => shift.warn(`${job.id}: ${messageOf(error)}`);
  let reported = jobReportSchema.parse(job);
  const report = (news: Partial<JobReport>): Promise<void> => {
    reported = { ...reported, ...news };
    return stored.updateProgress(reported).catch(onError);
  };
  const [cancel, over] = [new AbortController(), new AbortController()];
  const watching = repeatUntilAborted(
    async () => {
      if (isCancelled(await shift.queue.getJob(job.id))) cancel.abort();
    },
    { everyMs: QUEUE_POLL_MS, until: over.signal, onError },
  );
  const log = (line: string): void => void stored.log(line).catch(onError);
  const ending: AttemptResult = isCancelled(stored)
    ? { status: 'cancelled', outcome: CANCELLED_OUTCOME }
    : await shift.runner(job, { cancelled: cancel.signal, released, log, report });
  over.abort();
  await watching;
  if (ending.status !== 'released') await report({ outcome: ending.outcome });
  return ending;
}

function isCancelled(stored: RedisJob | undefined): boolean {
  return typeof redisJobDataSchema.safeParse(stored?.data).data?.cancelledAt === 'string';
}
