import type { AgentActivity, AgentConversation, AgentObserver } from '../../../core/contracts/index.ts';
import { fieldOf, peekJson, textField } from '../../../system/plain-json.ts';
import { claudeUserPath } from './status-line.ts';
import { readInterruptionTime, readSavedCost, readTranscriptUsage } from './transcript.ts';

export const claudeObserver: AgentObserver = {
  activity: readActivity,
  showsDialog: (screen) => screen.includes('Enter to confirm'),
  usage: (conversation, marks) => ({
    ...readTranscriptUsage(conversation, marks),
    totalUsd: readSavedCost(conversation),
  }),
};

/**
 * No hook reports Esc, or a Yes in a dialog. The file behind `claude agents --json` shows both, but it counts a shell
 * in the background as busy, so the transcript is asked too.
 */
function readActivity(pid: number, conversation: AgentConversation): AgentActivity | null {
  const session = peekJson(claudeUserPath('sessions', `${pid}.json`));
  const [status, changedAt] = [textField(session, 'status'), fieldOf(session, 'statusUpdatedAt')];
  const since = typeof changedAt === 'number' ? changedAt : null;
  // `dialog open` is one of Claude Code's own, such as its settings, which it shows between turns.
  const isIdle = status === 'idle' || textField(session, 'waitingFor') === 'dialog open';
  if (isIdle && since !== null) return { isBusy: false, since };
  const interruptedAt = readInterruptionTime(conversation);
  if (interruptedAt !== null) return { isBusy: false, since: interruptedAt };
  return status === 'busy' && since !== null ? { isBusy: true, since } : null;
}
