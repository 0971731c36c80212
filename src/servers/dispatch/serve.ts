import { durationMs } from '../../core/settings/index.ts';
import { badUsage, hasCode, isInterruption, messageOf } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import { joinTruncated, sameName, singleLine } from '../../system/text.ts';
import {
  findBoard,
  repeatUntilStopped,
  requireBoard,
  takeCredentials,
  type DispatchContext,
  type DispatchCredentials,
  type RunningService,
} from './dispatch-context.ts';
import { dispatchRouter, listenHttp } from './http-server.ts';
import { sleepUnlessAborted, untilAborted } from '../../system/repeat.ts';
import { pollBoard } from './triggers/poll.ts';
import { watchedStates } from './triggers/queue-job.ts';
import { checkCanRunJobs, keepDelivering, runJobs } from './worker.ts';

export const DEFAULT_PORT = 4780;
const LOOPBACK = '127.0.0.1';

interface ServeOptions {
  host?: string;
  port?: number;
  poll: boolean;
}

export interface DispatchServeResult {
  /** Null when it only polls. */
  url: string | null;
  webhookUrl: string | null;
  polls: boolean;
  /** The tracker whose board it is. Null if none is set up. */
  tracker: string | null;
  /** People can delegate tickets to it in the tracker's agent panel. */
  isAgent: boolean;
  queue: string;
  /** False on Redis, where workers do. */
  runsJobs: boolean;
  states: { plan: string | null; build: string | null };
  teams: string[];
  people: string[];
}

/** Returns once the server is up. It keeps running until wtx is told to stop. */
export async function serveDispatch(
  dispatch: DispatchContext,
  options: ServeOptions,
): Promise<RunningService<DispatchServeResult>> {
  const credentials = takeCredentials(dispatch);
  const { host = LOOPBACK, port = DEFAULT_PORT, poll: polls } = options;
  const listens = !polls || options.port !== undefined || options.host !== undefined;
  const board = await findBoard(dispatch);
  const ofBoard = { tracker: board?.displayName ?? null, isAgent: board?.panel !== undefined };
  const describe = (url: string | null): DispatchServeResult => {
    const { queue, isShared, settings } = dispatch;
    const { states, teams, people } = settings.dispatch;
    const webhookUrl = url && credentials.webhook && `${url}${credentials.webhook.path}`;
    return {
      url,
      webhookUrl,
      polls,
      ...ofBoard,
      queue: queue.name,
      runsJobs: !isShared,
      states,
      teams,
      people,
    };
  };
  await checkReadiness(dispatch, options, listens ? credentials : null);
  if (dispatch.dryRun) return { result: describe(listens ? `http://${host}:${port}` : null), loops: [] };

  if (polls) await pollFirst(dispatch);
  const listener = listens ? await listenHttp(host, port, await dispatchRouter(dispatch, credentials)) : null;
  const loops = [
    ...(listener ? [untilAborted(interruption).then(listener.close)] : []),
    ...(polls ? [keepPolling(dispatch)] : []),
    // A server that runs no jobs still writes to tickets, when it stops one.
    dispatch.isShared ? keepDelivering(dispatch) : runJobs(dispatch),
  ];
  return { result: describe(listener?.url ?? null), loops };
}

async function checkReadiness(
  dispatch: DispatchContext,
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
  const [first, second] = watchedStates(dispatch.settings.dispatch);
  if (first !== undefined && second !== undefined && sameName(first, second))
    throw badUsage('bad_settings', `dispatch.states names ${first} for both plan and build.`);
  if (first === undefined && options.poll)
    throw badUsage('bad_settings', 'dispatch.states names no state to poll.');
  const fromBoard = options.poll || Boolean(credentials?.webhook);
  if (!dispatch.isShared) await checkCanRunJobs(dispatch, fromBoard);
  if (fromBoard) await warnOfUnknownBoardNames(dispatch);
}

/** A wrong key stops the server now. An outage does not: a laptop may well start offline. */
async function pollFirst(dispatch: DispatchContext): Promise<void> {
  try {
    await pollBoard(dispatch);
  } catch (error) {
    if (!hasCode(error, 'tracker_unavailable')) throw error;
    dispatch.ui.warn(messageOf(error));
  }
}

async function keepPolling(dispatch: DispatchContext): Promise<void> {
  const everyMs = durationMs(dispatch.settings.dispatch.poll_interval);
  await sleepUnlessAborted(everyMs, interruption);
  await repeatUntilStopped(dispatch, everyMs, () => pollBoard(dispatch));
}

/** A state or a team that the board lacks would silently start nothing. It only warns, as they may be added later. */
async function warnOfUnknownBoardNames(dispatch: DispatchContext): Promise<void> {
  const { settings, ui } = dispatch;
  const wanted = { states: watchedStates(settings.dispatch), teams: settings.dispatch.teams };
  try {
    const board = await requireBoard(dispatch);
    const { displayName: tracker = 'the tracker' } = board;
    const known = await board.names();
    for (const kind of ['states', 'teams'] as const) {
      const unknown = wanted[kind].filter((name) => !known[kind].some((each) => sameName(each, name)));
      if (unknown.length === 0) continue;
      ui.warn(
        `dispatch.${kind} names ${unknown.join(' and ')}, which ${tracker} does not have.`,
        `Add what is missing in ${tracker}, or choose from: ${singleLine(joinTruncated([...new Set(known[kind])]))}`,
      );
    }
  } catch (error) {
    if (isInterruption(error)) throw error;
    ui.warn(`Could not check dispatch.states and dispatch.teams. ${messageOf(error)}`);
  }
}
