// Claude Code loads a folder of its `skills` that has a manifest as a plugin, with no marketplace and no setting. That is
// the folder in which wtx 0.1.0 put its skill, so an upgrade leaves no second copy.
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { AGENT_LAUNCH_VARIABLE } from '../../../../core/worktrees/index.ts';
import { listDirectory, readText } from '../../../../system/files.ts';
import { shellWord } from '../../../../system/text.ts';
import { APPROVABLE_COMMANDS } from '../../../../core/agents/index.ts';
import { SHELL_TOOLS } from '../hooks.ts';
import { CLAUDE_PLUGIN_NAME } from '../typed-commands.ts';
import { slashCommandTexts } from './command-texts.ts';
import {
  DIGEST_NOTE,
  installManagedFile,
  removeManagedFile,
  withJsonDigest,
  withMarkdownDigest,
  type ClaudeInstallStatus,
  type InstalledFile,
} from './managed-files.ts';
import { claudeSkillText, type SkillCommand } from './skill-text.ts';

const MANIFEST = '.claude-plugin/plugin.json';
const HOOKS = 'hooks/hooks.json';
/** Set-up installs dependencies, which can outlast Claude Code's own limit for a hook. */
const WORKTREE_HOOK_SECONDS = 3600;

export interface ClaudePluginContent {
  version: string;
  commands: readonly SkillCommand[];
  /** Whether `claude --worktree` goes through wtx. By default, as the last install left it. */
  worktrees?: boolean;
}

export interface InstalledPlugin {
  /** The plugin's folder. */
  file: string;
  /** Of its files other than the skill. `kept` only if nothing else had to change. */
  status: ClaudeInstallStatus;
  /** Those of them that the user has edited. */
  kept: string[];
  /** Whether `claude --worktree` goes through wtx. */
  worktrees: boolean;
}

export function claudePluginFolder(): string {
  return resolve(process.env.CLAUDE_CONFIG_DIR || join(homedir(), '.claude'), 'skills/wtx');
}

/** `wtx` is the command by which the hooks run it. */
export async function installPlugin(
  content: ClaudePluginContent,
  wtx: readonly string[],
  dryRun: boolean,
): Promise<{ skill: InstalledFile; plugin: InstalledPlugin }> {
  const folder = claudePluginFolder();
  const install = (path: string, text: string): Promise<InstalledFile> =>
    installManagedFile(join(folder, path), text, dryRun);
  const hadWorktrees = (await readText(join(folder, HOOKS)))?.includes('"WorktreeCreate"') ?? false;
  const worktrees = content.worktrees ?? hadWorktrees;

  const skill = await install('SKILL.md', withMarkdownDigest(`${claudeSkillText(content.commands)}\n`));
  const commands = await Promise.all(
    slashCommandTexts().map(([name, text]) =>
      install(`commands/${name}.md`, withMarkdownDigest(`${text}\n`)),
    ),
  );
  const hasRemoved = await removeRetiredCommands(join(folder, 'commands'), commands, dryRun);
  const hooks = await install(
    HOOKS,
    jsonText({ description: DIGEST_NOTE, hooks: pluginHooks(wtx, worktrees) }),
  );
  // The manifest comes last, so that an install that is cut off loads no commands without their hooks.
  const manifest = await install(MANIFEST, jsonText(pluginManifest(content.version)));

  const files = [...commands, hooks, manifest];
  const kept = files.filter(({ status }) => status === 'kept').map(({ file }) => file);
  const hasChanged = hasRemoved || files.some(({ status }) => status === 'added' || status === 'updated');
  const status =
    manifest.status === 'added' ? 'added' : hasChanged ? 'updated' : kept.length > 0 ? 'kept' : 'present';
  return {
    skill,
    plugin: { file: folder, status, kept, worktrees: hooks.status === 'kept' ? hadWorktrees : worktrees },
  };
}

/** Those that an older wtx wrote and this one no longer has. */
async function removeRetiredCommands(
  folder: string,
  current: readonly InstalledFile[],
  dryRun: boolean,
): Promise<boolean> {
  const others = (await listDirectory(folder))
    .map((name) => join(folder, name))
    .filter((file) => file.endsWith('.md') && !current.some((each) => each.file === file));
  return (await Promise.all(others.map((file) => removeManagedFile(file, dryRun)))).includes(true);
}

/**
 * It names no MCP server. A plugin's tools get other names, so the user's permission rules would miss them, and a
 * session that wtx launches would have each tool twice.
 */
function pluginManifest(version: string): object {
  return {
    name: CLAUDE_PLUGIN_NAME,
    version,
    description: 'Take a ticket from its plan to a merged change, in a worktree of its own',
    author: { name: 'wtx' },
    license: 'MIT',
    skills: ['./'],
    metadata: { note: DIGEST_NOTE },
  };
}

function pluginHooks(wtx: readonly string[], worktrees: boolean): object {
  const program = wtx.map(shellWord).join(' ');
  const hook = (command: string, more: { matcher?: string; timeout?: number }): object[] => [
    { matcher: more.matcher, hooks: [{ type: 'command', command, timeout: more.timeout }] },
  ];
  const approving = APPROVABLE_COMMANDS.map((name) => `${CLAUDE_PLUGIN_NAME}:${name}`);
  // An older wtx on PATH ignores a `report`. It would take any other word for its guard, and block every command.
  const pluginHook = `exec ${program} __hook report plugin`;
  const worktreeHook = hook(`exec ${program} __worktree`, { timeout: WORKTREE_HOOK_SECONDS });
  return {
    UserPromptExpansion: hook(pluginHook, { matcher: approving.join('|') }),
    // A session that wtx launched has a guard of its own.
    PreToolUse: hook(`[ -n "$${AGENT_LAUNCH_VARIABLE}" ] || ${pluginHook}`, {
      matcher: SHELL_TOOLS.join('|'),
    }),
    ...(worktrees && { WorktreeCreate: worktreeHook, WorktreeRemove: worktreeHook }),
  };
}

function jsonText(value: object): string {
  return withJsonDigest(`${JSON.stringify(value, null, 2)}\n`);
}
