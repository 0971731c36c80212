import { once } from 'node:events';
import { milliseconds } from '../../core/settings/schema/values.ts';
import type { Context } from '../../core/project/project.ts';
import { sameName } from '../../core/tickets/name-matching.ts';
import { badUsage, hasCode, messageOf } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import { takeCredentials, type Credentials } from './credentials.ts';
import type { Desk } from './dispatch-context.ts';
import { listen, type Listener } from './http-server.ts';
import { pause, repeat } from './repeat.ts';
import { router, WEBHOOK_PATH } from './routes.ts';
import { launch, type Service } from './service.ts';
import { watchedStates } from './triggers/ticket-moves.ts';
import { warnOfUnknownNames } from './triggers/check-board-names.ts';
import { poll } from './triggers/poll.ts';
import { checkFitForJobs, runJobs } from './worker.ts';

export const DEFAULT_PORT = 4780;
const LOOPBACK = '127.0.0.1';

export interface ServeOptions {
  queue?: string;
  host?: string;
  port?: number;
  poll: boolean;
}

export interface Serving {
  /** Null when it only polls. */
  url: string | null;
  webhookUrl: string | null;
  polls: boolean;
  queue: string;
  /** False on Redis, where workers do. */
  runsJobs: boolean;
  states: { plan: string | null; build: string | null };
  teams: string[];
  people: string[];
}

/** Returns once it is up. It goes on until wtx is told to stop. */
export function serve(context: Context, options: ServeOptions): Promise<Service<Serving>> {
  return launch(context, options.queue, async (desk) => {
    const credentials = takeCredentials();
    const { host = LOOPBACK, port = DEFAULT_PORT } = options;
    const listens = !options.poll || options.port !== undefined || options.host !== undefined;
    await checkReadiness(desk, options, listens ? credentials : null);
    if (context.dryRun)
      return {
        facts: factsOf(desk, options, credentials, listens ? `http://${host}:${port}` : null),
        duties: [],
      };

    if (options.poll) await pollFirst(desk);
    const listener = listens ? await listen({ host, port }, await router(desk, credentials)) : null;
    const duties = [
      ...(listener ? [closeOnStop(listener)] : []),
      ...(options.poll ? [keepPolling(desk)] : []),
      ...(desk.isShared ? [] : [runJobs(desk)]),
    ];
    return { facts: factsOf(desk, options, credentials, listener?.url ?? null), duties };
  });
}

async function checkReadiness(
  desk: Desk,
  options: ServeOptions,
  credentials: Credentials | null,
): Promise<void> {
  if (credentials?.webhookSecret === null && credentials.token === null) {
    throw badUsage('secret_missing', 'Dispatch does not listen without a secret.', {
      hint: "Set LINEAR_WEBHOOK_SECRET to the webhook's signing secret, or WTX_DISPATCH_TOKEN, or use --poll alone.",
    });
  }
  if (options.host?.trim() === '')
    throw badUsage('bad_usage', '--host is empty, which would mean every address.');
  const [first, second] = watchedStates(desk.scope.settings.dispatch);
  if (first !== undefined && second !== undefined && sameName(first, second))
    throw badUsage('bad_settings', `dispatch.states names ${first} for both plan and build.`);
  if (first === undefined && options.poll)
    throw badUsage('bad_settings', 'dispatch.states names no state to poll.');
  const fromBoard = options.poll || Boolean(credentials?.webhookSecret);
  if (!desk.isShared) await checkFitForJobs(desk, { fromBoard });
  if (fromBoard) await warnOfUnknownNames(desk);
}

/** A wrong key stops the server now. An outage does not: a laptop may well start offline. */
async function pollFirst(desk: Desk): Promise<void> {
  try {
    await poll(desk);
  } catch (error) {
    if (!hasCode(error, 'tracker_unavailable')) throw error;
    desk.scope.ui.warn(messageOf(error));
  }
}

async function keepPolling(desk: Desk): Promise<void> {
  const { settings, ui } = desk.scope;
  const everyMs = milliseconds(settings.dispatch.poll_interval);
  await pause(everyMs, interruption);
  await repeat(() => poll(desk), { everyMs, until: interruption, onError: (message) => ui.warn(message) });
}

async function closeOnStop(listener: Listener): Promise<void> {
  if (!interruption.aborted) await once(interruption, 'abort');
  await listener.close();
}

function factsOf(
  desk: Desk,
  options: ServeOptions,
  { webhookSecret }: Credentials,
  url: string | null,
): Serving {
  const { states, teams, people } = desk.scope.settings.dispatch;
  const webhookUrl = url === null || webhookSecret === null ? null : `${url}${WEBHOOK_PATH}`;
  const { name: queue } = desk.queue;
  return { url, webhookUrl, polls: options.poll, queue, runsJobs: !desk.isShared, states, teams, people };
}
