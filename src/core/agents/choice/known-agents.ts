// The agents that a name can mean: the built-in ones, and the programs under `agents:` in the user's settings.
import { basename } from 'node:path';
import { badUsage } from '../../../system/errors.ts';
import { closestMatch, singleLine } from '../../../system/text.ts';
import { EVERY_ABILITY, type AgentDefinition, type AgentSetup } from '../../contracts/index.ts';
import type { Services } from '../../project/index.ts';
import { AGENT_ROLES, type Settings } from '../../settings/index.ts';

export interface AgentChoiceScope {
  services: Pick<Services, 'definitions'>;
  settings: Settings;
}

/** The agent of a worktree whose launch record has no name, from when wtx ran one kind of agent. */
export const FIRST_AGENT = 'claude';

export function listAgentDefinitions({ services, settings }: AgentChoiceScope): AgentDefinition[] {
  const { definitions } = services;
  if (definitions === undefined) return [unnamedAgent(settings)];
  const programs = Object.entries(settings.agents).flatMap(([name, entry]) =>
    isBuiltInAgent({ services }, name) ? [] : (definitions.programAgent?.(name, entry) ?? []),
  );
  return [...definitions.agents, ...programs];
}

export function isBuiltInAgent({ services }: Pick<AgentChoiceScope, 'services'>, name: string): boolean {
  return services.definitions?.agents.some((definition) => definition.name === name) ?? name === FIRST_AGENT;
}

/** `namedBy` is the flag or setting that gave the name. */
export function requireAgentDefinition(
  scope: AgentChoiceScope,
  name: string,
  namedBy: string,
): AgentDefinition {
  const known = listAgentDefinitions(scope);
  const found = known.find((definition) => definition.name === name);
  if (found !== undefined) {
    checkAgentEntry(scope, name);
    return found;
  }
  const names = known.map((definition) => definition.name);
  const meant = closestMatch(name.toLowerCase(), names);
  throw badUsage(
    'unknown_agent',
    `${namedBy} names the agent "${singleLine(name)}", which wtx does not know.`,
    {
      hint:
        meant === null
          ? `Add the program under \`agents:\` in your settings, or choose one of these: ${names.join(', ')}`
          : `Did you mean ${meant}?`,
    },
  );
}

/** The schema cannot tell a built-in agent's entry from a program's. */
function checkAgentEntry(scope: AgentChoiceScope, name: string): void {
  const { agents } = scope.settings;
  if (!Object.hasOwn(agents, name)) return;
  const { command, open, headless } = agents[name] ?? {};
  if (!isBuiltInAgent(scope, name) && command === undefined)
    throw badUsage('bad_settings', `agents.${name} names no program.`, {
      hint: `Give it one in your settings, such as: command: [${name}, "{.prompt}"]`,
    });
  if (isBuiltInAgent(scope, name) && ((command?.length ?? 1) > 1 || (open ?? headless) !== undefined))
    throw badUsage('bad_settings', `agents.${name} is built in, so wtx chooses its arguments.`, {
      hint: 'Leave only the program in its `command`, or give your own argument lists another name.',
    });
}

/** The agent that `agent.command` runs. A program that none is named after, such as a wrapper script, is the default. */
export function agentOfCommand({ services, settings }: AgentChoiceScope): AgentDefinition {
  const agents = services.definitions?.agents ?? [unnamedAgent(settings)];
  return agents.find(({ name }) => name === basename(settings.agent.command)) ?? agents[0];
}

/** `agent.models` holds the default agent's models, which must not reach another vendor. */
export function agentSetupOf(scope: AgentChoiceScope, { name }: Pick<AgentDefinition, 'name'>): AgentSetup {
  const { agent, agents } = scope.settings;
  const entry = Object.hasOwn(agents, name) ? agents[name] : undefined;
  const isDefault = name === listAgentDefinitions(scope)[0]?.name;
  const models: AgentSetup['models'] = { ...agent.models };
  for (const role of AGENT_ROLES) models[role] = entry?.models?.[role] ?? (isDefault ? models[role] : null);
  const command = entry?.command?.[0] ?? (agentOfCommand(scope).name === name ? agent.command : name);
  return { ...agent, command, models };
}

/** Stands for the agent of a program's own `Services`, which may have no definitions. */
function unnamedAgent({ agent }: Settings): AgentDefinition {
  return {
    name: FIRST_AGENT,
    displayName: agent.command,
    abilities: EVERY_ABILITY,
    connect: () => Promise.reject(new TypeError('Only its own services connect this agent.')),
  };
}
