// Holds a planner, a reviewer or a fixer of someone else's code to one folder. Codex reads files through its shell, so
// the shell stays, inside a sandbox that has no network and shows nothing else of the user's.
import { realpath } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { AgentQuestion } from '../../../core/contracts/index.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { findProgram } from '../../../system/find-program.ts';
import { runJob, type SpawnOptions } from '../../../system/process.ts';
import { briefReason } from '../shared/run-output.ts';
import { configArguments, type CodexConfig } from './config-arguments.ts';
import { featuresOff, type CodexSetup } from './isolation.ts';
import { ignoreFolderConfig } from './user-setup.ts';

type ConfinedRun = Pick<AgentQuestion<unknown>, 'cwd' | 'access' | 'foreign' | 'alsoReads' | 'env'>;

const PROFILE = 'wtx-confined';
/** The user's own PATH may lead only to folders that the sandbox hides. */
const SYSTEM_PATH = '/usr/bin:/bin';
const PROBE_MS = 60_000;

/** A rule of the user's that allows a command would run it outside the sandbox. */
const IGNORE_RULES = '--ignore-rules';

const NOTHING_BUT_THE_SHELL: CodexConfig = {
  default_permissions: PROFILE,
  web_search: 'disabled',
  notify: [],
  'agents.enabled': false,
  'shell_environment_policy.inherit': 'core',
  // A snapshot of the user's shell would bring back the variables that its start-up files export.
  ...featuresOff(['multi_agent', 'image_generation', 'memories', 'shell_snapshot']),
};

/**
 * The arguments of a confined run, or why there can be none. Without a working sandbox every command fails and Codex
 * still answers, so a reviewer that had read nothing would pass the change.
 */
export async function confineCodex(
  setup: CodexSetup,
  run: ConfinedRun,
): Promise<{ args: string[]; env: Variables } | { failure: string }> {
  const { cwd, access, foreign, alsoReads = [] } = run;
  // Git's folder has the remotes' addresses, which may hold a token.
  const history = foreign ? [] : [setup.scope.repo?.commonDir ?? []].flat();
  const readable = [':minimal', ...(await findProgramFolders(setup.command)), ...history, ...alsoReads];
  const filesystem = {
    ...Object.fromEntries(readable.map((path) => [path, 'read'])),
    ...(access === 'edit' ? { [cwd]: 'write', [join(cwd, '.git')]: 'read' } : { [cwd]: 'read' }),
  };
  const profileOf = (paths: CodexConfig): CodexConfig => ({ [`permissions.${PROFILE}.filesystem`]: paths });
  // The user's own hooks may run the project's scripts, which are someone else's here.
  const argumentsOf = (profile: CodexConfig): string[] => [
    IGNORE_RULES,
    ...configArguments({ ...NOTHING_BUT_THE_SHELL, ...profile, ...(foreign && featuresOff(['hooks'])) }),
  ];

  const env = { ...run.env, PATH: [process.env.PATH, SYSTEM_PATH].filter(Boolean).join(':') };
  const narrow = profileOf(filesystem);
  const problem = await tryProfile(setup.command, { cwd, env }, narrow);
  if (problem === null) return { args: argumentsOf(narrow), env };
  // Behind a wrapper script, wtx cannot tell where the program is that the sandbox has to show.
  const wide = profileOf({ ':root': 'read', ...filesystem });
  if (foreign || (await tryProfile(setup.command, { cwd, env }, wide)) !== null)
    return { failure: `Codex's sandbox does not start here, so Codex could read no file: ${problem}` };
  setup.scope.ui?.warn(
    `Codex may also read files outside the worktree, since it fails without them: ${problem}`,
  );
  return { args: argumentsOf(wide), env };
}

/** Null if a command runs under the profile. */
async function tryProfile(
  command: string,
  { cwd, env }: SpawnOptions,
  profile: CodexConfig,
): Promise<string | null> {
  const config = configArguments({ ...ignoreFolderConfig(cwd), ...profile, default_permissions: PROFILE });
  const args = [
    'sandbox',
    ...config,
    '--permission-profile',
    PROFILE,
    '--',
    '/bin/sh',
    '-c',
    'ls >/dev/null',
  ];
  const { exitCode, stderr } = await runJob(command, args, { cwd, env, timeoutMs: PROBE_MS });
  return exitCode === 0 ? null : briefReason(stderr.replace(/^warning:.*\n/gim, ''));
}

/** Codex runs itself inside the sandbox. From npm, the program is a launcher, and the real one is in a second package. */
async function findProgramFolders(command: string): Promise<string[]> {
  const program = await realpath((await findProgram(command)) ?? command);
  try {
    const nativePackage = `@openai/codex-${process.platform}-${process.arch}/package.json`;
    return [dirname(createRequire(program).resolve(nativePackage))];
  } catch {
    return [program];
  }
}
