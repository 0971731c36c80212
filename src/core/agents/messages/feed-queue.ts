// Messages for an agent that has a queue and no inbox. Its hooks hand a message over during a turn. Between turns the
// wtx that watches the agent puts it in the queue, which also covers a message that came just as a turn ended.
import type { Agent, AgentConversation } from '../../contracts/index.ts';
import { isAskingReason, type AgentPresence } from '../../worktrees/index.ts';
import { readAgentUsage } from '../status/usage.ts';
import { AFTER_LIMIT_PROMPT } from '../limits/usage-limit.ts';
import { hasMessageMark, listWaitingMessages, markMessage, storeMessage } from './mailbox.ts';
import { messageMarker } from './message-text.ts';
import { postWaitingMessages } from './post-messages.ts';
import { newMessage } from './send-to-agent.ts';

/** A queue that has refused a message is not tried again for this long. */
const RETRY_MS = 5000;

export class QueueFeeder {
  private retryAt = 0;
  private resumedLimit: string | null = null;

  /** `resumedId` names the conversation until the agent has reported one. */
  constructor(
    private readonly folder: string,
    private readonly agent: Agent,
    private readonly resumedId: string | undefined,
  ) {}

  async feed({ state, reason, report }: AgentPresence): Promise<void> {
    const { queue } = this.agent;
    const id = report?.conversation.id ?? this.resumedId;
    // Esc pauses the queue too, so the hook hands a message over with the person's next prompt.
    const isIdle = state === 'waiting' && !isAskingReason(reason) && reason !== 'interrupted';
    if (queue === undefined || id === undefined || !isIdle || Date.now() < this.retryAt) return;
    if (reason === 'limit' && report !== null) this.resumeIfLimitEnded(report.since);
    if (!(await postWaitingMessages(this.folder, id, queue.add))) this.retryAt = Date.now() + RETRY_MS;
  }

  /** Gives the receipts that no hook will give. */
  async confirmFrom({ transcript }: AgentConversation): Promise<void> {
    for (const { id } of listWaitingMessages(this.folder)) {
      const isPosted = hasMessageMark(this.folder, id, 'posted');
      if (isPosted && (await this.agent.transcriptHas?.(transcript, messageMarker(id))))
        markMessage(this.folder, id, 'read', { transcript });
    }
  }

  /** Such an agent does not continue by itself after a usage limit. */
  private resumeIfLimitEnded(reachedAt: string): void {
    const { limitEndsAt: end } = readAgentUsage(this.folder);
    if (end === null || end <= reachedAt || Date.parse(end) > Date.now() || end === this.resumedLimit) return;
    this.resumedLimit = end;
    storeMessage(this.folder, newMessage({ from: 'wtx', isNote: false, text: AFTER_LIMIT_PROMPT }));
  }
}
