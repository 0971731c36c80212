import { randomUUID } from 'node:crypto';
import { failed, messageOf, type WtxError } from '../../../system/errors.ts';
import type { JobSpec } from '../job.ts';
import { MAX_JOB_ATTEMPTS, type JobQueue, type QueueOptions } from './queue.ts';
import {
  ALL_REDIS_STATES,
  redisJobDataSchema,
  REDIS_QUEUE_NAME,
  readRedisJobs,
  type RedisQueue,
} from './redis-jobs.ts';
import { runRedisWorker } from './redis-worker.ts';

/** Linear sends a delivery again after five seconds without a reply, so a refusal has to come sooner. */
const COMMAND_MS = 4000;

export async function redisQueue(url: URL, options: QueueOptions): Promise<JobQueue> {
  const bullmq = await import('bullmq');
  const name = `${url.protocol}//${url.host}${url.pathname}`;
  const connection = { url: url.href, enableOfflineQueue: false, commandTimeout: COMMAND_MS };
  const queue: RedisQueue = new bullmq.Queue(REDIS_QUEUE_NAME, { connection });
  const reaching = <T>(work: Promise<T>): Promise<T> =>
    work.catch((error: unknown) => Promise.reject(unavailable(name, error)));
  await reaching(connect(queue));

  return {
    name,
    add: (request) => reaching(add(queue, request, options)),
    list: (ticket) => reaching(readRedisJobs(queue, ALL_REDIS_STATES, ticket)),
    readLog: async (id) => (await reaching(queue.getJobLogs(id))).logs,
    cancel: (id) => reaching(cancel(queue, id)),
    work: (runner, terms) => runRedisWorker({ bullmq, url, queue, runner, ...options, ...terms }),
    close: () => disconnect(queue),
  };
}

/** The first failure is the answer. Once connected, the client reconnects by itself. */
async function connect(queue: RedisQueue): Promise<void> {
  try {
    await Promise.race([new Promise((_, reject) => queue.on('error', reject)), queue.waitUntilReady()]);
  } catch (error) {
    await disconnect(queue);
    throw error;
  }
}

/** A polite close needs Redis to answer. Without that, the client would go on reconnecting and keep wtx alive. */
async function disconnect(queue: RedisQueue): Promise<void> {
  await queue.getBackend().close(true);
  await queue.close();
}

/** BullMQ keeps the first job of an ID and does not say which call stored it. The receipt tells. */
async function add(queue: RedisQueue, request: JobSpec, options: QueueOptions): Promise<boolean> {
  const receipt = randomUUID();
  const keep = { age: Math.ceil(options.keepMs / 1000) };
  await queue.add(
    receipt,
    { ...request, cancelledAt: null },
    {
      jobId: request.id,
      attempts: MAX_JOB_ATTEMPTS,
      backoff: { type: 'exponential', delay: options.retryDelayMs },
      removeOnComplete: keep,
      removeOnFail: keep,
    },
  );
  return (await queue.getJob(request.id))?.name === receipt;
}

/** The job stays in the queue, so that a repeat of its delivery is still known. A worker ends it. */
async function cancel(queue: RedisQueue, id: string): Promise<void> {
  const stored = await queue.getJob(id);
  await stored?.updateData({
    ...redisJobDataSchema.parse(stored.data),
    cancelledAt: new Date().toISOString(),
  });
}

function unavailable(name: string, error: unknown): WtxError {
  const reason = messageOf(error instanceof AggregateError ? error.errors[0] : error);
  return failed('queue_unavailable', `Could not use the queue at ${name}: ${reason}`, {
    hint: 'Check that Redis is running, and the URL.',
  });
}
