import { forgetTypedApproval, whyCommandIsBlocked } from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEvent, AgentHookEventOf } from '../../core/contracts/index.ts';
import type { HookedAgent } from './reaction.ts';

export function guardCommits(
  event: AgentHookEventOf<'before_command'>,
  agent: HookedAgent,
): AgentHookAnswer | null {
  const block = agent.isGuarded ? whyCommandIsBlocked(event, agent) : null;
  return block === null ? null : { block };
}

/** Failed gates can keep a turn going under the same ID, and the person has not tried what the agent does then. */
export function endApproval(_event: AgentHookEvent, { folder }: HookedAgent): null {
  forgetTypedApproval(folder);
  return null;
}
