import { whyCommandIsBlocked } from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEventOf } from '../../core/contracts/index.ts';
import type { HookedAgent } from './reaction.ts';

export function guardCommits(
  { command }: AgentHookEventOf<'before_command'>,
  { folder, isGuarded }: HookedAgent,
): AgentHookAnswer | null {
  const block = isGuarded ? whyCommandIsBlocked(command, folder) : null;
  return block === null ? null : { block };
}
