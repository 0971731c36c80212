import type { AgentDefinition } from '../../../core/contracts/index.ts';
import type { AgentEntry } from '../../../core/settings/index.ts';

/** Any program that the user lists under `agents`. wtx can start it and see it exit, and knows nothing else of it. */
export function programDefinition(name: string, entry: AgentEntry): AgentDefinition {
  return {
    name,
    displayName: name,
    abilities: {
      headless: entry.headless !== undefined,
      readOnly: false,
      answers: false,
      resume: false,
      states: false,
      messages: false,
      mcp: false,
      commitGuard: false,
      turnCheckpoints: false,
      cost: false,
      sandbox: false,
    },
    connect: async () => (await import('./agent.ts')).programAgent(name, entry),
  };
}
