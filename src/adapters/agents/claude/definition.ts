import type { AgentDefinition } from '../../../core/contracts/index.ts';

export const claudeDefinition: AgentDefinition = {
  name: 'claude',
  displayName: 'Claude Code',
  shellVariable: 'CLAUDECODE',
  connect: async (_settings, scope) => (await import('./agent.ts')).claudeAgent(scope),
};
