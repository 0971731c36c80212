import { failed } from '../../system/errors.ts';
import type { Project } from '../project/project.ts';

/** Says once, and before any work, what every agent would otherwise fail on. */
export async function requireAgent(project: Project): Promise<void> {
  const agent = await project.services.agent(project);
  if (await agent.isInstalled()) return;
  throw failed('agent_missing', `Claude Code (${project.settings.agent.command}) is not installed.`, {
    hint: agent.installHint,
  });
}
