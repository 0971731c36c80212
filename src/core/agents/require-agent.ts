import { failed } from '../../system/errors.ts';
import { agentDefinitionFor } from '../contracts/adapters.ts';
import type { Project } from '../project/project.ts';

/** Says once, and before any work, what every agent would otherwise fail on. */
export async function requireAgent(project: Project): Promise<void> {
  const agent = await project.services.agent(project);
  if (await agent.isInstalled()) return;
  throw failed(
    'agent_missing',
    `${agentName(project)} (${project.settings.agent.command}) is not installed.`,
    {
      hint: agent.installHint,
    },
  );
}

/** For messages. It loads no adapter, so a dry run can use it. */
export function agentName({ services, settings }: Pick<Project, 'services' | 'settings'>): string {
  const { definitions } = services;
  return definitions ? agentDefinitionFor(definitions, settings).displayName : settings.agent.command;
}
