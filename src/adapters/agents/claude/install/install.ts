import { homedir } from 'node:os';
import * as z from 'zod';
import { agentSetupOf } from '../../../../core/agents/index.ts';
import type { Context } from '../../../../core/project/index.ts';
import { resolveProfile } from '../../../../core/settings/index.ts';
import { failed } from '../../../../system/errors.ts';
import { exists } from '../../../../system/files.ts';
import { findProgram } from '../../../../system/find-program.ts';
import { selfCommand } from '../../../../system/installation.ts';
import { tryJson } from '../../../../system/plain-json.ts';
import { runJob } from '../../../../system/process.ts';
import { expandHome } from '../../../../system/user-directories.ts';
import { claudeAgent } from '../agent.ts';
import { claudeDefinition } from '../definition.ts';
import { CLAUDE_PLUGIN_NAME } from '../typed-commands.ts';
import type { InstalledFile } from './managed-files.ts';
import { inspectMcpServer, registerMcpServer } from './mcp-server.ts';
import {
  claudePluginFolder,
  installPlugin,
  type ClaudePluginContent,
  type InstalledPlugin,
} from './plugin.ts';

export type { ClaudePluginContent };

export interface ClaudeInstallation {
  skill: InstalledFile;
  server: InstalledFile;
  plugin: InstalledPlugin;
}

const PLUGIN_ID = `${CLAUDE_PLUGIN_NAME}@skills-dir`;
const listedPlugins = z.array(z.object({ id: z.string(), enabled: z.boolean() }));

/** Gives all of the user's Claude Code sessions wtx's plugin and MCP server. */
export async function installIntoClaude(
  context: Context,
  content: ClaudePluginContent,
): Promise<ClaudeInstallation> {
  const { ui, dryRun } = context;
  const { settings } = await resolveProfile(null, ui);
  const { command } = agentSetupOf({ services: context.services, settings }, claudeDefinition);
  const claude = await findProgram(expandHome(command));
  if (claude === null)
    throw failed('program_missing', 'Claude Code was not found.', {
      hint: claudeAgent({ settings }).installHint,
    });
  const wtx = await lastingCommand();
  const server = dryRun ? await inspectMcpServer(wtx) : await registerMcpServer(claude, wtx);
  const { skill, plugin } = await installPlugin(content, wtx, dryRun);
  if (content.worktrees !== undefined && content.worktrees !== plugin.worktrees)
    ui.warn(
      "claude --worktree is as it was, because you have edited the plugin's hooks.",
      'Delete hooks/hooks.json in the plugin, and run the same command again.',
    );
  if (!dryRun && ['added', 'updated'].includes(plugin.status)) await warnUnlessLoaded(context, claude);
  return { skill, server, plugin };
}

/** What `installIntoClaude` would do. Null if it has never run. */
export async function inspectClaudeInstallation(
  content: ClaudePluginContent,
): Promise<ClaudeInstallation | null> {
  if (!(await exists(claudePluginFolder()))) return null;
  const wtx = await lastingCommand();
  return { ...(await installPlugin(content, wtx, true)), server: await inspectMcpServer(wtx) };
}

/** The name outlasts an upgrade of Node, which moves the paths. npm's own additions to PATH last for one run. */
async function lastingCommand(): Promise<readonly string[]> {
  const found = await findProgram('wtx');
  return found === null || found.includes('/node_modules/.bin/') ? selfCommand : ['wtx'];
}

/** The files alone prove nothing: the user may have disabled the plugin, and an older Claude Code sees only the skill. */
async function warnUnlessLoaded({ ui }: Context, claude: string): Promise<void> {
  const job = await runJob(claude, ['plugin', 'list', '--json'], { cwd: homedir(), timeoutMs: 60_000 });
  const found = listedPlugins.safeParse(tryJson(job.stdout)).data?.find(({ id }) => id === PLUGIN_ID);
  if (found === undefined)
    ui.warn(
      'Claude Code does not list the plugin, so its commands may be missing.',
      'Update it: claude update',
    );
  else if (!found.enabled)
    ui.warn('The plugin is disabled in Claude Code.', `To use it: claude plugin enable ${PLUGIN_ID}`);
}
