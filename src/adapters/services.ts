import type { AdapterDefinitions, Agent, AgentScope, Tracker } from '../core/contracts/index.ts';
import { requireForge } from '../core/forge/index.ts';
import type { Project, Services, TicketScope } from '../core/project/index.ts';
import { programDefinition } from './agents/program/definition.ts';
import { AGENTS } from './agents/registry.ts';
import { FORGES } from './forges/registry.ts';
import { TRACKERS } from './trackers/registry.ts';

const definitions: AdapterDefinitions = {
  trackers: TRACKERS,
  forges: FORGES,
  agents: AGENTS,
  programAgent: programDefinition,
};

/** Connects core's contracts to the registered adapters. An adapter's code is imported on first use. */
export const services: Services = {
  definitions,
  tracker: connectTracker,
  agent: connectAgent,
  async forge(project) {
    const site = requireForge({ ...project, services });
    return await site.definition.connect(site, project.ui);
  },
};

async function connectAgent(scope: AgentScope): Promise<Agent> {
  const { agentSetupOf, resolveAgent } = await import('../core/agents/index.ts');
  const choice = { services, settings: scope.settings };
  const definition = resolveAgent(choice, { agent: scope.agentName });
  return withCheckedQuestions(await definition.connect(agentSetupOf(choice, definition), scope));
}

/** A prompt quotes tickets, threads and logs, and any of them may hold a secret. None is sent at a usage limit. */
function withCheckedQuestions(agent: Agent): Agent {
  return {
    ...agent,
    async ask(question) {
      const { maskSecrets } = await import('../core/secrets/index.ts');
      const { askWithinLimit } = await import('../core/agents/index.ts');
      return askWithinLimit(agent, { ...question, prompt: await maskSecrets(question.prompt) });
    },
  };
}

async function connectTracker(scope: TicketScope, idOrTeam?: string): Promise<Tracker> {
  const { tracker: chosen } = scope.settings;
  const candidates = TRACKERS.filter((definition) => {
    if (idOrTeam !== undefined) return definition.holds(idOrTeam, scope);
    return chosen === 'auto' ? !definition.isOptIn : definition.name === chosen;
  });
  for (const definition of candidates) {
    const tracker = await definition.connect(scope);
    if (tracker !== null) return tracker;
  }
  throw candidates.at(-1)?.notSetUpError(scope, idOrTeam) ?? new RangeError('Some tracker holds every ID.');
}

/** A program's own `Services` may only connect. Remotes and URLs are then recognised by the built-in definitions. */
export function withDefinitions(project: Project): Project {
  const own = project.services;
  const known = own.definitions ?? definitions;
  const completed: Services = {
    definitions: known,
    tracker: (scope, idOrTeam) => own.tracker(scope, idOrTeam),
    agent: (scope) => own.agent(scope),
    async forge(scope) {
      // Copied by name, since a spread would lose the members of a class.
      const forge = await own.forge(scope);
      const { requests, merging, checks, reviews, reviewers, labels, threads, issues } = forge;
      const site = { definition: known.forges.find(({ name }) => name === forge.site.type), ...forge.site };
      const parts = { requests, merging, checks, reviews, reviewers, labels, threads, issues };
      return { site, identify: () => forge.identify(), ...parts };
    },
  };
  return { ...project, services: completed };
}
