import { excludePath } from '../../../git/exclude.ts';
import { listUntrackedPaths } from '../../../git/list-files.ts';
import { failed, hasCode, messageOf } from '../../../system/errors.ts';
import { runJob, runShell, type JobOptions, type JobResult } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import type { Project } from '../../project/index.ts';
import type { Progress } from '../../ui/index.ts';
import { listCheckoutsFrom } from '../environment/checkouts.ts';
import { withoutForeignEnvironments } from '../environment/repoint-variables.ts';
import { refuseUntrustedCommands } from '../hooks.ts';
import { worktreeVariables, type WorktreeFacts } from '../variables.ts';
import { changesDependencies, installersToRun, type Installer } from './installers.ts';

const LINES_SHOWN = 30;
/** An environment that is active in the shell is another checkout's, and Python's tools would install into it. */
const NO_ACTIVE_ENVIRONMENT = { VIRTUAL_ENV: undefined, POETRY_ACTIVE: undefined, PIPENV_ACTIVE: undefined };
const INSTALLED_FOLDER = /(^|\/)(node_modules|\.venv|[^/]+\.egg-info)\/$/;

/** One installer's failure does not keep the others from installing. */
export async function installDependencies(
  project: Project,
  worktree: WorktreeFacts,
  progress: Progress,
  { hasNodeModules = false } = {},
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
      else await runInstaller(project, installer, job);
    } catch (error) {
      if (!hasCode(error, 'install_failed', 'program_missing')) throw error;
      failures.push(messageOf(error));
    }
  }
  if (failures.length > 0) throw failed('install_failed', failures.join(' '));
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
): Promise<void> {
  // The environment is wtx's choice, so the project cannot be expected to ignore it.
  if (name === 'pip' && fills !== undefined) await excludePath(project.repo, fills);
  const isLocked = lockFiles.length > 0;
  try {
    for (const command of commands) {
      const [program = '', ...args] = command.split(' ');
      expectSuccess(project, command, await runJob(program, args, { ...job, env: { ...job.env, ...env } }));
    }
  } finally {
    if (!isLocked) await excludeInstalled(project, job.cwd);
  }
  project.ui.note(`Installed dependencies with ${name}${isLocked ? '' : ', without a lock file'}.`);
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
