import { excludePath } from '../../../git/exclude.ts';
import { listUntrackedPaths } from '../../../git/list-files.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { failed, hasCode, messageOf } from '../../../system/errors.ts';
import { runJob, runShell, type JobOptions, type JobResult } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import type { PathAndBranch } from '../../branches/index.ts';
import type { Step } from '../../operations/index.ts';
import type { Project } from '../../project/index.ts';
import { sizeInBytes } from '../../settings/index.ts';
import type { Progress } from '../../ui/index.ts';
import { listCheckoutsFrom } from '../environment/checkouts.ts';
import { withoutForeignEnvironments } from '../environment/repoint-variables.ts';
import { refuseUntrustedCommands } from '../hooks.ts';
import { readWorktreeFacts, worktreeVariables, type WorktreeFacts } from '../variables.ts';
import type { PackageSource } from './cache/install-through-cache.ts';
import { changesDependencies, installersToRun, type Installer } from './installers.ts';

const LINES_SHOWN = 30;
/** An environment that is active in the shell is another checkout's, and Python's tools would install into it. */
const NO_ACTIVE_ENVIRONMENT = { VIRTUAL_ENV: undefined, POETRY_ACTIVE: undefined, PIPENV_ACTIVE: undefined };
const INSTALLED_FOLDER = /(^|\/)(node_modules|\.venv|[^/]+\.egg-info)\/$/;

export interface InstallOptions {
  /** A spare has brought `node_modules`. */
  hasNodeModules?: boolean;
  /** wtx has just made the checkout and nobody has worked in it, so its install may be kept for later worktrees. */
  isFresh?: boolean;
}

/** One installer's failure does not keep the others from installing. */
export async function installDependencies(
  project: Project,
  worktree: WorktreeFacts,
  progress: Progress,
  { hasNodeModules = false, isFresh = false }: InstallOptions = {},
): Promise<void> {
  const { install } = project.settings.worktree;
  const variables = worktreeVariables(project.repo, worktree);
  const checkouts = listCheckoutsFrom(project.repo, worktree.path);
  const PATH = withoutForeignEnvironments(checkouts, variables.PATH ?? process.env.PATH ?? '');
  const job: JobOptions = {
    cwd: worktree.path,
    env: { ...variables, ...NO_ACTIVE_ENVIRONMENT, PATH },
    keepsLog: 'if it fails',
    onOutput: (text) => progress(linesOf(text).at(-1) ?? ''),
  };
  if (install !== 'auto' && install !== false) {
    await refuseUntrustedCommands(project, [install]);
    expectSuccess(project, install, await runShell(install, job));
    return;
  }
  const failures = [];
  for (const installer of await installersToRun(worktree.path, { hasNodeModules })) {
    try {
      if ('obstacle' in installer) project.ui.warn(installer.obstacle, installer.hint);
      else await runInstaller(project, installer, job, { isFresh, progress });
    } catch (error) {
      if (!hasCode(error, 'install_failed', 'program_missing')) throw error;
      failures.push(messageOf(error));
    }
  }
  if (failures.length > 0) throw failed('install_failed', failures.join(' '));
}

/** The step that installs again in a worktree whose branch has moved. */
export function reinstallStep(
  project: Project,
  worktree: PathAndBranch,
  { applies, beforeInstall }: { applies: Step['applies']; beforeInstall?: () => Promise<unknown> },
): Step {
  return {
    name: 'install',
    title: `Install the dependencies of ${worktree.branch ?? worktree.path}`,
    bestEffort: true,
    applies,
    async run({ progress }) {
      await beforeInstall?.();
      await installDependencies(project, await readWorktreeFacts(project, worktree), progress);
    },
  };
}

/** Whether dependencies have to be installed again once these files have changed. */
export async function needsInstallAfter(
  project: Project,
  directory: string,
  paths: readonly string[],
): Promise<boolean> {
  const { install } = project.settings.worktree;
  return install !== false && changesDependencies(directory, paths, { atAnyDepth: install !== 'auto' });
}

export async function runInstaller(
  project: Project,
  { name, commands, env, fills, lockFiles }: Installer,
  job: JobOptions,
  { isFresh, progress = () => undefined }: { isFresh: boolean; progress?: Progress },
): Promise<void> {
  // The environment is wtx's choice, so the project cannot be expected to ignore it.
  if (name === 'pip' && fills !== undefined) await excludePath(project.repo, fills);
  const isLocked = lockFiles.length > 0;
  const variables = { ...job.env, ...env };
  const run = async ([program = '', ...args]: readonly string[], more: Variables = {}): Promise<string> => {
    const result = await runJob(program, args, { ...job, env: { ...variables, ...more } });
    expectSuccess(project, [program, ...args].join(' ').replace(/ -- .*/, ''), result);
    return result.output;
  };

  const cacheSize = project.settings.worktree.dependency_cache;
  let source: PackageSource = null;
  if (isLocked && cacheSize !== false && (name === 'npm' || name === 'yarn')) {
    const { installThroughCache } = await import('./cache/install-through-cache.ts');
    const site = { path: job.cwd, env: variables, run, isFresh, progress };
    source = await installThroughCache(project, {
      ...site,
      manager: name,
      mostBytes: sizeInBytes(cacheSize),
    });
  }
  try {
    for (const command of source === null ? commands : []) await run(command.split(' '));
  } finally {
    if (!isLocked) await excludeInstalled(project, job.cwd);
  }
  const how = source === 'cache' ? ', from the cache' : isLocked ? '' : ', without a lock file';
  project.ui.note(`Installed dependencies with ${name}${how}.`);
}

/** A project with no lock file may never have been installed, and so may not ignore what an installer leaves. */
async function excludeInstalled({ repo }: Project, directory: string): Promise<void> {
  const untracked = await listUntrackedPaths(directory, 'notIgnored');
  for (const folder of untracked.filter((path) => INSTALLED_FOLDER.test(path)))
    await excludePath(repo, folder.slice(0, -1));
}

function expectSuccess({ ui }: Project, command: string, { exitCode, output }: JobResult): void {
  if (exitCode === 0) return;
  if (output.trim() !== '') ui.show(linesOf(output).slice(-LINES_SHOWN).join('\n'));
  throw failed('install_failed', `${command} failed with exit code ${exitCode}.`);
}
