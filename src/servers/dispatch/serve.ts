import { once } from 'node:events';
import type { Context } from '../../core/project/project.ts';
import { durationMs } from '../../core/settings/schema/values.ts';
import { sameName } from '../../core/tickets/name-matching.ts';
import { badUsage, hasCode, isInterruption, messageOf } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import { joinTruncated, singleLine } from '../../system/text.ts';
import {
  requireBoard,
  startService,
  takeDispatchCredentials,
  type DispatchContext,
  type DispatchCredentials,
  type RunningService,
} from './dispatch-context.ts';
import { listenHttp, type HttpListener } from './http-server.ts';
import { repeatUntilAborted, sleepUnlessAborted } from './repeat.ts';
import { dispatchRouter } from './routes.ts';
import { pollBoard } from './triggers/poll.ts';
import { watchedStates } from './triggers/queue-job.ts';
import { checkCanRunJobs, runJobs } from './worker.ts';

export const DEFAULT_DISPATCH_PORT = 4780;
const LOOPBACK = '127.0.0.1';

interface ServeOptions {
  queue?: string;
  host?: string;
  port?: number;
  poll: boolean;
}

export interface DispatchServeResult {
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
export function serveDispatch(
  context: Context,
  options: ServeOptions,
): Promise<RunningService<DispatchServeResult>> {
  return startService(context, options.queue, async (desk) => {
    const credentials = takeDispatchCredentials(context);
    const { host = LOOPBACK, port = DEFAULT_DISPATCH_PORT } = options;
    const listens = !options.poll || options.port !== undefined || options.host !== undefined;
    await checkReadiness(desk, options, listens ? credentials : null);
    if (context.dryRun)
      return {
        facts: describeServer(desk, options, credentials, listens ? `http://${host}:${port}` : null),
        duties: [],
      };

    if (options.poll) await pollFirst(desk);
    const listener = listens
      ? await listenHttp({ host, port }, await dispatchRouter(desk, credentials))
      : null;
    const duties = [
      ...(listener ? [closeOnStop(listener)] : []),
      ...(options.poll ? [keepPolling(desk)] : []),
      ...(desk.isShared ? [] : [runJobs(desk)]),
    ];
    return { facts: describeServer(desk, options, credentials, listener?.url ?? null), duties };
  });
}

async function checkReadiness(
  desk: DispatchContext,
  options: ServeOptions,
  credentials: DispatchCredentials | null,
): Promise<void> {
  if (credentials?.webhook === null && credentials.token === null) {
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
  const fromBoard = options.poll || Boolean(credentials?.webhook);
  if (!desk.isShared) await checkCanRunJobs(desk, { fromBoard });
  if (fromBoard) await warnOfUnknownBoardNames(desk);
}

/** A wrong key stops the server now. An outage does not: a laptop may well start offline. */
async function pollFirst(desk: DispatchContext): Promise<void> {
  try {
    await pollBoard(desk);
  } catch (error) {
    if (!hasCode(error, 'tracker_unavailable')) throw error;
    desk.scope.ui.warn(messageOf(error));
  }
}

async function keepPolling(desk: DispatchContext): Promise<void> {
  const { settings, ui } = desk.scope;
  const everyMs = durationMs(settings.dispatch.poll_interval);
  await sleepUnlessAborted(everyMs, interruption);
  await repeatUntilAborted(() => pollBoard(desk), {
    everyMs,
    until: interruption,
    onError: (message) => ui.warn(message),
  });
}

async function closeOnStop(listener: HttpListener): Promise<void> {
  if (!interruption.aborted) await once(interruption, 'abort');
  await listener.close();
}

function describeServer(
  desk: DispatchContext,
  options: ServeOptions,
  { webhook }: DispatchCredentials,
  url: string | null,
): DispatchServeResult {
  const { states, teams, people } = desk.scope.settings.dispatch;
  const webhookUrl = url === null || webhook === null ? null : `${url}${webhook.path}`;
  const { name: queue } = desk.queue;
  return { url, webhookUrl, polls: options.poll, queue, runsJobs: !desk.isShared, states, teams, people };
}

/** A state or a team that the board lacks would start nothing, in silence. It only warns: the board may yet get them. */
async function warnOfUnknownBoardNames(desk: DispatchContext): Promise<void> {
  const { settings, ui } = desk.scope;
  const wanted = { states: watchedStates(settings.dispatch), teams: settings.dispatch.teams };
  try {
    const known = await (await requireBoard(desk)).names();
    for (const kind of ['states', 'teams'] as const) {
      const unknown = wanted[kind].filter((name) => !known[kind].some((each) => sameName(each, name)));
      if (unknown.length === 0) continue;
      ui.warn(
        `dispatch.${kind} names ${unknown.join(' and ')}, which Linear does not have.`,
        `Add what is missing in Linear, or choose from: ${singleLine(joinTruncated([...new Set(known[kind])]))}`,
      );
    }
  } catch (error) {
    if (isInterruption(error)) throw error;
    ui.warn(`Could not check dispatch.states and dispatch.teams. ${messageOf(error)}`);
  }
}
