// Codex's sandbox for an unattended run that edits: whether it works on this machine, and the permission profile.
// Codex has no list of allowed commands, so the sandbox is all that limits such a run.
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { SandboxRequest, SandboxSupport } from '../../../core/contracts/index.ts';
import { gitDirOf } from '../../../git/git-dir.ts';
import { currentBranch } from '../../../git/refs.ts';
import { exists } from '../../../system/files.ts';
import { withScratchFolder } from '../../../system/scratch-folder.ts';
import { trySandbox } from '../shared/try-sandbox.ts';
import { configArguments, type CodexConfig } from './config-arguments.ts';
import type { CodexSetup } from './isolation.ts';
import { removingPlaceholders } from './sandbox-placeholders.ts';
import { readCodexUserSetup, type CodexUserSetup } from './user-setup.ts';

interface EditingRun {
  cwd: string;
  sandbox?: SandboxRequest;
  foreign?: boolean;
  guarded?: boolean;
}

type Access = Record<string, 'read' | 'write'>;

const PROFILE = 'wtx-worktree';
const FULL_ACCESS = ':danger-full-access';
/** A rule of `agent.headless.allow` for every command, or for some of git's. */
const GIT_RULE = /^Bash(\((\*|git\b.*)\))?$/s;
/** Whoever changes one of these chooses the config, and so the programs, that git uses outside the sandbox. */
const GIT_POINTERS = ['commondir', 'gitdir', 'config.worktree', 'HEAD'];

/**
 * Codex ends a command as soon as it tries a host that is not allowed, and drops its output. npm looks for an update
 * beside every script, so without these `npm test` would fail however good the code is.
 */
const NO_CALLS_HOME = {
  npm_config_update_notifier: 'false',
  NO_UPDATE_NOTIFIER: '1',
  PIP_DISABLE_PIP_VERSION_CHECK: '1',
  CHECKPOINT_DISABLE: '1',
  DO_NOT_TRACK: '1',
  DOTNET_CLI_TELEMETRY_OPTOUT: '1',
  NEXT_TELEMETRY_DISABLED: '1',
};

/** Codex brings its own bubblewrap, so only Codex can tell. */
export async function checkCodexSandbox(command: string): Promise<SandboxSupport> {
  const config = configArguments({
    default_permissions: PROFILE,
    [`permissions.${PROFILE}.filesystem`]: { ':root': 'read' },
  });
  const support = await trySandbox(command, ['sandbox', ...config, '--', '/bin/sh', '-c', ':']);
  if (support.isAvailable) return support;
  // In a container, people turn Codex's sandbox off themselves.
  return { ...support, isNeeded: !(await readCodexUserSetup(command, '/')).sandbox.isOff };
}

/** Calls `run` with the settings that confine it. They name a temporary folder, which lasts until it has ended. */
export function withCodexSandbox<T>(
  setup: CodexSetup,
  user: CodexUserSetup,
  editing: EditingRun,
  run: (config: CodexConfig) => Promise<T>,
): Promise<T> {
  const { cwd, foreign } = editing;
  // Someone else's code never gets a shell without limits, whatever the setting is.
  const sandbox = editing.sandbox ?? (foreign ? { writable: [], readOnly: [] } : null);
  if (sandbox === null) return run({ default_permissions: FULL_ACCESS });
  return withScratchFolder(async (temporary) => {
    const { profile, writableRoots, hasNetwork } = user.sandbox;
    const filesystem: Access = {
      ...(profile === null && { ':root': 'read' }),
      ...withAccess('write', [...(foreign ? [] : writableRoots), ...sandbox.writable, temporary, cwd]),
      ...withAccess('read', [...sandbox.readOnly, join(cwd, '.git')]),
      ...(await gitAccess(setup, editing)),
    };
    // The proxy lets no host through. It gives commands a loopback of their own, where Codex would refuse every socket.
    const isLoopbackOnly = profile === null && (foreign === true || !hasNetwork);
    const network = profile === null ? { enabled: true, allow_local_binding: true } : undefined;
    const config = {
      default_permissions: PROFILE,
      // The user's own profile may hide files or name hosts, so it is built upon.
      [`permissions.${PROFILE}`]: { extends: profile ?? undefined, filesystem, network },
      'features.network_proxy': isLoopbackOnly || undefined,
      'shell_environment_policy.set': { ...NO_CALLS_HOME, TMPDIR: temporary },
    };
    const writable = Object.keys(filesystem).filter((path) => filesystem[path] === 'write');
    return removingPlaceholders({ writable, protectedFiles: gitPointersOf(cwd) }, () => run(config));
  });
}

/** What `git add` and `git commit` write, if the user allows git commands. Until a person has tried the work, no ref. */
async function gitAccess(
  { scope: { repo }, headless }: CodexSetup,
  { cwd, foreign, guarded }: EditingRun,
): Promise<Access> {
  const adminDir = gitDirOf(cwd);
  if (!repo || foreign || adminDir === repo.commonDir) return {};
  if (!headless.allow.some((rule) => GIT_RULE.test(rule))) return {};
  const refFolders = guarded ? [] : await ownRefFolders(repo.commonDir, await currentBranch(cwd));
  return {
    ...withAccess('write', [join(repo.commonDir, 'objects'), adminDir, ...refFolders]),
    ...withAccess('read', gitPointersOf(cwd)),
  };
}

function gitPointersOf(cwd: string): string[] {
  return GIT_POINTERS.map((name) => join(gitDirOf(cwd), name));
}

/** Git replaces a ref through a lock file beside it, so a branch is writable by its folder. The top one holds the base. */
async function ownRefFolders(commonDir: string, branch: string | null): Promise<string[]> {
  if (!branch?.includes('/') || (await exists(join(commonDir, 'reftable')))) return [];
  const folders = ['refs/heads', 'logs/refs/heads'].map((top) => join(commonDir, top, dirname(branch)));
  // Packing refs removes the folder.
  await Promise.all(folders.map((folder) => mkdir(folder, { recursive: true })));
  return folders;
}

function withAccess(access: Access[string], paths: readonly string[]): Access {
  return Object.fromEntries(paths.map((path) => [path, access]));
}
