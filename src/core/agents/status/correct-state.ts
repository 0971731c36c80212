import { hideSecrets } from '../../../system/secrets.ts';
import type { AgentActivity } from '../../contracts/index.ts';
import {
  isAskingReason,
  shortenMiddle,
  type AgentReport,
  type AgentStateChange,
} from '../../worktrees/index.ts';

/** The hook for a failed turn may report a moment after the agent has gone idle. */
const LATE_FAILURE_MS = 400;
/** A dialog's own hook knows what it asks, so that is given time to report on a busy machine. */
const LATE_DIALOG_MS = 3000;
const LONGEST_MESSAGE = 8000;

/** What no hook reports, such as Esc or a Yes in a dialog. Null if the report agrees with what the agent is doing. */
export function correctionOf(
  { state, reason, since }: Pick<AgentReport, 'state' | 'reason' | 'since'>,
  activity: AgentActivity,
  now = Date.now(),
): AgentStateChange | null {
  const reportedAt = Date.parse(since);
  const isNewer = activity.since > reportedAt;
  switch (activity.state) {
    case 'busy':
      // An agent that is done is also busy with a command of the person's, after which no hook would report.
      return isNewer && (isAskingReason(reason) || reason === 'interrupted' || reason === 'limit')
        ? { state: 'working' }
        : null;
    case 'idle': {
      const wasInTurn = state === 'working' || isAskingReason(reason);
      return wasInTurn && isNewer && now - activity.since > LATE_FAILURE_MS ? stateShownBy(activity) : null;
    }
    default:
      return state === 'working' && now - Math.max(activity.since, reportedAt) > LATE_DIALOG_MS
        ? { state: 'waiting', reason: activity.state }
        : null;
  }
}

export function stateShownBy({ state, ending }: AgentActivity): AgentStateChange {
  if (state !== 'idle') return state === 'busy' ? { state: 'working' } : { state: 'waiting', reason: state };
  if (ending === undefined) return { state: 'waiting', reason: 'interrupted' };
  const message = shortenMiddle(hideSecrets(ending.message ?? ''), LONGEST_MESSAGE) || undefined;
  return { state: 'waiting', reason: ending.reason, message };
}
