// The reactions behind the gates at the end of a turn. Only an agent that implements a task loads the rest.
import { listMessages, messageIdsIn } from '../../core/agents/index.ts';
import { peekStage } from '../../core/branches/index.ts';
import type { AgentHookAnswer, AgentHookEventOf } from '../../core/contracts/index.ts';
import { isHeadlessLaunch, recordAgentAsked } from '../../core/worktrees/index.ts';
import type { HookedAgent } from './reaction.ts';

export function noteWhoAsks(event: AgentHookEventOf<'turn_started'>, { folder }: HookedAgent): null {
  const ids = messageIdsIn(event.prompt);
  const senders = ids.length === 0 ? [] : listMessages(folder).filter(({ id }) => ids.includes(id));
  const sender = (senders.find(({ from }) => from === 'person') ?? senders.at(-1))?.from;
  if (sender !== undefined) recordAgentAsked(folder, sender);
  // Any other prompt of a headless agent is wtx's own.
  else if (!event.isAutomatic && !isHeadlessLaunch(folder)) recordAgentAsked(folder, 'person');
  return null;
}

export async function runGatesAfterTurn(
  { isFromSubagent, hasBackgroundWork }: AgentHookEventOf<'turn_ended'>,
  agent: HookedAgent,
): Promise<AgentHookAnswer | null> {
  const stage = peekStage(agent.folder);
  const isPlanned = stage !== null && stage !== 'planning' && stage !== 'awaiting_approval';
  if (!isPlanned || isFromSubagent || hasBackgroundWork) return null;
  const { runGatesIfDue } = await import('./run-gates-if-due.ts');
  return runGatesIfDue(agent);
}
