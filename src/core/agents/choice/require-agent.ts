// Whether an agent's program is there and new enough. It is asked before any work, so that nothing stops half-way.
import { failed, type WtxError } from '../../../system/errors.ts';
import type { Agent } from '../../contracts/index.ts';
import type { TicketScope } from '../../project/index.ts';
import { agentSetupOf, isBuiltInAgent, listAgentDefinitions } from './known-agents.ts';
import { agentFor, agentName, isAgentChosen, resolveAgent, type AgentUse } from './resolve-agent.ts';

/** Throws `agent_missing` or `agent_too_old`, and whatever `resolveAgent` throws. */
export async function requireAgent(scope: TicketScope, use: AgentUse = {}): Promise<void> {
  if (!(await isAgentThere(scope, use))) throw await missingAgentError(scope, use);
}

/** For a command that is of use without the agent. If the default one is missing, a note says how to install it. */
export async function checkAgentInstalled(scope: TicketScope, use: AgentUse = {}): Promise<boolean> {
  if (await isAgentThere(scope, use)) return true;
  scope.ui.note(`${agentName(scope, use)} was not found. ${await hintForMissingAgent(scope, use)}`);
  return false;
}

/** False only for the default agent. One that someone chose must not be skipped, so that throws as `requireAgent` does. */
export async function isAgentThere(scope: TicketScope, use: AgentUse = {}): Promise<boolean> {
  const [agent, isChosen] = [await agentFor(scope, use), isAgentChosen(scope, use)];
  const missing = (await agent.findMissingProgram?.()) ?? undefined;
  if (missing !== undefined || !(await agent.isInstalled())) {
    if (isChosen) throw await missingAgentError(scope, use, missing);
    return false;
  }
  if (resolveAgent(scope, use).minimumVersion === undefined) return true;
  // Running the default agent for its version would slow every command down.
  const version =
    (await agent.peekVersion?.()) ?? (isChosen ? await requireVersion(scope, use, agent) : null);
  if (version !== null) refuseOldAgent(scope, use, agent, version);
  return true;
}

/** A half-installed program is on PATH too, as when npm has left out Codex's native package. */
export async function requireVersion(scope: TicketScope, use: AgentUse, agent: Agent): Promise<string> {
  const version = await agent.version();
  if (version !== null) return version;
  throw failed('agent_missing', `${agentName(scope, use)} is there, but does not run.`, {
    hint: agent.installHint,
  });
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

/** How to install it. Whoever has chosen no agent also hears of a built-in one that is installed already. */
export async function hintForMissingAgent(scope: TicketScope, use: AgentUse = {}): Promise<string> {
  const { name, displayName } = resolveAgent(scope, use);
  const { installHint } = await agentFor(scope, use);
  const install = installHint.replace(/^Install/, 'install');
  if (isBuiltInAgent(scope, name) && scope.settings.agents[name]?.command !== undefined)
    return `Check agents.${name}.command in your settings. If that is right, ${install}`;
  if (use.role !== undefined && use.role !== 'implementer') return installHint;
  if (isAgentChosen(scope, use)) return installHint;
  for (const other of listAgentDefinitions(scope)) {
    if (
      !isBuiltInAgent(scope, other.name) ||
      !(await (await agentFor(scope, { agent: other.name })).isInstalled())
    )
      continue;
    return `${other.displayName} is installed. To use it, set agent.use to ${other.name} in your own settings. For ${displayName}, ${install}`;
  }
  return installHint;
}

async function missingAgentError(scope: TicketScope, use: AgentUse, program?: string): Promise<WtxError> {
  const definition = resolveAgent(scope, use);
  const command = program ?? agentSetupOf(scope, definition).command;
  const what = command === definition.displayName ? command : `${definition.displayName} (${command})`;
  return failed('agent_missing', `${what} is not installed.`, {
    hint: await hintForMissingAgent(scope, use),
  });
}
