import type { Services } from '../core/project.ts';

/** Connects core's interfaces to the real adapters. Each is imported on first use. */
export const services: Services = {
  tracker: async (scope, idOrTeam) => (await import('./trackers.ts')).chooseTracker(scope, idOrTeam),
  agent: async (project) => (await import('./claude/agent.ts')).claudeAgent(project.settings.agent),
  forge: async (project) => (await import('./forge/connect.ts')).connectForge(project),
};
