import {
  formatMessage,
  hasMessageMark,
  listWaitingMessages,
  markMessage,
  postWaitingMessages,
} from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEvent } from '../../core/contracts/index.ts';
import { isAskingReason, peekAgentPresence } from '../../core/worktrees/index.ts';
import { isAlive } from '../../system/liveness.ts';
import type { HookedAgent } from './reaction.ts';

/** An idle agent that leaves a posted message unread for this long has dropped it. The inbox never says so. */
const IGNORED_MS = 3000;
const PAUSE_MS = 200;

/**
 * The fallback route, for an inbox that is dead, turned off or has changed its format. It runs beside the agent, and
 * ends once nothing waits.
 */
export async function wakeForMessage(
  { inbox }: AgentHookEvent,
  agent: HookedAgent,
): Promise<AgentHookAnswer | null> {
  const { folder, pid, postToInbox } = agent;
  for (let idleMs = 0; isAlive({ pid, startedAt: null }); idleMs += PAUSE_MS) {
    const [oldest] = listWaitingMessages(folder).filter(({ id }) => !hasMessageMark(folder, id, 'woken'));
    if (oldest === undefined) break;
    // A session that has just started needs a moment to open its inbox.
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    const isPosted = inbox !== null && postToInbox && (await postWaitingMessages(folder, inbox, postToInbox));
    const presence = peekAgentPresence(folder);
    if (presence?.state !== 'waiting' || isAskingReason(presence.reason)) idleMs = 0;
    if (isPosted && idleMs < IGNORED_MS) continue;
    const isStillUnread = !hasMessageMark(folder, oldest.id, 'read');
    return isStillUnread && markMessage(folder, oldest.id, 'woken') ? { wake: formatMessage(oldest) } : null;
  }
  return null;
}
