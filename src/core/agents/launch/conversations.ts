// A conversation belongs to the agent that had it. When a worktree changes its agent, the last one's is set aside.
import type { AgentConversation } from '../../contracts/index.ts';
import { readAgentReport } from '../../worktrees/index.ts';
import { FIRST_AGENT } from '../choice/known-agents.ts';
import type { LaunchRecord } from './launch-record.ts';

/** The conversation that this agent had last in the worktree. */
export function conversationOf(
  folder: string,
  launch: LaunchRecord | null,
  agentName: string,
): AgentConversation | undefined {
  const setAside = launch?.setAside ?? [];
  const reported = readAgentReport(folder)?.conversation;
  const owner = setAside.find(({ conversation }) => conversation.id === reported?.id)?.agentName;
  if (reported && (owner ?? launch?.agentName ?? FIRST_AGENT) === agentName) return reported;
  return setAside.find((each) => each.agentName === agentName)?.conversation;
}

/** The `setAside` of the launch that follows `last`. */
export function setAsideFor(
  folder: string,
  last: LaunchRecord | null,
  agentName: string,
): LaunchRecord['setAside'] {
  const former = last?.agentName ?? FIRST_AGENT;
  const conversation = former === agentName ? undefined : conversationOf(folder, last, former);
  if (conversation === undefined) return last?.setAside;
  const others = (last?.setAside ?? []).filter((each) => each.agentName !== former);
  return [...others, { agentName: former, conversation }];
}
