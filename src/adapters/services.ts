import type { Services } from '../core/project/project.ts';

/** Connects core's interfaces to the real adapters. Each is imported on first use. */
export const services: Services = {
  tracker: async (scope, idOrTeam) => (await import('./trackers/registry.ts')).chooseTracker(scope, idOrTeam),
  agent: async (project) => (await import('./agents/claude/agent.ts')).claudeAgent(project.settings.agent),
  forge: async (project) => (await import('./forges/shared/connect.ts')).connectForge(project),
};
