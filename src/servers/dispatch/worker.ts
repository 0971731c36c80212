import { agentName } from '../../core/agents/index.ts';
import type { Context, TicketScope } from '../../core/project/index.ts';
import { deliverWaitingWrites } from '../../core/tickets/index.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import {
  requireBoard,
  startService,
  takeCredentials,
  withEmptyTicketCache,
  type DispatchContext,
  type RunningService,
} from './dispatch-context.ts';
import { repeatUntilAborted } from './repeat.ts';
import { attemptJob } from './run/attempt.ts';

export interface DispatchWorkerResult {
  queue: string;
  parallel: number;
}

/** Nobody runs `wt sync` on a server, and a job's last comment may be in the outbox after an outage. */
const DELIVER_MS = 60_000;

/** Returns once it is connected. It keeps running until wtx is told to stop. */
export function startWorker(
  context: Context,
  queueFlag: string | undefined,
): Promise<RunningService<DispatchWorkerResult>> {
  return startService(context, queueFlag, async (dispatch) => {
    takeCredentials(context);
    if (!dispatch.isShared) {
      throw badUsage('queue_missing', 'A worker takes its jobs from Redis, and no queue is named.', {
        hint: 'Name one with --queue redis://host:6379. On one machine, wt dispatch serve runs the jobs itself.',
      });
    }
    await checkCanRunJobs(dispatch);
    const result = { queue: dispatch.queue.name, parallel: dispatch.settings.dispatch.parallel };
    return { result, loops: context.dryRun ? [] : [runJobs(dispatch)] };
  });
}

export async function runJobs(dispatch: DispatchContext): Promise<void> {
  const { parallel } = dispatch.settings.dispatch;
  await Promise.all([
    dispatch.queue.work((job, attempt) => attemptJob(dispatch, job, attempt), {
      parallel,
      signal: interruption,
    }),
    repeatUntilAborted(() => deliverWaitingWrites(withEmptyTicketCache(dispatch)), {
      everyMs: DELIVER_MS,
      until: interruption,
      onError: (message) => dispatch.ui.warn(message),
    }),
  ]);
}

/** A process that lacks one of these would take every job and fail it. */
export async function checkCanRunJobs(scope: TicketScope, needsBoard = true): Promise<void> {
  if (scope.repo === null && scope.settings.teams.length === 0) {
    throw badUsage('not_a_repository', `Jobs need a repository, and ${scope.cwd} is not inside one.`, {
      hint: 'Go to a clone, name one with -C <dir>, or map ticket prefixes to clones under `teams` in your settings.',
    });
  }
  if (needsBoard) await requireBoard(scope);
  const agent = await scope.services.agent(scope);
  if (await agent.isInstalled()) return;
  const message = `Jobs need ${agentName(scope)}, and ${scope.settings.agent.command} was not found.`;
  throw failed('agent_missing', message, { hint: agent.installHint });
}
