import {
  codexHookReply,
  COMMIT_GUARD_VARIABLE,
  readCodexHookEvents,
} from '../../adapters/agents/codex/hooks.ts';
import { readCodexUsage } from '../../adapters/agents/codex/transcript.ts';
import { countAgentUsage } from '../../core/agents/index.ts';
import type { AgentConversation, AgentHookAnswer } from '../../core/contracts/index.ts';
import { AGENT_FOLDER_VARIABLE, AGENT_LAUNCH_VARIABLE } from '../../core/worktrees/index.ts';
import { unlessUnreadable } from '../../system/lenient-reads.ts';
import { peekJson } from '../../system/plain-json.ts';
import { reactToAgentEvent } from '../../workflows/agent-hook/agent-hook.ts';
import { printHookReply } from './print-hook-reply.ts';

/** Answers `__hook codex [guard]`, with Codex's event on stdin. It is a bundle of its own, which Claude Code never loads. */
export async function answerCodexHook([, , job]: readonly string[]): Promise<boolean> {
  const payload = peekJson(0);
  const caller = {
    pid: process.ppid,
    isGuarded: job === 'guard' && process.env[COMMIT_GUARD_VARIABLE] !== 'off',
    hidesDialog: true,
  };
  const [first = null, ...others] = readCodexHookEvents(payload);
  if (first?.kind === 'turn_ended' && first.conversation) countTokens(first.conversation);
  const answer: AgentHookAnswer = { ...(await reactToAgentEvent(first, caller)) };
  for (const event of others) {
    const { context } = await reactToAgentEvent(event, caller);
    if (context !== undefined) answer.context = [answer.context, context].filter(Boolean).join('\n\n');
  }
  printHookReply(codexHookReply(payload, answer), answer);
  return true;
}

/** Codex has no status line to count them. What cannot be stored now is counted at the next turn, or at its exit. */
function countTokens(conversation: AgentConversation): void {
  const { [AGENT_FOLDER_VARIABLE]: folder, [AGENT_LAUNCH_VARIABLE]: launchId } = process.env;
  if (!folder || !launchId) return;
  const source = { launchId, conversationId: conversation.id, isInteractive: true };
  unlessUnreadable(() => countAgentUsage(folder, source, (marks) => readCodexUsage(conversation, marks)));
}
