// Claude Code's sandbox: whether it works on this machine, and the settings that confine a run's shell commands.
import { join, relative, sep } from 'node:path';
import type { MissingSandbox, SandboxRequest, SandboxSupport } from '../../../core/contracts/index.ts';
import { dataPath } from '../../../core/storage/index.ts';
import { isWithin, listDirectory } from '../../../system/files.ts';
import { findProgram } from '../../../system/find-program.ts';
import { SANDBOX_MECHANISM, trySandbox } from '../shared/try-sandbox.ts';
import { absolutePattern, coversCommand } from './rules/restrictions.ts';
import type { RunRules } from './rules/rules.ts';
import { readClaudeSettings, type ClaudeSettingsFile } from './rules/settings-files.ts';
import { folderSource } from './rules/sources.ts';

const LINUX_PACKAGES = { bwrap: 'bubblewrap', socat: 'socat' };
/** The namespaces and mounts that Claude Code asks for. Containers and AppArmor each refuse different ones. */
const BUBBLEWRAP_TRIAL = [
  ...['--ro-bind', '/', '/', '--dev', '/dev', '--proc', '/proc'],
  ...['--unshare-user', '--unshare-net', '--unshare-pid', '--die-with-parent'],
  ...['--', '/bin/sh', '-c', ':'],
];
const SEATBELT_TRIAL = ['-p', '(version 1) (allow default)', '/usr/bin/true'];
const MANAGED_FOLDER =
  process.platform === 'darwin' ? '/Library/Application Support/ClaudeCode' : '/etc/claude-code';

/**
 * These write git's directory, but only for the worktree's own branch, or to fetch. Claude Code can open that directory
 * only as a whole, so it stays closed, and those of these that the user allows run outside the sandbox.
 */
const OWN_BRANCH_COMMANDS = [
  ...['add', 'rm', 'mv', 'restore', 'reset', 'commit', 'stash'],
  // One command that stays inside keeps a whole line inside, and these often come along.
  ...['clean', 'status'],
  ...['merge', 'cherry-pick', 'revert', 'fetch', 'pull'],
].map((name) => `git ${name}`);

/** These can change other branches or run programs, so a rule has to name one. `Bash(git *)` leaves them inside. */
const FAR_REACHING_COMMANDS = [
  'push',
  'rebase',
  'checkout',
  'switch',
  'branch',
  'tag',
  'submodule',
  'lfs',
].map((name) => `git ${name}`);

let support: Promise<SandboxSupport> | undefined;

/** A failure is not remembered, so that a dispatch server notices when the packages have been installed. */
export async function checkClaudeSandbox(): Promise<SandboxSupport> {
  const found = await (support ??= findSupport());
  if (!found.isAvailable) support = undefined;
  return found;
}

async function findSupport(): Promise<SandboxSupport> {
  const managed = (await readManagedSettings())?.sandbox;
  if (managed?.enabled === false || managed?.filesystem?.disabled === true)
    return { isAvailable: false, reason: "Claude Code's managed settings turn it off" };
  if (SANDBOX_MECHANISM === 'Seatbelt') return trySandbox('/usr/bin/sandbox-exec', SEATBELT_TRIAL);
  return (await findMissingPackages()) ?? trySandbox('bwrap', BUBBLEWRAP_TRIAL);
}

async function findMissingPackages(): Promise<MissingSandbox | null> {
  const missing: string[] = [];
  for (const [program, name] of Object.entries(LINUX_PACKAGES))
    if ((await findProgram(program)) === null) missing.push(name);
  if (missing.length === 0) return null;
  const [verb, pronoun] = missing.length === 1 ? ['is', 'it'] : ['are', 'them'];
  return {
    isAvailable: false,
    reason: `${missing.join(' and ')} ${verb} not installed`,
    hint: `Install ${pronoun} with your package manager.`,
  };
}

/** An administrator's file outranks wtx's settings. If it cannot be read, Claude Code reports that itself. */
function readManagedSettings(): Promise<ClaudeSettingsFile | null> {
  return readClaudeSettings(folderSource(MANAGED_FOLDER), 'managed-settings.json').catch(() => null);
}

export interface ClaudeConfinement {
  /** The `sandbox` of the run's settings. */
  sandbox: object;
  /** The sandbox binds only shell commands. These rules keep Claude Code's own tools from the same folders. */
  deny: string[];
}

/** `allow` has the permission rules that wtx gives the run. */
export async function confineClaude(
  request: SandboxRequest,
  { cwd, scope, usersAllowRules, usersSandbox }: RunRules,
  allow: readonly string[],
): Promise<ClaudeConfinement> {
  const gitCommands = allowedGitWrites([...allow, ...usersAllowRules]);
  const confine = async (
    readOnly: readonly string[],
    openings = {},
    paths = {},
  ): Promise<ClaudeConfinement> => ({
    sandbox: {
      enabled: true,
      failIfUnavailable: true,
      allowUnsandboxedCommands: false,
      filesystem: {
        disabled: false,
        denyWrite: (await Promise.all(readOnly.map((path) => partsAround(path, cwd)))).flat(),
        ...paths,
      },
      ...openings,
    },
    deny: readOnly.filter((path) => !isWithin(path, cwd)).map((path) => `Edit(${absolutePattern(path)}/**)`),
  });

  // Whoever has turned the sandbox on has chosen what it lets through, so wtx opens nothing. The git commands that they
  // allow stay inside, and need git's directory. wtx's own data in it, such as the trust file, is closed even then.
  if (usersSandbox?.enabled === true || (await readManagedSettings())?.sandbox?.enabled === true) {
    const { repo } = scope;
    const narrowed = (path: string): string =>
      gitCommands.length > 0 && path === repo?.commonDir ? dataPath(repo) : path;
    return confine(request.readOnly.map(narrowed));
  }
  const openings = {
    // By default every sandboxed command runs unasked, whatever the permission rules are.
    autoAllowBashIfSandboxed: false,
    excludedCommands: gitCommands.map((command) => `${command} *`),
    // The allowed commands have the network without a sandbox too, and tools such as tsx listen on a socket of their own.
    network: { allowedDomains: ['*'], allowLocalBinding: true, allowAllUnixSockets: true },
  };
  return confine(request.readOnly, openings, { allowWrite: request.writable, denyRead: controlSockets() });
}

function allowedGitWrites(rules: readonly string[]): string[] {
  const isNamed = (command: string): boolean =>
    rules.some((rule) => [' ', ':', ')'].some((next) => rule.startsWith(`Bash(${command}${next}`)));
  const isCovered = (command: string): boolean => rules.some((rule) => coversCommand(rule, command));
  return [
    ...OWN_BRANCH_COMMANDS.filter((command) => isNamed(command) || isCovered(command)),
    ...FAR_REACHING_COMMANDS.filter(isNamed),
  ];
}

/** A denied folder outranks an allowed one inside it, so for a worktree inside a bare repository its neighbours are named. */
async function partsAround(folder: string, cwd: string): Promise<string[]> {
  if (!isWithin(folder, cwd)) return [folder];
  const [next = ''] = relative(folder, cwd).split(sep);
  if (next === '') return [];
  const others = (await listDirectory(folder)).filter((name) => name !== next);
  return [...others.map((name) => join(folder, name)), ...(await partsAround(join(folder, next), cwd))];
}

/** Whoever reaches one of these can start a command outside the sandbox. wtx's own windows are in tmux. */
function controlSockets(): string[] {
  const { TMUX: tmux, TMUX_TMPDIR: tmuxParent = '/tmp', XDG_RUNTIME_DIR: runtime } = process.env;
  return [
    join(tmuxParent, `tmux-${process.getuid?.()}`),
    ...(tmux ? tmux.split(',', 1) : []),
    ...(runtime ? [join(runtime, 'bus'), join(runtime, 'systemd')] : []),
  ];
}
