import type { Agent } from '../../contracts/index.ts';
import type { TicketScope } from '../../project/index.ts';
import { listAgentDefinitions } from '../choice/known-agents.ts';
import { readUsageLimit, type UsageLimit } from './usage-limit.ts';

export interface AgentAtLimit {
  name: string;
  displayName: string;
  agent: Agent;
  limit: UsageLimit;
}

/** Each agent has an account of its own, so one's limit holds up no other. */
export async function listAgentsAtLimit(scope: TicketScope): Promise<AgentAtLimit[]> {
  const found = listAgentDefinitions(scope).map(async ({ name, displayName }) => {
    const agent = await scope.services.agent({ ...scope, agentName: name });
    const limit = await readUsageLimit(agent);
    return limit === null ? [] : [{ name, displayName, agent, limit }];
  });
  return (await Promise.all(found)).flat();
}
