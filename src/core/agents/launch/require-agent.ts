import { failed } from '../../../system/errors.ts';
import { agentDefinitionFor } from '../../contracts/index.ts';
import type { Project } from '../../project/index.ts';

/** Fails once, before any work, where otherwise every run of the agent would. */
export async function requireAgent(project: Project): Promise<void> {
  const agent = await project.services.agent(project);
  if (await agent.isInstalled()) return;
  const message = `${agentName(project)} (${project.settings.agent.command}) is not installed.`;
  throw failed('agent_missing', message, { hint: agent.installHint });
}

/** For messages. It loads no adapter, so a dry run can use it. */
export function agentName({ services, settings }: Pick<Project, 'services' | 'settings'>): string {
  const { definitions } = services;
  return definitions ? agentDefinitionFor(definitions, settings).displayName : settings.agent.command;
}

/** For a command that is of use without the agent. If it is missing, a note says how to install it. */
export async function checkAgentInstalled(project: Project): Promise<boolean> {
  const agent = await project.services.agent(project);
  const isInstalled = await agent.isInstalled();
  if (!isInstalled) project.ui.note(`${agentName(project)} was not found. ${agent.installHint}`);
  return isInstalled;
}
