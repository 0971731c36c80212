// What a run leaves out when nobody watches it, or when someone else wrote the code. A checkout's config, hooks and MCP
// servers run outside the sandbox, and any branch or agent can write them.
import { readFile, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { AgentScope, AgentSession, AgentSetup } from '../../../core/contracts/index.ts';
import { canonicalPath, isWithin, unlessMissing } from '../../../system/files.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import type { CodexConfig } from './config-arguments.ts';
import { ignoreFolderConfig, type CodexUserSetup } from './user-setup.ts';

/** Codex's settings in wtx, with the command that uses them. */
export type CodexSetup = AgentSetup & { scope: AgentScope };

type Place = Pick<AgentSession, 'cwd' | 'foreign'>;

/** Codex takes the first that exists, up to this size. */
const INSTRUCTION_FILES = ['AGENTS.override.md', 'AGENTS.md'];
const LONGEST_INSTRUCTIONS_BYTES = 32 * 1024;

/** Each of these acts outside the sandbox, or goes on after the turn. */
const UNATTENDED_FEATURES_OFF = ['apps', 'plugins', 'browser_use', 'computer_use', 'goals'];

/** Keeps the folder's settings out. Codex then drops AGENTS.md too, so wtx hands that over itself. */
export async function isolatedConfig(
  { scope }: CodexSetup,
  user: CodexUserSetup,
  { cwd, foreign }: Place,
  ownInstructions?: string,
): Promise<CodexConfig> {
  const project = await readProjectInstructions(scope, foreign ? scope.repo?.mainPath : cwd);
  const instructions = [user.instructions, project, ownInstructions].filter(Boolean).join('\n\n');
  // A `$name` in a quoted diff would make Codex load that skill.
  const skillsOff = foreign ? user.unwantedSkills.map((path) => ({ path, enabled: false })) : [];
  return {
    ...ignoreFolderConfig(cwd),
    developer_instructions: instructions || undefined,
    'skills.config': skillsOff.length === 0 ? undefined : skillsOff,
    ...featuresOff(['skill_mcp_dependency_install']),
  };
}

/** `servers` are the only MCP servers that the run gets. */
export function unattendedConfig(user: CodexUserSetup, servers: CodexConfig = {}): CodexConfig {
  const usersServers = Object.fromEntries(user.mcpServers.map((name) => [name, { enabled: false }]));
  return {
    approval_policy: 'never',
    // A login shell may replace PATH, and the agent's checks have to find the programs that wtx's gates find.
    allow_login_shell: false,
    mcp_servers: { ...usersServers, ...servers },
    ...featuresOff(UNATTENDED_FEATURES_OFF),
  };
}

export function featuresOff(names: readonly string[]): CodexConfig {
  return Object.fromEntries(names.map((name) => [`features.${name}`, false]));
}

async function readProjectInstructions({ ui }: AgentScope, checkout?: string): Promise<string | null> {
  if (checkout === undefined) return null;
  for (const name of INSTRUCTION_FILES) {
    const file = await unlessMissing(realpath(join(checkout, name)));
    if (file === null) continue;
    if (!isWithin(await canonicalPath(checkout), file) || !(await stat(file)).isFile()) {
      ui?.warn(
        `Codex does not get ${abbreviateHome(join(checkout, name))}, which is no file of the checkout.`,
      );
      continue;
    }
    const text = (await readFile(file)).toString('utf8', 0, LONGEST_INSTRUCTIONS_BYTES);
    return `The project's instructions, from ${name}:\n\n${text}`;
  }
  return null;
}
