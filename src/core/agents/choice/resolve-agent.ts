// Which agent takes a role in a worktree. Resolving loads no adapter and starts no process, so a dry run can do it.
import { join } from 'node:path';
import type { Repository } from '../../../git/repository.ts';
import { badUsage, type WtxError } from '../../../system/errors.ts';
import { peekJson, textField } from '../../../system/plain-json.ts';
import { peekRecord } from '../../branches/index.ts';
import type { Agent, AgentDefinition, AgentScope } from '../../contracts/index.ts';
import type { Services } from '../../project/index.ts';
import type { AgentRole } from '../../settings/index.ts';
import { LAUNCH_RECORD_FILE, peekAgentState } from '../../worktrees/index.ts';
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
  /** The fixer has only to edit the user's own code, and wtx judges the files. Any headless agent can do that. */
  onlyEdits?: boolean;
}

export type AgentUseScope = AgentChoiceScope & { repo?: Repository | null };
type ConnectingScope = AgentUseScope & AgentScope & { services: Pick<Services, 'agent'> };

/** Every role but the implementer's has work that must only read, and that ends in validated data. */
export function canTakeRole(
  { abilities }: AgentDefinition,
  { role = 'implementer', onlyEdits }: AgentUse,
): boolean {
  if (role === 'implementer') return true;
  return (abilities.readOnly && abilities.answers) || (onlyEdits === true && abilities.headless);
}

/** Throws `unknown_agent`, `agent_unable` or `bad_settings`. */
export function resolveAgent(scope: AgentUseScope, use: AgentUse = {}): AgentDefinition {
  return findChosenAgent(scope, use) ?? agentOfCommand(scope);
}

/** False where the role falls to the default agent, because nobody has named one that can take it. */
export function isAgentChosen(scope: AgentUseScope, use: AgentUse = {}): boolean {
  const { name } = resolveAgent(scope, use);
  return name !== FIRST_AGENT || findChosenAgent(scope, use, { countsLaunches: false }) !== undefined;
}

/** The agent for a role in a worktree, connected. */
export async function agentFor(scope: ConnectingScope, use: AgentUse = {}): Promise<Agent> {
  return scope.services.agent({ ...scope, agentName: resolveAgent(scope, use).name });
}

/** For messages, such as "Claude Code". */
export function agentName(scope: AgentUseScope, use: AgentUse = {}): string {
  return resolveAgent(scope, use).displayName;
}

/** Tells whose answer a stored one is. The default agent goes by its model alone, as in answers that are stored already. */
export function modelOf(scope: AgentUseScope, use: AgentUse & { role: AgentRole }): string {
  const definition = resolveAgent(scope, use);
  const model = agentSetupOf(scope, definition).models[use.role] ?? '';
  return definition.name === FIRST_AGENT ? model : `${definition.name} ${model}`;
}

function findChosenAgent(
  scope: AgentUseScope,
  use: AgentUse,
  { countsLaunches = true } = {},
): AgentDefinition | undefined {
  const { role = 'implementer' } = use;
  const { roles, use: usual } = scope.settings.agent;
  const { chosen, launched, isRunning } = readRememberedAgents(scope, use.worktree);
  const named = (name: string | null | undefined, by: string): AgentDefinition | undefined =>
    typeof name === 'string' ? requireAgentDefinition(scope, name, by) : undefined;

  if (role === 'implementer') {
    // A later change of the settings must not take a worktree away from the agent that has its conversation.
    const own = !countsLaunches ? chosen : isRunning ? launched : (chosen ?? launched);
    return (
      named(use.agent, '--agent') ??
      named(own, 'This worktree') ??
      named(roles.implementer, 'agent.roles.implementer') ??
      named(usual, 'agent.use')
    );
  }
  const ofRole = named(roles[role], `agent.roles.${role}`);
  if (ofRole !== undefined && !canTakeRole(ofRole, use)) throw cannotTakeRole(scope, ofRole, use);
  if (ofRole !== undefined) return ofRole;
  // A program that has since left the settings is passed over, so that its work can still be committed.
  const own = named(use.agent, '--agent') ?? listAgentDefinitions(scope).find(({ name }) => name === chosen);
  return [own, named(usual, 'agent.use')].find((each) => each !== undefined && canTakeRole(each, use));
}

/** `chosen` was asked for with `--agent`. `launched` ran there last. */
function readRememberedAgents(
  { repo }: AgentUseScope,
  worktree: AgentUse['worktree'],
): { chosen?: string | null; launched?: string | null; isRunning?: boolean } {
  if (!repo || !worktree) return {};
  const folder = agentFolder(repo, worktree);
  const launch = peekJson(join(folder, LAUNCH_RECORD_FILE));
  const chosen = textField(peekRecord(folder), 'agent');
  const launched = textField(launch, 'launchId') && (textField(launch, 'agentName') ?? FIRST_AGENT);
  const differs = chosen !== null && launched !== null && chosen !== launched;
  return { chosen, launched, isRunning: differs && (peekAgentState(folder) ?? 'exited') !== 'exited' };
}

function cannotTakeRole(scope: AgentUseScope, { displayName }: AgentDefinition, use: AgentUse): WtxError {
  const able = listAgentDefinitions(scope).filter((definition) => canTakeRole(definition, use));
  const why = use.onlyEdits ? 'has no `headless` command' : 'cannot be held to read-only';
  return badUsage('agent_unable', `agent.roles.${use.role ?? ''} names ${displayName}, which ${why}.`, {
    hint: `Choose ${able.map(({ name }) => name).join(' or ')} for that role.`,
  });
}
