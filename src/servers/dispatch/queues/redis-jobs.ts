// How a job is laid out in BullMQ. The server writes `data` and the worker `progress`, so neither undoes the other.
import type { Job as BullJob, Queue } from 'bullmq';
import * as z from 'zod';
import {
  compareJobsByAge,
  CANCELLED_OUTCOME,
  isJobOfTicket,
  jobReportSchema,
  jobSpecSchema,
  EMPTY_JOB_REPORT,
  type DispatchJob,
} from '../job.ts';

/** The format's version is in the name, so that a worker never takes a job that it cannot read. */
export const REDIS_QUEUE_NAME = 'wtx-dispatch-1';

export const redisJobDataSchema = jobSpecSchema.extend({ cancelledAt: z.iso.datetime().nullable() });

export type RedisJob = BullJob<unknown, unknown>;
export type RedisQueue = Queue<RedisJob>;

const STATUSES = {
  waiting: 'waiting',
  delayed: 'waiting',
  active: 'running',
  completed: 'done',
  failed: 'failed',
} as const;
export type RedisState = keyof typeof STATUSES;

export const UNFINISHED_REDIS_STATES: readonly RedisState[] = ['waiting', 'delayed', 'active'];
export const ALL_REDIS_STATES: readonly RedisState[] = [...UNFINISHED_REDIS_STATES, 'completed', 'failed'];

/** One read gives every ID, so no job slips from one state to another unseen. */
export async function readRedisJobs(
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
  const state = ALL_REDIS_STATES.find((known) => known === found);
  const stored = await queue.getJob(id);
  return state && stored ? fromRedisJob(stored, state) : null;
}

/** Null for anything else that has been put in the queue. */
export function fromRedisJob(stored: RedisJob, state: RedisState): DispatchJob | null {
  const data = redisJobDataSchema.safeParse(stored.data);
  if (!data.success) return null;
  const { cancelledAt, ...request } = data.data;
  const report = jobReportSchema.safeParse(stored.progress).data ?? EMPTY_JOB_REPORT;
  const job: DispatchJob = {
    ...request,
    ...report,
    status: STATUSES[state],
    retries: Math.max(0, stored.attemptsMade - (stored.finishedOn ? 1 : 0)),
    crashes: stored.stalledCounter,
    finishedAt: stored.finishedOn ? new Date(stored.finishedOn).toISOString() : null,
  };
  if (job.status === 'waiting' && cancelledAt !== null)
    return { ...job, status: 'cancelled', outcome: CANCELLED_OUTCOME, finishedAt: cancelledAt };
  return report.outcome?.code === CANCELLED_OUTCOME.code ? { ...job, status: 'cancelled' } : job;
}
