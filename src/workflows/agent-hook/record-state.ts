import type { AgentHookAnswer, AgentHookEvent } from '../../core/contracts/index.ts';
import { recordAgentEvent, type AgentReport } from '../../core/worktrees/index.ts';
import type { HookedAgent } from './reaction.ts';

/** Runs before the reactions, one of which may wait a long time for a person. */
export function recordState(event: AgentHookEvent, agent: HookedAgent): void {
  switch (event.kind) {
    case 'session_started':
      // Compaction can come in the middle of a turn.
      return record(event, agent, event.cause === 'compacted' ? null : 'waiting');
    case 'turn_started':
    case 'tool_finished':
      return record(event, agent, 'working');
    case 'asks':
    case 'shows_dialog':
    case 'turn_failed':
      return record(event, agent, 'waiting');
    default:
  }
}

/** Runs after the reactions, since a turn has not ended if one of them keeps it going. */
export function recordOutcome(event: AgentHookEvent, agent: HookedAgent, answer: AgentHookAnswer): void {
  if (answer.keepGoing !== undefined || answer.decision !== undefined) record(event, agent, 'working');
  else if (event.kind === 'turn_ended') record(event, agent, 'waiting');
}

function record(
  { conversation }: AgentHookEvent,
  { folder, launchId, pid }: HookedAgent,
  state: AgentReport['state'] | null,
): void {
  if (conversation !== null) recordAgentEvent(folder, { launchId, state, pid, conversation });
}
