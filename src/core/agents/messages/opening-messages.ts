// Messages that no running agent took go into the opening prompt of its next run.
import { textField } from '../../../system/plain-json.ts';
import type { Agent, AgentConversation } from '../../contracts/index.ts';
import {
  closeMailbox,
  deleteMessage,
  hasMessageMark,
  listMessages,
  listWaitingMessages,
  markMessage,
  readMessageMark,
  unmarkMessage,
  type AgentMessage,
} from './mailbox.ts';
import { formatMessage, messageMarker } from './message-text.ts';

/** Linux allows an argument 128 KiB, and escaping may add a third. Messages that do not fit are posted once the agent runs. */
const LONGEST_PROMPT_BYTES = 96_000;

export interface OpeningPrompt {
  prompt: string | undefined;
  messages: AgentMessage[];
}

/**
 * Settles what the last run left. Its conversation has the last word, because an agent can be killed after its hook
 * gave the receipt and before it saved the message, and a hook can fail to give one.
 */
export async function settleMailbox(folder: string, agent: Agent, last?: AgentConversation): Promise<void> {
  closeMailbox(folder);
  for (const { id } of listMessages(folder)) {
    const transcript = textField(readMessageMark(folder, id, 'read'), 'transcript') ?? last?.transcript;
    const isSaved =
      transcript === undefined ? null : await agent.transcriptHas?.(transcript, messageMarker(id));
    if (isSaved ?? hasMessageMark(folder, id, 'read')) deleteMessage(folder, id);
    else unmarkMessage(folder, id, 'read', 'posted', 'woken');
  }
}

/** Adds the waiting messages to what wtx itself has to say first, and keeps them off every other route. */
export function composeOpeningPrompt(folder: string, brief?: string): OpeningPrompt {
  const parts = brief === undefined ? [] : [brief];
  const messages: AgentMessage[] = [];
  for (const message of listWaitingMessages(folder)) {
    const text = formatMessage(message);
    if (parts.length > 0 && Buffer.byteLength([...parts, text].join('\n\n')) > LONGEST_PROMPT_BYTES) break;
    for (const mark of ['posted', 'woken'] as const) markMessage(folder, message.id, mark);
    parts.push(text);
    messages.push(message);
  }
  return { prompt: parts.length === 0 ? undefined : parts.join('\n\n'), messages };
}

/** An agent whose hooks are off gives no receipts. If it ended well, it has read its opening prompt all the same. */
export function dropOpeningMessages(folder: string, { messages }: OpeningPrompt): void {
  for (const { id } of messages) if (!hasMessageMark(folder, id, 'read')) deleteMessage(folder, id);
}
