import { agentName } from '../../core/agents/require-agent.ts';
import type { Context } from '../../core/project/project.ts';
import { deliverWaitingWrites } from '../../core/tickets/outbox/sync.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import {
  withEmptyTicketCache,
  requireBoard,
  type DispatchContext,
  startService,
  type RunningService,
  takeDispatchCredentials,
} from './dispatch-context.ts';
import { repeatUntilAborted } from './repeat.ts';
import { attemptJob } from './run/attempt.ts';

export interface DispatchWorkerResult {
  queue: string;
  parallel: number;
}

/** Nobody runs `wt sync` on a server, and a job's last word may be waiting out an outage. */
const DELIVER_MS = 60_000;

/** Returns once it is connected. It goes on until wtx is told to stop. */
export function startWorker(
  context: Context,
  queueFlag: string | undefined,
): Promise<RunningService<DispatchWorkerResult>> {
  return startService(context, queueFlag, async (desk) => {
    takeDispatchCredentials(context);
    if (!desk.isShared) {
      throw badUsage('queue_missing', 'A worker takes its jobs from Redis, and no queue is named.', {
        hint: 'Name one with --queue redis://host:6379. On one machine, wt dispatch serve runs the jobs itself.',
      });
    }
    await checkCanRunJobs(desk, { fromBoard: true });
    const facts = { queue: desk.queue.name, parallel: desk.scope.settings.dispatch.parallel };
    return { facts, duties: context.dryRun ? [] : [runJobs(desk)] };
  });
}

export async function runJobs({ scope, queue }: DispatchContext): Promise<void> {
  const { parallel } = scope.settings.dispatch;
  await Promise.all([
    queue.work((job, attempt) => attemptJob(scope, job, attempt), { parallel, signal: interruption }),
    repeatUntilAborted(() => deliverWaitingWrites(withEmptyTicketCache(scope)), {
      everyMs: DELIVER_MS,
      until: interruption,
      onError: (message) => scope.ui.warn(message),
    }),
  ]);
}

/** A process that lacks one of these would take every job and fail it. */
export async function checkCanRunJobs(
  desk: DispatchContext,
  { fromBoard }: { fromBoard: boolean },
): Promise<void> {
  const { scope } = desk;
  if (scope.repo === null && scope.settings.teams.length === 0) {
    throw badUsage('not_a_repository', `Jobs need a repository, and ${scope.cwd} is not inside one.`, {
      hint: 'Go to a clone, name one with -C <dir>, or map ticket prefixes to clones under `teams` in your settings.',
    });
  }
  if (fromBoard) await requireBoard(desk);
  const agent = await scope.services.agent(scope);
  if (await agent.isInstalled()) return;
  throw failed(
    'agent_missing',
    `Jobs need ${agentName(scope)}, and ${scope.settings.agent.command} was not found.`,
    {
      hint: agent.installHint,
    },
  );
}
