import { once } from 'node:events';
import { Worker } from 'bullmq';
import { describe, expect, onTestFinished, test, type TestContext } from 'vitest';
import {
  CANCELLED_OUTCOME,
  cancelledResult,
  newJobSpec,
  type JobKind,
} from '../../../src/servers/dispatch/job.ts';
import { embeddedQueue } from '../../../src/servers/dispatch/queues/embedded-queue.ts';
import type { AttemptResult, JobQueue, JobRunner } from '../../../src/servers/dispatch/queues/queue.ts';
import { redisQueue } from '../../../src/servers/dispatch/queues/redis-queue.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { eventually } from './eventually.ts';
import { startRedis } from './redis.ts';

const OPTIONS = { keepMs: 60_000, retryDelayMs: 10, leaseMs: 30_000, warn: expect.fail };
const ending = (status: 'done' | 'failed' | 'again'): AttemptResult => ({
  status,
  outcome: { code: status, message: `It said ${status}.`, url: null },
});
let clock = Date.now();
const request = (ticket: string, kind: JobKind = 'plan') => ({
  ...newJobSpec({ kind, ticket, source: 'api', by: null, directory: null }, ''),
  createdAt: new Date((clock += 1)).toISOString(),
});
const statuses = async (queue: JobQueue) => (await queue.list()).map(({ status }) => status);

/** Each gives a function that opens the same queue again, as another process would. */
const QUEUES = {
  embedded: async () => {
    const { root } = new Sandbox();
    return async () => embeddedQueue(root.path, OPTIONS);
  },
  redis: async (context: TestContext) => {
    const { url } = await startRedis(context, new Sandbox());
    return async () => {
      const queue = await redisQueue(new URL(url), OPTIONS);
      onTestFinished(() => queue.close());
      return queue;
    };
  },
};

function work(queue: JobQueue, runner: JobRunner, parallel = 4) {
  const controller = new AbortController();
  const working = queue.work(runner, { parallel, signal: controller.signal });
  const stop = () => (controller.abort(), working);
  onTestFinished(stop);
  return stop;
}

describe.for(Object.entries(QUEUES))('the %s queue', ([, prepare]) => {
  test('stores a job once, and keeps its outcome and its log', async (context) => {
    const open = await prepare(context);
    const [queue, other] = [await open(), await open()];
    const job = request('ENG-1');
    const added = await Promise.all([queue, other, queue, other].map((each) => each.add(job)));
    expect(added.filter(Boolean)).toHaveLength(1);
    expect(await other.list()).toMatchObject([{ ...job, status: 'waiting', outcome: null }]);

    work(queue, async (_, { log, report }) => {
      ['one', '', 'two'].forEach(log);
      await report({ tasks: { done: 1, total: 2 } });
      return ending('done');
    });
    await eventually(() => other.list()).toMatchObject([
      {
        status: 'done',
        retries: 0,
        outcome: { code: 'done' },
        tasks: { done: 1 },
        finishedAt: expect.any(String),
      },
    ]);
    expect(await other.readLog(job.id)).toEqual(['one', '', 'two']);
    expect(await other.add(job)).toBe(false);
  });

  test("two workers run a ticket's jobs in order, and no more at once than each may", async (context) => {
    const open = await prepare(context);
    const queue = await open();
    const jobs = [request('ENG-1'), request('ENG-1', 'build'), request('ENG-2'), request('ENG-3')];
    for (const job of jobs) await queue.add(job);
    const finish = new Map<string, () => void>();
    const events: string[] = [];
    const runner: JobRunner = async ({ ticket, kind }, { released }) => {
      events.push(`${ticket} ${kind}`);
      await Promise.race([
        new Promise<void>((resolve) => finish.set(ticket, resolve)),
        once(released, 'abort'),
      ]);
      return ending('done');
    };
    work(queue, runner, 1);
    work(await open(), runner, 1);

    await eventually(() => events.toSorted()).toEqual(['ENG-1 plan', 'ENG-2 plan']);
    finish.get('ENG-2')?.();
    await eventually(() => events.slice(2)).toEqual(['ENG-3 plan']);
    finish.get('ENG-3')?.();
    await eventually(() => statuses(queue)).toEqual(['running', 'waiting', 'done', 'done']);
    finish.get('ENG-1')?.();
    await eventually(() => events.slice(3)).toEqual(['ENG-1 build']);
    finish.get('ENG-1')?.();
    await eventually(() => statuses(queue)).toEqual(['done', 'done', 'done', 'done']);
  });

  test('runs the most urgent job first, those with no priority last, and equals by age', async (context) => {
    const queue = await (await prepare(context))();
    const priorities = [undefined, 'low', 'urgent', 'medium', 'urgent', 'low', 'high'] as const;
    const jobs = priorities.map((priority, index) => ({ ...request(`ENG-${index + 1}`), priority }));
    for (const job of jobs) await queue.add(job);
    await queue.setPriority(jobs[5].id, 'high');
    await queue.setPriority(jobs[6].id, undefined);
    expect((await queue.list()).map(({ priority }) => priority).slice(4)).toEqual([
      'urgent',
      'high',
      undefined,
    ]);

    const order: string[] = [];
    work(queue, async ({ ticket }) => (order.push(ticket), ending('done')), 1);
    await eventually(() => order.join(' ')).toBe('ENG-3 ENG-5 ENG-6 ENG-4 ENG-2 ENG-1 ENG-7');
  });

  test('wakes a paused job from another process, and keeps the reason for a cancellation', async (context) => {
    const open = await prepare(context);
    const [queue, other] = [await open(), await open()];
    const jobs = ['ENG-1', 'ENG-2'].map((ticket) => request(ticket));
    for (const job of jobs) await queue.add(job);
    work(queue, async ({ outcome }, { cancelled }) => {
      if (outcome === null)
        return { status: 'paused', outcome: { code: 'blocked', message: '', url: null }, delayMs: 3_600_000 };
      await once(cancelled, 'abort');
      return cancelledResult(cancelled.reason);
    });
    await eventually(() => other.list()).toMatchObject(
      jobs.map(() => ({ status: 'waiting', outcome: { code: 'blocked' } })),
    );
    await Promise.all([other.wake(jobs[0].id), queue.wake(jobs[0].id)]);
    await eventually(() => statuses(other)).toEqual(['running', 'waiting']);
    for (const { id, ticket } of jobs) await other.cancel(id, `${ticket} is Done.`);
    await eventually(() => other.list()).toMatchObject(
      jobs.map(({ ticket }) => ({
        status: 'cancelled',
        outcome: { code: 'cancelled', message: `${ticket} is Done.` },
      })),
    );
  });

  test('tries again when asked, and not after a failure', async (context) => {
    const queue = await (await prepare(context))();
    await queue.add(request('ENG-1'));
    const seen: number[] = [];
    work(queue, async ({ retries }) => (seen.push(retries), ending(retries < 2 ? 'again' : 'failed')));
    await eventually(() => queue.list()).toMatchObject([
      { status: 'failed', retries: 2, outcome: { code: 'failed' } },
    ]);
    expect(seen).toEqual([0, 1, 2]);
  });

  test('cancels a waiting job and a running one, from another process', async (context) => {
    const open = await prepare(context);
    const [queue, other] = [await open(), await open()];
    const [waiting, running] = [request('ENG-1'), request('ENG-1', 'build')];
    for (const job of [waiting, running]) await queue.add(job);
    await other.cancel(waiting.id);
    expect(await statuses(other)).toEqual(['cancelled', 'waiting']);

    const ran: string[] = [];
    work(queue, async ({ id }, { cancelled, released }) => {
      ran.push(id);
      await once(AbortSignal.any([cancelled, released]), 'abort');
      return { status: 'cancelled', outcome: CANCELLED_OUTCOME };
    });
    await eventually(() => ran).toEqual([running.id]);
    await other.cancel(running.id);
    await eventually(() => statuses(other)).toEqual(['cancelled', 'cancelled']);
    expect(await other.add(waiting)).toBe(false);
  });

  test('a worker that stops hands its job back, with how far it had got', async (context) => {
    const open = await prepare(context);
    const queue = await open();
    await queue.add(request('ENG-1'));
    const stop = work(queue, async (_, { released, report }) => {
      await Promise.all([report({ step: 'commit' }), once(released, 'abort')]);
      return { status: 'released' };
    });
    await eventually(() => queue.list()).toMatchObject([{ status: 'running', step: 'commit' }]);
    await stop();
    expect(await statuses(queue)).toEqual(['waiting']);

    work(await open(), async ({ step }) => ending(step === 'commit' ? 'done' : 'failed'));
    await eventually(() => queue.list()).toMatchObject([{ status: 'done', retries: 0, crashes: 0 }]);
  });
});

test("on Redis, a job keeps its turn when another worker has just taken its ticket's next job", async (context) => {
  const { url } = await startRedis(context, new Sandbox());
  const queue = await redisQueue(new URL(url), OPTIONS);
  const otherWorker = new Worker('wtx-dispatch-1', null, { connection: { url } });
  onTestFinished(async () => void (await Promise.all([otherWorker.close(true), queue.close()])));
  const [plan, build, other] = [request('ENG-1'), request('ENG-1', 'build'), request('ENG-2')];
  await queue.add(build);
  const taken = await otherWorker.getNextJob('token');
  for (const job of [plan, other]) await queue.add(job);

  const started: string[] = [];
  work(queue, async ({ id }) => (started.push(id), ending('done')), 1);
  await eventually(() => statuses(queue)).not.toEqual(['waiting', 'running', 'waiting']);
  await taken.moveToDelayed(Date.now(), 'token');

  await eventually(() => started.length).toBe(3);
  expect(started[0]).toBe(plan.id);
});

test('the embedded queue reads format 1, prunes old jobs, and steps over files that it cannot read', async () => {
  const { root } = new Sandbox();
  const released = {
    ...{
      format: 1,
      id: 'ENG-1-plan-00000000',
      kind: 'plan',
      ticket: 'ENG-1',
      source: 'webhook',
      by: 'Test User',
    },
    ...{
      directory: '/src/app',
      createdAt: '2020-01-01T00:00:00.000Z',
      worker: 'host',
      step: 'plan',
      tasks: null,
    },
    ...{
      outcome: { code: 'planned', message: 'Planned.', url: null },
      status: 'done',
      retries: 0,
      crashes: 0,
    },
    ...{ finishedAt: '2020-01-01T00:01:00.000Z', owner: null, notBefore: null, cancelRequested: false },
  };
  const unreadable = {
    'jobs/ENG-2-plan-00000000.json': JSON.stringify({ ...released, format: 2 }),
    'jobs/ENG-3-plan-00000000.json': JSON.stringify({ ...released, ticket: '--help' }),
  };
  root.write({
    ...unreadable,
    'jobs/ENG-1-plan-00000000.json': JSON.stringify(released),
    'logs/ENG-1-plan-00000000.log': 'old\n',
  });
  const warnings: string[] = [];
  const queue = embeddedQueue(root.path, { ...OPTIONS, warn: (message) => warnings.push(message) });
  expect(await queue.list()).toMatchObject([{ id: released.id, outcome: released.outcome }]);

  await queue.add(request('ENG-4'));
  work(queue, async () => ending('done'));
  await eventually(() => queue.list()).toMatchObject([{ ticket: 'ENG-4', status: 'done' }]);
  expect(root.has('logs/ENG-1-plan-00000000.log')).toBe(false);
  expect(warnings.toSorted()).toEqual([
    expect.stringContaining('newer wtx'),
    expect.stringContaining('damaged'),
  ]);
  for (const [name, text] of Object.entries(unreadable)) expect(root.read(name)).toBe(text);
});
