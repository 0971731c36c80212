import type { AgentActivity, AgentConversation, AgentObserver } from '../../../core/contracts/index.ts';
import { fieldOf, peekJson, textField } from '../../../system/plain-json.ts';
import { claudeUserPath } from './status-line.ts';
import { readInterruptionTime, readSavedCost, readTranscriptUsage } from './transcript.ts';

const STATES = new Map<string | null, AgentActivity['state']>([
  ['busy', 'busy'],
  ['idle', 'idle'],
  // One of Claude Code's own, such as its settings, which it shows between turns.
  ['dialog open', 'idle'],
  ['permission prompt', 'permission'],
  ['input needed', 'question'],
]);

export const claudeObserver: AgentObserver = {
  activity: readActivity,
  showsDialog: (screen) => /enter to confirm/i.test(screen),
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
  const state = STATES.get(textField(session, 'waitingFor') ?? textField(session, 'status'));
  const since = fieldOf(session, 'statusUpdatedAt');
  const listed = state !== undefined && typeof since === 'number' ? { state, since } : null;
  if (listed !== null && listed.state !== 'busy') return listed;
  const interruptedAt = readInterruptionTime(conversation);
  return interruptedAt === null ? listed : { state: 'idle', since: interruptedAt };
}
