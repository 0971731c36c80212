// The arguments that decide which settings a run of Claude Code loads, and what it may do unasked.
import { writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { SandboxRequest, AgentScope, AgentSetup } from '../../../core/contracts/index.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { run as runProgram } from '../../../system/process.ts';
import { withScratchFolder } from '../../../system/scratch-folder.ts';
import { expandHome } from '../../../system/user-directories.ts';
import { absolutePattern, type Restriction } from './rules/restrictions.ts';
import { checkTrackedSignIn, writeGuidance, type RunRules } from './rules/rules.ts';
import { signInSettings } from './rules/sign-in.ts';
import { withPlaceholderFolders } from './sandbox-placeholders.ts';
import { confineClaude } from './sandbox.ts';

/** The `agent` settings, with the command that uses them. */
export type ClaudeSetup = AgentSetup & { scope: AgentScope };

export interface RunRequest {
  rules: RunRules;
  /**
   * Which settings files Claude Code loads by itself. Under `--print` it asks for no trust, and with `all` it would
   * run the hooks, MCP servers and helpers that the folder names.
   */
  loads: 'all' | 'user' | 'none';
  /** Nobody can answer a question about a permission. */
  isUnattended: boolean;
  env?: Variables;
  alsoReads?: readonly string[];
  allow: readonly string[];
  deny?: readonly string[];
  sandbox?: SandboxRequest;
  /** Claude Code settings of wtx's own, such as its hooks. Claude Code takes only one `--settings`. */
  ownSettings?: Readonly<Record<string, unknown>>;
}

export interface ClaudeInvocation {
  args: string[];
  env: Variables;
  hasSkills: boolean;
}

const IGNORE_FOLDER_SETTINGS = ['--setting-sources', 'user', '--strict-mcp-config'];
const LOADING_FLAGS = {
  all: [],
  user: IGNORE_FOLDER_SETTINGS,
  none: [...IGNORE_FOLDER_SETTINGS, '--restricted'],
};

/** Calls `run` with arguments that name private files, which last until it has ended. No secret is an argument. */
export function withRunSettings<T>(
  request: RunRequest,
  run: (invocation: ClaudeInvocation) => Promise<T>,
): Promise<T> {
  const { rules, loads, isUnattended, sandbox, alsoReads = [] } = request;
  return withScratchFolder(async (scratch) => {
    const [file, folder] = [join(scratch, 'settings.json'), join(scratch, 'guidance')];
    const { hasInstructions, plugin } =
      loads === 'all'
        ? { hasInstructions: false, plugin: null }
        : await writeGuidance(rules, folder, { withUsers: loads === 'none' });
    const folders = [...alsoReads, ...(hasInstructions || plugin !== null ? [folder] : [])];
    // In a terminal, `--add-dir` asks whether to trust the folder, and Enter ends the session. A rule asks nothing.
    const readable = isUnattended ? [] : folders.map((each) => `Read(${absolutePattern(each)}/**)`);
    const confinement = sandbox && (await confineClaude(sandbox, rules, request.allow));
    const deny = [...(request.deny ?? []), ...(confinement?.deny ?? [])];
    const settings = {
      ...request.ownSettings,
      ...(loads !== 'all' && isolatedSettings(request)),
      sandbox: confinement?.sandbox,
      permissions: {
        allow: [...request.allow, ...readable],
        ...restrictionsOf({ ...request, deny }, scratch, file),
      },
    };
    await writeFile(file, JSON.stringify(settings), { mode: 0o600 });
    const args = [
      ...LOADING_FLAGS[loads],
      ...(isUnattended ? folders.flatMap((each) => ['--add-dir', each]) : []),
      ...(hasInstructions && !isUnattended
        ? await systemPromptArguments(rules, join(folder, 'CLAUDE.md'))
        : []),
      ...(plugin === null ? [] : ['--plugin-dir', plugin]),
      ...['--settings', file],
    ];
    const env = {
      ...request.env,
      ...(hasInstructions && isUnattended && { CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: '1' }),
    };
    const start = (): Promise<T> => run({ args, env, hasSkills: plugin !== null });
    return sandbox ? withPlaceholderFolders(rules, start) : start();
  });
}

/** Rules that allow each command as it is, and with any further arguments. */
export function commandRules(commands: readonly string[]): string[] {
  return commands.flatMap((command) => [`Bash(${command.trim()})`, `Bash(${command.trim()} *)`]);
}

/** A resumed conversation would otherwise keep its first system prompt, which may lack the instructions. */
async function systemPromptArguments({ scope }: RunRules, instructions: string): Promise<string[]> {
  const flag = '--system-prompt-snapshot';
  const keepsFirst = await hasFlag(expandHome(scope.settings.agent.command), flag);
  return ['--append-system-prompt-file', instructions, ...(keepsFirst ? [flag, 'off'] : [])];
}

function isolatedSettings({ rules, env = {} }: RunRequest): Record<string, unknown> {
  checkTrackedSignIn(rules);
  const { repo } = rules.scope;
  const signIn = signInSettings(rules.ownFiles, repo?.mainPath ?? homedir(), Object.keys(env));
  return { ...signIn, disableSkillShellExecution: true };
}

function restrictionsOf(request: RunRequest, scratch: string, settingsFile: string): object {
  const { rules, loads, isUnattended, deny = [] } = request;
  // With nobody to ask, `ask` means no. Left as it is, it would still let Grep show the file.
  const kindOf = ({ kind }: Restriction): string => (isUnattended ? 'deny' : kind);
  // Claude Code applies the user's own file by itself, with the exceptions that a copy would lose.
  const usersFile = loads === 'none' ? null : rules.sources.user.nameOf('settings.json');
  const copied = rules.restrictions.filter((each) => each.source !== usersFile || each.kind !== kindOf(each));
  const listed = (kind: string): string[] =>
    copied.filter((each) => kindOf(each) === kind).map(({ rule }) => rule);
  const ownFiles = [`Read(${absolutePattern(settingsFile)})`, `Edit(${absolutePattern(scratch)}/**)`];
  return {
    ask: listed('ask'),
    deny: [...listed('deny'), ...deny, ...ownFiles],
  };
}

const helpTexts = new Map<string, Promise<string>>();

/** Whether the installed version knows a flag. */
export async function hasFlag(command: string, flag: string): Promise<boolean> {
  const help =
    helpTexts.get(command) ?? runProgram(command, ['--help'], { cwd: '/' }).then(({ stdout }) => stdout);
  helpTexts.set(command, help);
  return (await help).includes(flag);
}
