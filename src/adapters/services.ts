import type { Services } from '../core/project.ts';

/** Connects core's interfaces to the real adapters. Each is imported on first use. */
export const services: Services = {
  tracker: async (project) => (await import('./local-tickets/tracker.ts')).localTracker(project.repo),
  agent: async (project) => (await import('./claude/agent.ts')).claudeAgent(project.settings.agent),
};
