// What an agent cannot do: in words for people, and as refusals of a run that would need it.
import { badUsage } from '../../../system/errors.ts';
import { AGENT_ABILITIES, type AgentAbility, type AgentDefinition } from '../../contracts/index.ts';

/** Each follows "no". */
const NOUNS: Record<AgentAbility, string> = {
  commitGuard: 'commit guard',
  sandbox: 'sandbox',
  readOnly: 'read-only mode (so it never plans or reviews)',
  answers: 'validated answers',
  headless: 'headless runs',
  resume: 'way to resume a conversation',
  states: 'report of whether it works or waits',
  messages: 'way to take a message while it runs',
  mcp: 'MCP tools',
  turnCheckpoints: 'checkpoints between its start and end',
  cost: 'report of its cost (so no cost limit holds)',
};

export function listLackingAbilities({ abilities }: AgentDefinition): AgentAbility[] {
  return AGENT_ABILITIES.filter((ability) => !abilities[ability]);
}

/** Such as "no commit guard, no sandbox". */
export function describeLackingAbilities(lacks: readonly AgentAbility[]): string {
  return lacks.map((ability) => `no ${NOUNS[ability]}`).join(', ');
}

export function refuseUnlessHeadless({ name, displayName, abilities }: AgentDefinition): void {
  if (abilities.headless) return;
  throw badUsage('agent_unable', `${displayName} cannot run with nobody watching.`, {
    hint: `Run it in a terminal or with --tmux, or add agents.${name}.headless to your settings.`,
  });
}

/** An agent that wtx cannot hold back would load that branch's own settings and plugins, which run its author's code. */
export function refuseUnconfinedOnForeignCode({ displayName, abilities }: AgentDefinition): void {
  if (abilities.readOnly) return;
  throw badUsage(
    'agent_unable',
    `This is someone else's code, and ${displayName} cannot be kept from running it.`,
    {
      hint: 'Choose a built-in agent with --agent, or check the pull request out again with --trust',
    },
  );
}
