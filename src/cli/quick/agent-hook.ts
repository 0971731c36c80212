import { claudeHookReply, readClaudeHookEvent } from '../../adapters/agents/claude/hooks.ts';
import { postToClaudeInbox } from '../../adapters/agents/claude/messages.ts';
import { peekJson } from '../../system/plain-json.ts';
import { reactToAgentEvent } from '../../workflows/agent-hook/agent-hook.ts';
import { printHookReply } from './print-hook-reply.ts';

/** Answers `__hook report <pid>`, `__hook guard [pid]` and `__hook mailbox <pid>`, with Claude Code's event on stdin. */
export async function answerAgentHook([, job, pid]: readonly string[]): Promise<boolean> {
  const payload = peekJson(0);
  const caller = {
    pid: Number(pid ?? process.ppid),
    isGuarded: job !== 'report' && job !== 'mailbox',
    postToInbox: postToClaudeInbox,
  };
  const answer = await reactToAgentEvent(readClaudeHookEvent(payload, job), caller);
  printHookReply(claudeHookReply(payload, answer), answer);
  return true;
}
