import { failed } from '../../../system/errors.ts';
import type { Project } from '../../project/index.ts';
import { agentFor, agentName, resolveAgent, type AgentUse } from '../choice/resolve-agent.ts';
import { agentSetupOf } from '../choice/known-agents.ts';

/** Fails once, before any work, where otherwise every run of the agent would. */
export async function requireAgent(project: Project, use: AgentUse = {}): Promise<void> {
  const agent = await agentFor(project, use);
  if (await agent.isInstalled()) return;
  const definition = resolveAgent(project, use);
  const message = `${definition.displayName} (${agentSetupOf(project, definition).command}) is not installed.`;
  throw failed('agent_missing', message, { hint: agent.installHint });
}

/** For a command that is of use without the agent. If it is missing, a note says how to install it. */
export async function checkAgentInstalled(project: Project, use: AgentUse = {}): Promise<boolean> {
  const agent = await agentFor(project, use);
  const isInstalled = await agent.isInstalled();
  if (!isInstalled) project.ui.note(`${agentName(project, use)} was not found. ${agent.installHint}`);
  return isInstalled;
}
