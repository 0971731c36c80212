import { EVERY_ABILITY, type AgentDefinition } from '../../../core/contracts/index.ts';

export const claudeDefinition: AgentDefinition = {
  name: 'claude',
  displayName: 'Claude Code',
  abilities: EVERY_ABILITY,
  minimumVersion: '2.1.0',
  shellVariable: 'CLAUDECODE',
  connect: async (setup, scope) => (await import('./agent.ts')).claudeAgent(scope, setup),
};
