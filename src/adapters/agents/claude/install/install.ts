import type { Context } from '../../../../core/project/index.ts';
import { resolveProfile } from '../../../../core/settings/index.ts';
import { failed } from '../../../../system/errors.ts';
import { findProgram } from '../../../../system/find-program.ts';
import { expandHome } from '../../../../system/user-directories.ts';
import { claudeAgent } from '../agent.ts';
import { registerMcpServer } from './mcp-server.ts';
import { installSkill, type InstalledFile } from './skill.ts';

export interface ClaudeInstallation {
  skill: InstalledFile;
  server: InstalledFile;
}

/** Teaches the user's own Claude Code sessions about wtx. Those that wtx launches need none of it. */
export async function installIntoClaude(context: Context): Promise<ClaudeInstallation> {
  const { settings } = await resolveProfile(null, context.ui);
  const claude = await findProgram(expandHome(settings.agent.command));
  if (claude === null)
    throw failed('program_missing', 'Claude Code was not found.', {
      hint: claudeAgent({ settings }).installHint,
    });
  const server = await registerMcpServer(claude, context.dryRun);
  return { skill: await installSkill(context.dryRun), server };
}
