import { createHash, timingSafeEqual } from 'node:crypto';
import type { TrackerBoard, TrackerWebhook } from '../../core/contracts/tracker-board.ts';
import { openTicketScope } from '../../core/location/open-ticket-scope.ts';
import type { Context, TicketScope } from '../../core/project/project.ts';
import { durationMs } from '../../core/settings/schema/values.ts';
import { repositoryDirectory } from '../../git/main-checkout.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { registerSecret } from '../../system/secrets.ts';
import { userPath } from '../../system/user-directories.ts';
import { embeddedQueue } from './queues/embedded-queue.ts';
import type { JobQueue, QueueOptions } from './queues/queue.ts';

/** The settings and the queue that every dispatch command works with. */
export interface DispatchContext {
  scope: TicketScope;
  queue: JobQueue;
  /** Other machines take its jobs. */
  isShared: boolean;
}

const RETRY_DELAY_MS = 15_000;

/** The caller closes the queue. */
async function openDispatchContext(
  context: Context,
  queueFlag: string | undefined,
): Promise<DispatchContext> {
  const opened = await openTicketScope(context);
  // A server and its jobs outlast the worktree that it was started in.
  const scope = { ...opened, cwd: opened.repo ? repositoryDirectory(opened.repo) : opened.cwd };
  const { queue, keep, lease } = scope.settings.dispatch;
  const options: QueueOptions = {
    keepMs: durationMs(keep),
    leaseMs: durationMs(lease),
    retryDelayMs: RETRY_DELAY_MS,
    warn: (message) => scope.ui.warn(message),
  };
  const address = queueFlag ?? queue;
  if (address === null)
    return { scope, queue: embeddedQueue(userPath('state', 'dispatch'), options), isShared: false };
  const url = redisUrl(address);
  return {
    scope,
    queue: await (await import('./queues/redis-queue.ts')).redisQueue(url, options),
    isShared: true,
  };
}

export async function withDispatchContext<T>(
  context: Context,
  queueFlag: string | undefined,
  work: (desk: DispatchContext) => Promise<T>,
): Promise<T> {
  const desk = await openDispatchContext(context, queueFlag);
  try {
    return await work(desk);
  } finally {
    await desk.queue.close();
  }
}

/** What Linear has said is remembered for as long as a `Ui` lives, and a server must not remember for ever. */
export function withEmptyTicketCache(scope: TicketScope): TicketScope {
  return { ...scope, ui: { ...scope.ui } };
}

export async function requireBoard({ scope }: DispatchContext): Promise<TrackerBoard> {
  const { board } = await scope.services.tracker(withEmptyTicketCache(scope));
  if (board) return board;
  throw failed('linear_not_set_up', 'Dispatch cannot read the board, because Linear is not set up.', {
    hint: 'Set LINEAR_API_KEY, or sign in: wt auth linear',
  });
}

/** The text is never repeated: it may hold a password. */
function redisUrl(address: string): URL {
  const url = URL.canParse(address) ? new URL(address) : null;
  if (url === null || !['redis:', 'rediss:'].includes(url.protocol) || url.hostname === '') {
    throw badUsage('bad_queue', 'The queue is not a Redis URL.', {
      hint: 'Write it as redis://host:6379, or rediss:// for TLS. A password goes before the host, as :password@',
    });
  }
  registerSecret(url.password);
  return url;
}

/** Something that is up and running. */
export interface RunningService<Facts> {
  facts: Facts;
  /** Settles once it has been told to stop, and has. */
  stopped: Promise<void>;
}

/** Keeps the queue open for as long as any of the duties lasts. */
export async function startService<Facts>(
  context: Context,
  queueFlag: string | undefined,
  begin: (desk: DispatchContext) => Promise<{ facts: Facts; duties: Promise<void>[] }>,
): Promise<RunningService<Facts>> {
  const desk = await openDispatchContext(context, queueFlag);
  try {
    const { facts, duties } = await begin(desk);
    return {
      facts,
      stopped: Promise.all(duties)
        .then(() => undefined)
        .finally(() => desk.queue.close()),
    };
  } catch (error) {
    await desk.queue.close();
    throw error;
  }
}

export interface DispatchCredentials {
  /** The webhook of the first tracker whose secret is set. */
  webhook: (TrackerWebhook & { path: string; secret: string }) | null;
  token: string | null;
}

/**
 * Takes them out of the environment, with the queue's URL. No program that wtx starts from then on inherits them:
 * an agent that held one could start more agents.
 */
export function takeDispatchCredentials({ services }: Context): DispatchCredentials {
  take('WTX_DISPATCH_QUEUE');
  const webhooks = (services.definitions?.trackers ?? []).flatMap(({ name, webhook }) => {
    const secret = webhook && take(webhook.secretVariable);
    return webhook && secret ? [{ ...webhook, path: `/webhooks/${name}`, secret }] : [];
  });
  const token = take('WTX_DISPATCH_TOKEN');
  for (const secret of [token, ...webhooks.map((each) => each.secret)])
    if (secret !== null) registerSecret(secret);
  return { webhook: webhooks[0] ?? null, token };
}

/** Hashing first keeps even the length from showing in the time taken. */
export function isSameSecret(given: string, expected: string): boolean {
  const hash = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(hash(given), hash(expected));
}

function take(variable: string): string | null {
  const value = process.env[variable]?.trim() ?? '';
  Reflect.deleteProperty(process.env, variable);
  return value === '' ? null : value;
}
