import type { TestContext } from 'vitest';
import { onTestFinished } from 'vitest';
import { embeddedQueue } from '../../../src/servers/dispatch/queues/embedded-queue.ts';
import { redisQueue } from '../../../src/servers/dispatch/queues/redis-queue.ts';
import type { Folder } from '../../support/sandbox.ts';
import { launch, serve } from './board.ts';
import { startRedis } from './redis.ts';

export const QUEUE_KINDS = ['embedded', 'redis'] as const;

/** A server that runs its jobs, or on Redis a server and a worker. The queue is read in this process, which is cheap. */
export async function startDispatch(
  context: TestContext,
  repo: Folder,
  kind: (typeof QUEUE_KINDS)[number],
  ...args: string[]
) {
  const { box } = repo;
  const options = { keepMs: 60_000, retryDelayMs: 10, leaseMs: 30_000, warn: () => {} };
  if (kind === 'redis') box.env.WTX_DISPATCH_QUEUE = (await startRedis(context, box)).url;
  const queue =
    kind === 'redis'
      ? await redisQueue(new URL(box.env.WTX_DISPATCH_QUEUE), options)
      : embeddedQueue(box.home.at('.local/state/wtx/dispatch').path, options);
  onTestFinished(() => queue.close());
  const start = () =>
    Promise.all([serve(repo, ...args), ...(kind === 'redis' ? [launch(repo, 'worker')] : [])]);
  let processes = await start();
  return {
    queue,
    jobs: (ticket?: string) => queue.list(ticket),
    deliver: (event: object) => processes[0].deliver(event),
    output: () => processes.map(({ output }) => output()).join(''),
    kill: () => Promise.all(processes.map(({ stop }) => stop('SIGKILL'))),
    restart: async () => void (processes = await start()),
  };
}
