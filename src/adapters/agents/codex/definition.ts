import { EVERY_ABILITY, type AgentDefinition } from '../../../core/contracts/index.ts';

export const codexDefinition: AgentDefinition = {
  name: 'codex',
  displayName: 'Codex',
  abilities: { ...EVERY_ABILITY, cost: false },
  minimumVersion: '0.177.0',
  shellVariable: 'CODEX_THREAD_ID',
  connect: async (setup, scope) => (await import('./agent.ts')).codexAgent(scope, setup),
};
