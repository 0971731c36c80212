import {
  agentName,
  agentSetupOf,
  applySandboxSetting,
  hintForMissingAgent,
  isAgentThere,
  refuseUnlessHeadless,
  resolveAgent,
} from '../../core/agents/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import { durationMs } from '../../core/settings/index.ts';
import { deliverWaitingWrites, withEmptyTicketCache } from '../../core/tickets/index.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import {
  repeatUntilStopped,
  requireBoard,
  takeCredentials,
  type DispatchContext,
  type RunningService,
} from './dispatch-context.ts';
import { attemptJob } from './run/attempt.ts';
import { watchDrafts } from './triggers/drafts.ts';
import { watchTickets } from './watch-tickets.ts';

export interface DispatchWorkerResult {
  queue: string;
  parallel: number;
}

/** Nobody runs `wt sync` on a server, and a job's last comment may be in the outbox after an outage. */
const DELIVER_MS = 60_000;

/** Returns once it is connected. It keeps running until wtx is told to stop. */
export async function startWorker(dispatch: DispatchContext): Promise<RunningService<DispatchWorkerResult>> {
  takeCredentials(dispatch);
  if (!dispatch.isShared) {
    throw badUsage('queue_missing', 'A worker takes its jobs from Redis, and no queue is named.', {
      hint: 'Name one with --queue redis://host:6379. On one machine, wt dispatch serve runs the jobs itself.',
    });
  }
  await checkCanRunJobs(dispatch);
  const result = { queue: dispatch.queue.name, parallel: dispatch.settings.dispatch.parallel };
  return { result, loops: dispatch.dryRun ? [] : [runJobs(dispatch)] };
}

export async function runJobs(dispatch: DispatchContext): Promise<void> {
  const options = { parallel: dispatch.settings.dispatch.parallel, signal: interruption };
  const everyMs = durationMs(dispatch.settings.dispatch.poll_interval);
  await Promise.all([
    dispatch.queue.work((job, attempt) => attemptJob(dispatch, job, attempt), options),
    watchDrafts(dispatch),
    keepDelivering(dispatch),
    repeatUntilStopped(dispatch, everyMs, () => watchTickets(dispatch)),
  ]);
}

export function keepDelivering(dispatch: DispatchContext): Promise<void> {
  const everyMs = Math.min(durationMs(dispatch.settings.dispatch.poll_interval), DELIVER_MS);
  return repeatUntilStopped(dispatch, everyMs, () => deliverWaitingWrites(withEmptyTicketCache(dispatch)));
}

/** A process that lacks one of these would take every job and fail it. */
export async function checkCanRunJobs(scope: TicketScope, needsBoard = true): Promise<void> {
  if (scope.repo === null && scope.settings.teams.length === 0) {
    throw badUsage('not_a_repository', `Jobs need a repository, and ${scope.cwd} is not inside one.`, {
      hint: 'Go to a clone, name one with -C <dir>, or map ticket prefixes to clones under `teams` in your settings.',
    });
  }
  if (needsBoard) await requireBoard(scope);
  for (const use of [{ role: 'implementer' }, { role: 'planner' }] as const) {
    if (await isAgentThere(scope, use)) continue;
    const { command } = agentSetupOf(scope, resolveAgent(scope, use));
    const message = `Jobs need ${agentName(scope, use)}, and ${command} was not found.`;
    throw failed('agent_missing', message, { hint: await hintForMissingAgent(scope, use) });
  }
  refuseUnlessHeadless(resolveAgent(scope));
  await applySandboxSetting(scope);
}
