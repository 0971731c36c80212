// Which agent takes a role in a worktree. Choosing loads no adapter and starts no process, so a dry run can do it.
import { join } from 'node:path';
import type { Repository } from '../../../git/repository.ts';
import { badUsage } from '../../../system/errors.ts';
import { peekJson, textField } from '../../../system/plain-json.ts';
import { peekRecord } from '../../branches/index.ts';
import type { Agent, AgentAbility, AgentDefinition, AgentScope } from '../../contracts/index.ts';
import type { Services } from '../../project/index.ts';
import type { AgentRole } from '../../settings/index.ts';
import { LAUNCH_RECORD_FILE } from '../../worktrees/index.ts';
import { agentFolder, type WorktreeKey } from '../launch/launch-record.ts';
import {
  agentOfCommand,
  agentSetupOf,
  FIRST_AGENT,
  listAgentDefinitions,
  requireAgentDefinition,
  type AgentChoiceScope,
} from './known-agents.ts';

export interface AgentUse {
  /** By default the implementer, which is the worktree's own agent. */
  role?: AgentRole;
  worktree?: WorktreeKey | null;
  /** The name given with `--agent`, for as long as the worktree does not remember it. */
  agent?: string;
}

export type AgentUseScope = AgentChoiceScope & { repo?: Repository | null };
type ConnectingScope = AgentUseScope & AgentScope & { services: Pick<Services, 'agent'> };

const READER: readonly AgentAbility[] = ['readOnly', 'answers'];
/** The fixer also triages and verifies, which only read. */
const NEEDS: Record<AgentRole, readonly AgentAbility[]> = {
  implementer: [],
  planner: READER,
  reviewer: READER,
  simplifier: READER,
  writer: READER,
  request_reviewer: READER,
  fixer: READER,
};

export function canTakeRole({ abilities }: AgentDefinition, role: AgentRole): boolean {
  return NEEDS[role].every((ability) => abilities[ability]);
}

/** Throws `unknown_agent` or `agent_unable`. */
export function resolveAgent(scope: AgentUseScope, use: AgentUse = {}): AgentDefinition {
  const { role = 'implementer' } = use;
  const { roles, use: usual } = scope.settings.agent;
  const remembered = readRememberedAgents(scope, use.worktree);
  const named = (name: string | null | undefined, by: string): AgentDefinition | undefined =>
    typeof name === 'string' ? requireAgentDefinition(scope, name, by) : undefined;
  const ofRole = (): AgentDefinition | undefined => named(roles[role], `agent.roles.${role}`);

  if (role === 'implementer') {
    return (
      named(use.agent, '--agent') ??
      named(remembered.chosen ?? remembered.launched, 'This worktree') ??
      ofRole() ??
      named(usual, 'agent.use') ??
      agentOfCommand(scope)
    );
  }
  const wanted = ofRole();
  if (wanted !== undefined && !canTakeRole(wanted, role)) throw cannotTakeRole(scope, wanted, role);
  // A program that has since left the settings could not have taken this role anyway.
  const chosen = listAgentDefinitions(scope).find(({ name }) => name === remembered.chosen);
  const candidates = [wanted, named(use.agent, '--agent') ?? chosen, named(usual, 'agent.use')];
  return candidates.find((each) => each !== undefined && canTakeRole(each, role)) ?? agentOfCommand(scope);
}

/** The agent for a role in a worktree, connected. */
export async function agentFor(scope: ConnectingScope, use: AgentUse = {}): Promise<Agent> {
  return scope.services.agent({ ...scope, agentName: resolveAgent(scope, use).name });
}

/** For messages, such as "Claude Code". */
export function agentName(scope: AgentUseScope, use: AgentUse = {}): string {
  return resolveAgent(scope, use).displayName;
}

/** `chosen` was asked for with `--agent`. `launched` ran there last, and has the conversation. */
function readRememberedAgents(
  { repo }: AgentUseScope,
  worktree: AgentUse['worktree'],
): { chosen?: string | null; launched?: string | null } {
  if (!repo || !worktree) return {};
  const folder = agentFolder(repo, worktree);
  const launch = peekJson(join(folder, LAUNCH_RECORD_FILE));
  return {
    chosen: textField(peekRecord(folder), 'agent'),
    launched: textField(launch, 'launchId') && (textField(launch, 'agentName') ?? FIRST_AGENT),
  };
}

function cannotTakeRole(scope: AgentUseScope, { displayName }: AgentDefinition, role: AgentRole): Error {
  const able = listAgentDefinitions(scope).filter((definition) => canTakeRole(definition, role));
  return badUsage(
    'agent_unable',
    `agent.roles.${role} cannot be ${displayName}, which cannot be held to read-only.`,
    {
      hint: `Choose ${able.map(({ name }) => name).join(' or ')} for that role.`,
    },
  );
}

/** Tells whose answer a stored one is. The default agent goes by its model alone, as in answers that are stored already. */
export function modelOf(scope: AgentUseScope, use: AgentUse & { role: AgentRole }): string {
  const definition = resolveAgent(scope, use);
  const model = agentSetupOf(scope, definition).models[use.role] ?? '';
  return definition.name === FIRST_AGENT ? model : `${definition.name} ${model}`;
}
