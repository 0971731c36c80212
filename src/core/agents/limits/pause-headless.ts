// A headless agent at a usage limit keeps its launch, waits, and then continues its conversation.
import type { Project } from '../../project/index.ts';
import type { WorktreeFacts } from '../../worktrees/index.ts';
import { agentFolder, amendLaunchRecord } from '../launch/launch-record.ts';
import { notifyPerson } from '../notifications/notify.ts';
import { costBeforeLimit, readUsageLimit, usageLimitError, type UsageLimit } from './usage-limit.ts';
import { waitingOutLimits } from './wait-out-limit.ts';
import { agentFor } from '../choice/resolve-agent.ts';

interface PausableLaunch {
  worktree: WorktreeFacts;
  launchId: string;
  /** Throws if the launch has been ended on purpose. */
  checkStillWanted: () => Promise<void>;
}

/** `run` is told what its earlier runs have cost, in US dollars, or null if there were none. */
export async function runPausingAtLimits<T>(
  project: Project,
  { worktree, launchId, checkStillWanted }: PausableLaunch,
  run: (spentUsd: number | null) => Promise<T>,
): Promise<T> {
  const agent = await agentFor(project, { worktree });
  const folder = agentFolder(project.repo, worktree);
  const setPause = (pausedUntil?: string): Promise<void> =>
    amendLaunchRecord(folder, launchId, () => ({ pausedUntil }));
  let [isPaused, isNotified] = [false, false];
  let spentUsd: number | null = null;

  const tryToRun = async (): Promise<T> => {
    const known = await readUsageLimit(agent);
    if (known !== null) throw usageLimitError(known);
    if (isPaused) await setPause();
    try {
      return await run(spentUsd);
    } catch (error) {
      spentUsd = (spentUsd ?? 0) + costBeforeLimit(error);
      throw error;
    }
  };
  const onPause = async ({ endsAt, isEstimate }: UsageLimit): Promise<void> => {
    await setPause(endsAt);
    // The agent that met the limit has told of it, and another try that is refused is no news.
    const isNews = spentUsd !== null && !(isNotified && isEstimate);
    [isPaused, isNotified] = [true, isNotified || isNews];
    if (isNews) await notifyPerson(project, worktree, { event: 'limit', resumesAt: endsAt });
  };
  const subject = worktree.ticket ?? worktree.branch ?? 'The agent';
  return waitingOutLimits(project, subject, tryToRun, {
    onPause,
    whilePaused: checkStillWanted,
  });
}
