// Work that nobody watches waits for a usage limit to end. A command that a person waits for fails at once instead.
import { hasCode, WtxError } from '../../../system/errors.ts';
import { sleep } from '../../../system/interruption.ts';
import type { Project } from '../../project/index.ts';
import { DISPATCH_JOB_VARIABLE } from '../../worktrees/index.ts';
import {
  CLEAR_LIMIT_HINT,
  describeUsageLimit,
  findLimitedAccount,
  readUsageLimit,
  type UsageLimit,
} from './usage-limit.ts';

const LOOK_EVERY_MS = 1000;
/** Refusals that name no end and last this long are no limit that will pass, but a matter for a person. */
const LONGEST_ESTIMATED_MS = 24 * 3_600_000;

interface LimitWatcher {
  /** Told of each pause, also of one that is left to dispatch. */
  onPause?: (limit: UsageLimit) => Promise<void>;
  /** Called every second of a pause. It ends the wait by throwing. */
  whilePaused?: () => Promise<void>;
}

/** Runs `work` again after each `usage_limit`. In a dispatch job that error is thrown, and the queue does the waiting. */
export async function waitingOutLimits<T>(
  project: Project,
  subject: string,
  work: () => Promise<T>,
  { onPause, whilePaused }: LimitWatcher = {},
): Promise<T> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, 'usage_limit')) throw error;
      // The work may have several agents, and only the one that was refused is waited for.
      const agent = findLimitedAccount(error instanceof WtxError && error.data.resumesAt);
      const limit = agent && (await readUsageLimit(agent));
      if (agent === null || limit === null) continue;
      await onPause?.(limit);
      const isHopeless = limit.isEstimate && Date.now() - Date.parse(limit.reachedAt) > LONGEST_ESTIMATED_MS;
      if (isHopeless || process.env[DISPATCH_JOB_VARIABLE] !== undefined) throw error;
      project.ui.note(
        `${describeUsageLimit(limit)} ${subject} resumes then, unless you stop it with Ctrl-C. ${CLEAR_LIMIT_HINT}`,
      );
      // The clock is read anew each time, because a timer stands still while a laptop sleeps.
      while ((await readUsageLimit(agent)) !== null) {
        await whilePaused?.();
        await sleep(LOOK_EVERY_MS);
      }
    }
  }
}
