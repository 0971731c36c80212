import { whyAnswerIsBlocked } from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEventOf } from '../../core/contracts/index.ts';

/** Unlike the commit guard, this applies to every agent. */
export function guardAnswers({ command }: AgentHookEventOf<'before_command'>): AgentHookAnswer | null {
  const block = /--(allow|deny|request)/.test(command.replace(/['"\\]/g, ''))
    ? whyAnswerIsBlocked(command)
    : null;
  return block === null ? null : { block };
}
