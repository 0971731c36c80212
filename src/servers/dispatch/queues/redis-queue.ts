import { randomUUID } from 'node:crypto';
import type * as BullMq from 'bullmq';
import * as z from 'zod';
import { TICKET_PRIORITIES } from '../../../core/contracts/index.ts';
import { failed, messageOf, type WtxError } from '../../../system/errors.ts';
import { pausesWithin, poll } from '../../../system/retry.ts';
import {
  CANCELLED_OUTCOME,
  cancelledResult,
  compareJobsByAge,
  EMPTY_JOB_REPORT,
  isJobOfTicket,
  jobReportSchema,
  jobSpecSchema,
  mustWaitForEarlierJob,
  priorityRank,
  type DispatchJob,
  type JobReport,
  type JobSpec,
} from '../job.ts';
import { repeatDuring, untilAborted } from '../../../system/repeat.ts';
import {
  MAX_JOB_ATTEMPTS,
  QUEUE_POLL_MS,
  type AttemptResult,
  type JobQueue,
  type JobRunner,
  type QueueOptions,
  type WorkerOptions,
} from './queue.ts';

type RedisJob = BullMq.Job<unknown, unknown>;
type RedisQueue = BullMq.Queue<RedisJob>;

/** The format's version is in the name, so that a worker never takes a job that it cannot read. */
const QUEUE_NAME = 'wtx-dispatch-1';
/** The server writes a job's `data` and the worker its `progress`, so neither overwrites the other. */
const jobDataSchema = jobSpecSchema.extend({
  cancelledAt: z.iso.datetime().nullable(),
  cancelReason: z.string().optional(),
});

const STATUSES = {
  waiting: 'waiting',
  prioritized: 'waiting',
  delayed: 'waiting',
  active: 'running',
  completed: 'done',
  failed: 'failed',
} as const;

type RedisState = keyof typeof STATUSES;
const UNFINISHED_STATES: readonly RedisState[] = ['waiting', 'prioritized', 'delayed', 'active'];
const ALL_STATES: readonly RedisState[] = [...UNFINISHED_STATES, 'completed', 'failed'];

/** More than the runner allows, so that it is the one to give up, and tells the ticket why. */
const MOST_STALLS = 20;
const WARN_EVERY_MS = 60_000;
const STEP_BACK_WAIT_MS = 5000;

/** Linear sends a delivery again after five seconds without a reply, so a refusal has to come sooner. */
const COMMAND_MS = 4000;

/** `suffix` tells this queue from others in the same Redis. */
export async function redisQueue(url: URL, options: QueueOptions, suffix = ''): Promise<JobQueue> {
  const bullmq = await import('bullmq');
  const name = `${url.protocol}//${url.host}${url.pathname}`;
  const connection = { url: url.href, enableOfflineQueue: false, commandTimeout: COMMAND_MS };
  const queue: RedisQueue = new bullmq.Queue(QUEUE_NAME + suffix, { connection });
  const explained = <T>(work: Promise<T>): Promise<T> =>
    work.catch((error: unknown) => Promise.reject(unavailable(name, error)));
  await explained(connect(queue));

  return {
    name,
    add: (spec) => explained(add(queue, spec, options)),
    list: (ticket) => explained(readJobs(queue, ALL_STATES, ticket)),
    readLog: async (id) => (await explained(queue.getJobLogs(id))).logs,
    cancel: (id, reason) => explained(cancel(queue, id, reason)),
    setPriority: (id, priority) => explained(setPriority(queue, id, priority)),
    wake: (id) => explained(wake(queue, id)),
    work: (runner, worker) => runRedisWorker({ bullmq, url, queue, runner, ...options, ...worker }),
    close: () => disconnect(queue),
  };
}

/** Fails at the first error. Once connected, the client reconnects by itself. */
async function connect(queue: RedisQueue): Promise<void> {
  try {
    await Promise.race([new Promise((_, reject) => queue.on('error', reject)), queue.waitUntilReady()]);
  } catch (error) {
    await disconnect(queue);
    throw error;
  }
}

/** A polite close needs Redis to answer. Without that, the client would keep reconnecting and keep wtx alive. */
async function disconnect(queue: RedisQueue): Promise<void> {
  await queue.getBackend().close(true);
  await queue.close();
}

/** BullMQ keeps the first job of an ID and does not say which call stored it. A random name shows which. */
async function add(queue: RedisQueue, spec: JobSpec, options: QueueOptions): Promise<boolean> {
  const receipt = randomUUID();
  const keep = { age: Math.ceil(options.keepMs / 1000) };
  const data = { ...spec, cancelledAt: null };
  await queue.add(receipt, data, {
    jobId: spec.id,
    priority: priorityRank(spec),
    attempts: MAX_JOB_ATTEMPTS,
    backoff: { type: 'exponential', delay: options.retryDelayMs },
    removeOnComplete: keep,
    removeOnFail: keep,
  });
  return (await queue.getJob(spec.id))?.name === receipt;
}

/** The job stays in the queue, so that a repeat of its delivery is still known. A worker ends it. */
async function cancel(queue: RedisQueue, id: string, cancelReason: string | undefined): Promise<void> {
  const stored = await queue.getJob(id);
  const cancelledAt = new Date().toISOString();
  await stored?.updateData({ ...jobDataSchema.parse(stored.data), cancelledAt, cancelReason });
}

/** Only BullMQ's own field changes. Rewriting the job's data could overwrite a cancellation. */
async function setPriority(queue: RedisQueue, id: string, priority: JobSpec['priority']): Promise<void> {
  await (await queue.getJob(id))?.changePriority({ priority: priorityRank({ priority }) });
}

/** BullMQ refuses a job that is not delayed, as when another process has just woken it. */
async function wake(queue: RedisQueue, id: string): Promise<void> {
  const stored = await queue.getJob(id);
  await stored?.promote().catch(async (error: unknown) => {
    if (await stored.isDelayed()) throw error;
  });
}

function unavailable(name: string, error: unknown): WtxError {
  const reason = messageOf(error instanceof AggregateError ? error.errors[0] : error);
  return failed('queue_unavailable', `Could not use the queue at ${name}: ${reason}`, {
    hint: 'Check that Redis is running, and the URL.',
  });
}

/** One read gives every ID, so no job slips from one state to another unseen. */
async function readJobs(
  queue: RedisQueue,
  states: readonly RedisState[],
  ticket?: string,
): Promise<DispatchJob[]> {
  const ids = (await queue.getRanges([...states], 0, -1)).filter((id) => isJobOfTicket(ticket, id));
  const jobs = await Promise.all(ids.map((id) => readJob(queue, id)));
  return jobs.filter((one) => one !== null).sort(compareJobsByAge);
}

/** The state first: a job that is seen to have ended is then read with its outcome. */
async function readJob(queue: RedisQueue, id: string): Promise<DispatchJob | null> {
  const found = await queue.getJobState(id);
  const state = ALL_STATES.find((known) => known === found);
  const stored = await queue.getJob(id);
  return state && stored ? fromRedisJob(stored, state) : null;
}

/** Null for anything else that has been put in the queue. */
export function fromRedisJob(stored: RedisJob, state: RedisState): DispatchJob | null {
  const data = jobDataSchema.safeParse(stored.data);
  if (!data.success) return null;
  const { cancelledAt, cancelReason, ...spec } = data.data;
  const report = jobReportSchema.safeParse(stored.progress).data ?? EMPTY_JOB_REPORT;
  const job: DispatchJob = {
    ...spec,
    ...report,
    priority: TICKET_PRIORITIES[stored.priority - 1],
    status: STATUSES[state],
    retries: Math.max(0, stored.attemptsMade - (stored.finishedOn ? 1 : 0)),
    crashes: stored.stalledCounter,
    finishedAt: stored.finishedOn ? new Date(stored.finishedOn).toISOString() : null,
  };
  if (job.status === 'waiting' && cancelledAt !== null)
    return { ...job, ...cancelledResult(cancelReason), finishedAt: cancelledAt };
  return report.outcome?.code === CANCELLED_OUTCOME.code ? { ...job, status: 'cancelled' } : job;
}

interface RedisWorkerContext extends QueueOptions, WorkerOptions {
  bullmq: typeof BullMq;
  url: URL;
  queue: RedisQueue;
  runner: JobRunner;
}

async function runRedisWorker(context: RedisWorkerContext): Promise<void> {
  const { bullmq, url, parallel, leaseMs, signal } = context;
  const worker = new bullmq.Worker<unknown, unknown>(
    context.queue.name,
    (stored, token, lost) =>
      processJob(context, stored, token, AbortSignal.any(lost ? [signal, lost] : [signal])),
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
    context.warn(`Redis: ${messageOf(error)}`);
  });
  // Another worker has, or will have, a job whose lock is gone.
  worker.on('lockRenewalFailed', (ids) => ids.forEach((id) => worker.cancelJob(id)));
  await untilAborted(signal);
  await worker.close();
}

/** BullMQ learns a job's fate from the class of what is thrown. */
async function processJob(
  context: RedisWorkerContext,
  stored: RedisJob,
  token: string | undefined,
  released: AbortSignal,
): Promise<void> {
  const { DelayedError, UnrecoverableError, WaitingError } = context.bullmq;
  const job = fromRedisJob(stored, 'active');
  if (job === null) throw new UnrecoverableError('It is not a job of wtx.');
  if (!isCancelled(stored) && (await isBehindAnother(context.queue, job))) {
    // Two jobs of a ticket may both have to step back, and then they must not return at the same moment.
    await stored.moveToDelayed(Date.now() + QUEUE_POLL_MS * (1 + 2 * Math.random()), token);
    throw new DelayedError();
  }
  // A worker that is closing can still be handed the job that it has just put back.
  const result: AttemptResult = released.aborted
    ? { status: 'released' }
    : await runAttempt(context, stored, job, released);
  if (result.status === 'released') {
    await stored.moveToWait(token).catch(() => undefined);
    throw new WaitingError();
  }
  if (result.status === 'paused') {
    await stored.moveToDelayed(Date.now() + result.delayMs, token);
    throw new DelayedError();
  }
  if (result.status === 'again') throw new Error(result.outcome.message);
  if (result.status !== 'done') throw new UnrecoverableError(result.outcome.message);
}

/**
 * A job is active before it looks, so of two that look, at least one sees the other. The later of the two steps back.
 * The earlier one waits for that, or it would lose its turn to the jobs of other tickets.
 */
async function isBehindAnother(queue: RedisQueue, job: DispatchJob): Promise<boolean> {
  const isLaterAndActive = (other: DispatchJob): boolean =>
    other.status === 'running' && compareJobsByAge(other, job) > 0;
  const jobs = await poll(
    () => readJobs(queue, UNFINISHED_STATES, job.ticket),
    (found) => !found.some(isLaterAndActive),
    pausesWithin(STEP_BACK_WAIT_MS, 20, 200),
  ).catch(() => null);
  return jobs === null || mustWaitForEarlierJob(job, jobs);
}

async function runAttempt(
  context: RedisWorkerContext,
  stored: RedisJob,
  job: DispatchJob,
  released: AbortSignal,
): Promise<AttemptResult> {
  const onError = (error: unknown): void => context.warn(`${job.id}: ${messageOf(error)}`);
  let reported = jobReportSchema.parse(job);
  const report = (changes: Partial<JobReport>): Promise<void> => {
    reported = { ...reported, ...changes };
    return stored.updateProgress(reported).catch(onError);
  };
  const cancel = new AbortController();
  const lookForCancellation = async (): Promise<void> => {
    const latest = await context.queue.getJob(job.id);
    if (isCancelled(latest)) cancel.abort(cancelReasonOf(latest));
  };
  const log = (line: string): void => void stored.log(line).catch(onError);
  const result: AttemptResult = isCancelled(stored)
    ? cancelledResult(cancelReasonOf(stored))
    : await repeatDuring(lookForCancellation, { everyMs: QUEUE_POLL_MS, onError }, () =>
        context.runner(job, { cancelled: cancel.signal, released, log, report }),
      );
  if (result.status !== 'released') await report({ outcome: result.outcome });
  return result;
}

function isCancelled(stored: RedisJob | undefined): boolean {
  return typeof jobDataSchema.safeParse(stored?.data).data?.cancelledAt === 'string';
}

function cancelReasonOf(stored: RedisJob | undefined): string | undefined {
  return jobDataSchema.safeParse(stored?.data).data?.cancelReason;
}
