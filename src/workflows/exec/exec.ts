import { listWorktrees } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { runAttached } from '../../system/process.ts';
import { shellWord } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { planned } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { adoptWorktree } from '../../core/worktrees/adopt.ts';
import { prepareEnvironment } from '../../core/worktrees/environment/isolate-dependencies.ts';
import { brokenFolderRefusal } from '../../core/worktrees/broken-folder-errors.ts';
import { resolveWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { readWorktreeFacts, worktreeVariables, type WorktreeFacts } from '../../core/worktrees/variables.ts';

export interface ExecOptions {
  command: readonly [program: string, ...args: string[]];
  target?: string;
  all: boolean;
  stdout: 'stdout' | 'stderr';
}

export interface ExecResult {
  results: { path: string; branch: string | null; exitCode: number }[];
  steps?: StepReport[];
}

const NOT_FOUND = 127;
const ENDED_BY_CTRL_C = 130;

/** Runs a program, with no shell, in one worktree or in each in turn. A failure in one does not stop the rest. */
export async function execInWorktrees(project: Project, options: ExecOptions): Promise<ExecResult> {
  const worktrees = options.all
    ? await listWorktrees(project.repo)
    : [await resolveWorktree(project, options.target)];
  if (project.dryRun) {
    const command = options.command.map(shellWord).join(' ');
    const steps = worktrees.map(({ path }) => planned('exec', `Run ${command} in ${path}`));
    return { results: [], steps };
  }

  const results: ExecResult['results'] = [];
  for (const worktree of worktrees) {
    throwIfInterrupted();
    const { path, branch } = worktree;
    if (options.all) project.ui.note(`── ${branch ?? path}`);
    if (worktree.fault !== null && worktree.fault !== 'gone') {
      const { message, hint } = brokenFolderRefusal(project.repo, { path, branch, fault: worktree.fault });
      project.ui.warn(message, hint ?? undefined);
      results.push({ path, branch, exitCode: NOT_FOUND });
      continue;
    }
    if (!worktree.isMain && !worktree.isMissing) await unlessDamaged(adoptWorktree(project, worktree));
    await prepareEnvironment(project, worktree);
    const exitCode = await runInWorktree(project, await readWorktreeFacts(project, worktree), options);
    results.push({ path, branch, exitCode });
    if (exitCode === ENDED_BY_CTRL_C) break;
  }
  return { results };
}

async function runInWorktree(
  project: Project,
  worktree: WorktreeFacts,
  { command, stdout, all }: ExecOptions,
): Promise<number> {
  const [program, ...args] = command;
  try {
    return await runAttached(program, args, {
      cwd: worktree.path,
      env: worktreeVariables(project.repo, worktree),
      stdout,
    });
  } catch (error) {
    if (!all || !hasCode(error, 'program_missing', 'directory_missing')) throw error;
    project.ui.warn(messageOf(error));
    return NOT_FOUND;
  }
}

/** One worktree passes its command's exit code on. For several, it says whether all succeeded. */
export function combinedExitCode({ results }: ExecResult): number {
  const codes = results.map(({ exitCode }) => exitCode);
  if (codes.length === 1 || codes.at(-1) === ENDED_BY_CTRL_C) return codes.at(-1) ?? 0;
  return codes.every((code) => code === 0) ? 0 : 1;
}
