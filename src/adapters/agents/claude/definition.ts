import type { AgentDefinition } from '../../../core/contracts/adapters.ts';

export const claudeDefinition: AgentDefinition = {
  name: 'claude',
  displayName: 'Claude Code',
  connect: async (settings) => (await import('./agent.ts')).claudeAgent(settings),
};
