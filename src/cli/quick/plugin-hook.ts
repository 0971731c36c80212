import { claudeHookReply, readClaudeHookEvent } from '../../adapters/agents/claude/hooks.ts';
import {
  readClaudeTypedCommand,
  whyCommandProvesNothing,
} from '../../adapters/agents/claude/typed-commands.ts';
import type { AgentHookAnswer } from '../../core/contracts/index.ts';
import { peekJson } from '../../system/plain-json.ts';
import { approveTypedCommand, guardSessionByDirectory } from '../../workflows/plugin-hook/plugin-hook.ts';
import { printHookReply } from './print-hook-reply.ts';

/** Answers `__hook report plugin`, which the hooks of wtx's plugin run, with Claude Code's event on stdin. */
export async function answerPluginHook(): Promise<boolean> {
  const payload = peekJson(0);
  const answer = await answerEvent(payload);
  printHookReply(claudeHookReply(payload, answer), answer);
  return true;
}

async function answerEvent(payload: unknown): Promise<AgentHookAnswer> {
  const typed = readClaudeTypedCommand(payload);
  if (typed === null) {
    const event = readClaudeHookEvent(payload);
    return event?.kind === 'before_command' ? guardSessionByDirectory(event) : {};
  }
  const warning = whyCommandProvesNothing(typed.command);
  if (warning !== null) return { warning };
  approveTypedCommand(typed);
  return {};
}
