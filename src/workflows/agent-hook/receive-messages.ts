// The agent's side of `wt send`. core/agents/messages/mailbox.ts explains the routes and the receipt.
import {
  formatMessage,
  isMessageStored,
  listMessages,
  listWaitingMessages,
  markMessage,
  messageIdsIn,
  openMailbox,
  postWaitingMessages,
  readInbox,
  ringBell,
} from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEvent, AgentHookEventOf } from '../../core/contracts/index.ts';
import type { HookedAgent } from './reaction.ts';

export function watchMailbox({ inbox }: AgentHookEvent, { folder, launchId }: HookedAgent): AgentHookAnswer {
  return { watch: openMailbox(folder, launchId, inbox) };
}

/** Gives the receipt for each message in the prompt, and drops a prompt whose messages have all arrived before. */
export function takeMessages(
  { prompt, conversation }: AgentHookEventOf<'turn_started'>,
  { folder }: HookedAgent,
): AgentHookAnswer | null {
  const ids = messageIdsIn(prompt).filter((id) => isMessageStored(folder, id));
  const fresh = ids.filter((id) => markMessage(folder, id, 'read', { transcript: conversation?.transcript }));
  return ids.length > 0 && fresh.length === 0 ? { block: 'wtx has delivered this message already.' } : null;
}

/** Hands over wtx's notes, and posts the messages that were sent before the agent had an inbox. Without one, it hands those over too. */
export async function collectMessages(
  event: AgentHookEvent,
  agent: HookedAgent,
): Promise<AgentHookAnswer | null> {
  const { folder, postToInbox } = agent;
  const unread = event.isFromSubagent ? [] : listMessages(folder, 'unread');
  if (unread.length === 0) return null;
  if (event.inbox !== null && postToInbox) await postWaitingMessages(folder, event.inbox, postToInbox);
  const receipt = { transcript: event.conversation?.transcript };
  const notes = unread
    .filter(({ id, isNote }) => isNote || (!postToInbox && markMessage(folder, id, 'posted')))
    .filter(({ id }) => markMessage(folder, id, 'read', receipt));
  return notes.length === 0 ? null : { context: notes.map(formatMessage).join('\n\n') };
}

/** The fallback route carries one message a turn, so the end of a turn calls for the next. */
export function ringForWaitingMessages({ inbox }: AgentHookEvent, { folder, launchId }: HookedAgent): null {
  // A session that began under an earlier wtx has not named its inbox yet.
  if (readInbox(folder, launchId) !== inbox) openMailbox(folder, launchId, inbox);
  if (listWaitingMessages(folder).length > 0) ringBell(folder);
  return null;
}
