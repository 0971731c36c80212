import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { excludePath } from '../../../git/exclude.ts';
import { failed, hasCode, messageOf } from '../../../system/errors.ts';
import { unlessMissing } from '../../../system/files.ts';
import { runJob, runShell, type JobOptions, type JobResult } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import type { Project } from '../../project.ts';
import type { Progress } from '../../ui.ts';
import { refuseUntrusted } from '../hooks.ts';
import { worktreeVariables, type WorktreeFacts } from '../variables.ts';
import { fillsNodeModules, findInstallers, type Installer } from './installers.ts';

const LINES_SHOWN = 30;
/** An environment that is active in the shell is another checkout's, and Python's tools would install into it. */
const NO_ACTIVE_ENVIRONMENT = { VIRTUAL_ENV: undefined, POETRY_ACTIVE: undefined, PIPENV_ACTIVE: undefined };

/** Without those whose folder is a link: installing would empty or rewrite the folder that it shares. */
export async function installersToRun(
  directory: string,
  { hasNodeModules = false } = {},
): Promise<Installer[]> {
  const wanted = [];
  for (const installer of await findInstallers(directory)) {
    if (hasNodeModules && fillsNodeModules(installer)) continue;
    const folder =
      installer.fills === undefined ? null : await unlessMissing(lstat(join(directory, installer.fills)));
    if (!folder?.isSymbolicLink()) wanted.push(installer);
  }
  return wanted;
}

/** One installer's failure does not keep the others from installing. */
export async function installDependencies(
  project: Project,
  worktree: WorktreeFacts,
  progress: Progress,
  { hasNodeModules = false } = {},
): Promise<void> {
  const { install } = project.settings.worktree;
  const job: JobOptions = {
    cwd: worktree.path,
    env: { ...worktreeVariables(project.repo, worktree), ...NO_ACTIVE_ENVIRONMENT },
    onOutput: (text) => progress(linesOf(text).at(-1) ?? ''),
  };
  if (install !== 'auto' && install !== false) {
    await refuseUntrusted(project, [install]);
    expectSuccess(project, install, await runShell(install, job));
    return;
  }
  const faults = [];
  for (const installer of await installersToRun(worktree.path, { hasNodeModules })) {
    try {
      await installWith(project, installer, job);
    } catch (error) {
      if (!hasCode(error, 'install_failed', 'program_missing')) throw error;
      faults.push(messageOf(error));
    }
  }
  if (faults.length > 0) throw failed('install_failed', faults.join(' '));
}

export async function installWith(
  project: Project,
  { name, commands, env, fills }: Installer,
  job: JobOptions,
): Promise<void> {
  // The environment is wtx's choice, so the project cannot be expected to ignore it.
  if (name === 'pip' && fills !== undefined) await excludePath(project.repo, fills);
  for (const [program, ...args] of commands) {
    const result = await runJob(program, args, { ...job, env: { ...job.env, ...env } });
    expectSuccess(project, [program, ...args].join(' '), result);
  }
  project.ui.note(`Installed dependencies with ${name}.`);
}

function expectSuccess({ ui }: Project, command: string, { exitCode, output }: JobResult): void {
  if (exitCode === 0) return;
  if (output.trim() !== '') ui.show(linesOf(output).slice(-LINES_SHOWN).join('\n'));
  throw failed('install_failed', `${command} failed with exit code ${exitCode}.`);
}
