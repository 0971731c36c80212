import type { TrackerBoard, TrackerWebhook } from '../../core/contracts/index.ts';
import { openTicketScope } from '../../core/location/index.ts';
import type { Context, TicketScope } from '../../core/project/index.ts';
import { durationMs } from '../../core/settings/index.ts';
import { unlessUnknownTicket, withEmptyTicketCache } from '../../core/tickets/index.ts';
import { repositoryDirectory } from '../../git/main-checkout.ts';
import { digest } from '../../system/digest.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import { repeatUntilAborted } from '../../system/repeat.ts';
import { registerSecret } from '../../system/secrets.ts';
import { userPath } from '../../system/user-directories.ts';
import { embeddedQueue } from './queues/embedded-queue.ts';
import type { JobQueue, QueueOptions } from './queues/queue.ts';

/** What every dispatch command works with: the settings, the tracker and the queue. */
export interface DispatchContext extends TicketScope {
  queue: JobQueue;
  /** The queue is on Redis, where other machines take its jobs. */
  isShared: boolean;
}

const RETRY_DELAY_MS = 15_000;

/** The caller closes the queue. */
export async function openDispatch(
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
  const suffix = queueSuffixFor(scope);
  if (address === null)
    return {
      ...scope,
      queue: embeddedQueue(userPath('state', `dispatch${suffix}`), options),
      isShared: false,
    };
  const url = redisUrl(address);
  const { redisQueue } = await import('./queues/redis-queue.ts');
  return { ...scope, queue: await redisQueue(url, options, suffix), isShared: true };
}

/** Every repository has its own GH-1, so a tracker of that kind has a queue for each. */
function queueSuffixFor(scope: TicketScope): string {
  const tracker = scope.services.definitions?.trackers.find(({ name }) => name === scope.settings.tracker);
  const address = tracker?.addressOf?.(scope);
  return address ? `-${digest(address).slice(0, 12)}` : '';
}

/** For what works without a sign-in, such as a server that only stores webhooks for workers. */
export function findBoard(scope: TicketScope): Promise<TrackerBoard | null> {
  return unlessUnknownTicket(requireBoard(scope));
}

/** The board of the tracker that new tickets go to, which the setting `tracker` chooses. */
export async function requireBoard(scope: TicketScope): Promise<TrackerBoard> {
  const { board } = await scope.services.tracker(withEmptyTicketCache(scope));
  if (board) return board;
  throw failed('linear_not_set_up', 'Dispatch cannot read the board, because Linear is not set up.', {
    hint: 'Set LINEAR_API_KEY, or sign in: wt auth linear',
  });
}

/** The error never quotes the address, which may hold a password. */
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

/** A server or a worker that has started. */
export interface RunningService<Result> {
  result: Result;
  /** Each settles once it has stopped, after a signal. */
  loops: Promise<void>[];
}

/** One of a server's loops. A round that fails is a warning, and only a signal to wtx ends the loop. */
export function repeatUntilStopped(
  { ui }: DispatchContext,
  everyMs: number,
  round: () => Promise<void>,
): Promise<void> {
  return repeatUntilAborted(round, { everyMs, until: interruption, onError: (message) => ui.warn(message) });
}

export interface DispatchCredentials {
  /** The webhook of the first tracker whose secret is set. */
  webhook: (TrackerWebhook & { path: string; secret: string }) | null;
  token: string | null;
}

/**
 * Takes the secrets and the queue's URL out of the environment. No program that wtx starts from then on inherits them:
 * an agent that held one could start more agents.
 */
export function takeCredentials({ services }: Context): DispatchCredentials {
  takeVariable('WTX_DISPATCH_QUEUE');
  const webhooks = (services.definitions?.trackers ?? []).flatMap(({ name, webhook }) => {
    const secret = webhook && takeVariable(webhook.secretVariable);
    return webhook && secret ? [{ ...webhook, path: `/webhooks/${name}`, secret }] : [];
  });
  const token = takeVariable('WTX_DISPATCH_TOKEN');
  for (const secret of [token, ...webhooks.flatMap((each) => [each.secret, ...each.secret.split(',')])])
    if (secret !== null) registerSecret(secret.trim());
  return { webhook: webhooks[0] ?? null, token };
}

function takeVariable(variable: string): string | null {
  const value = process.env[variable]?.trim() ?? '';
  Reflect.deleteProperty(process.env, variable);
  return value === '' ? null : value;
}
