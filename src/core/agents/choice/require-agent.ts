// Whether an agent's program is there and new enough. It is asked before any work, so that nothing stops half-way.
import { failed, type WtxError } from '../../../system/errors.ts';
import type { Agent } from '../../contracts/index.ts';
import type { TicketScope } from '../../project/index.ts';
import { agentSetupOf } from './known-agents.ts';
import { agentFor, agentName, isAgentChosen, resolveAgent, type AgentUse } from './resolve-agent.ts';

/** Throws `agent_missing` or `agent_too_old`, and whatever `resolveAgent` throws. */
export async function requireAgent(scope: TicketScope, use: AgentUse = {}): Promise<void> {
  const agent = await agentFor(scope, use);
  if (!(await isAgentThere(scope, use))) throw missingAgentError(scope, use, agent);
}

/** For a command that is of use without the agent. If the default one is missing, a note says how to install it. */
export async function checkAgentInstalled(scope: TicketScope, use: AgentUse = {}): Promise<boolean> {
  if (await isAgentThere(scope, use)) return true;
  scope.ui.note(`${agentName(scope, use)} was not found. ${(await agentFor(scope, use)).installHint}`);
  return false;
}

/** False only for the default agent. One that someone chose must not be skipped, so that throws as `requireAgent` does. */
export async function isAgentThere(scope: TicketScope, use: AgentUse = {}): Promise<boolean> {
  const [agent, isChosen] = [await agentFor(scope, use), isAgentChosen(scope, use)];
  const missing = (await agent.findMissingProgram?.()) ?? undefined;
  if (missing !== undefined || !(await agent.isInstalled())) {
    if (isChosen) throw missingAgentError(scope, use, agent, missing);
    return false;
  }
  if (resolveAgent(scope, use).minimumVersion === undefined) return true;
  // Running the default agent for its version would slow every command down.
  const version = (await agent.peekVersion?.()) ?? (isChosen ? await agent.version() : null);
  if (version !== null) refuseOldAgent(scope, use, agent, version);
  return true;
}

/** Text that holds no version passes, since a wrapper script may print anything. */
export function refuseOldAgent(scope: TicketScope, use: AgentUse, agent: Agent, printed: string): void {
  const { displayName, minimumVersion } = resolveAgent(scope, use);
  const version = /\d+\.\d+\.\d+/.exec(printed)?.[0];
  if (version === undefined || minimumVersion === undefined) return;
  if (version.localeCompare(minimumVersion, 'en', { numeric: true }) >= 0) return;
  throw failed(
    'agent_too_old',
    `${displayName} is at ${version}, and wtx needs ${minimumVersion} or later.`,
    {
      hint: agent.installHint.replace(/^Install/, 'Update'),
    },
  );
}

function missingAgentError(scope: TicketScope, use: AgentUse, agent: Agent, program?: string): WtxError {
  const definition = resolveAgent(scope, use);
  const command = program ?? agentSetupOf(scope, definition).command;
  const what = command === definition.displayName ? command : `${definition.displayName} (${command})`;
  return failed('agent_missing', `${what} is not installed.`, { hint: agent.installHint });
}
