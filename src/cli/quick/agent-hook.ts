import { claudeHookReply, readClaudeHookEvent } from '../../adapters/agents/claude/hooks.ts';
import { postToClaudeInbox } from '../../adapters/agents/claude/messages.ts';
import { peekJson } from '../../system/plain-json.ts';
import { reactToAgentEvent } from '../../workflows/agent-hook/agent-hook.ts';
import { printDirectly, printErrorDirectly } from '../output.ts';

/** Answers `__hook report <pid>`, `__hook guard [pid]` and `__hook mailbox <pid>`, with Claude Code's event on stdin. */
export async function answerAgentHook([, job, pid]: readonly string[]): Promise<boolean> {
  const payload = peekJson(0);
  const caller = {
    pid: Number(pid ?? process.ppid),
    isGuarded: job !== 'report' && job !== 'mailbox',
    postToInbox: postToClaudeInbox,
  };
  const answer = await reactToAgentEvent(readClaudeHookEvent(payload, job), caller);
  const { stdout, stderr, exitCode } = claudeHookReply(payload, answer);
  if (stdout !== undefined) printDirectly(stdout);
  if (stderr !== undefined) printErrorDirectly(stderr);
  if (exitCode !== undefined) process.exitCode = exitCode;
  // A checkpoint that took too long leaves its git running, and the agent must not wait for that.
  if (answer.warning !== undefined) process.exit();
  return true;
}
