import { runOperation, type Step, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  adoptWorktree,
  brokenFolderRefusal,
  prepareEnvironment,
  readWorktreeFacts,
  resolveWorktree,
  worktreeVariables,
} from '../../core/worktrees/index.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { runAttached } from '../../system/process.ts';
import { shellWord } from '../../system/text.ts';

export interface ExecOptions {
  command: readonly [program: string, ...args: string[]];
  target?: string;
  all: boolean;
  stdout: 'stdout' | 'stderr';
}

export interface ExecResult {
  results: { path: string; branch: string | null; exitCode: number }[];
  /** Only in a dry run. */
  steps?: StepReport[];
}

const NOT_FOUND = 127;
const ENDED_BY_CTRL_C = 130;

/** Runs a program, with no shell, in one worktree or in each in turn. A failure in one does not stop the rest. */
export async function execInWorktrees(project: Project, options: ExecOptions): Promise<ExecResult> {
  const worktrees = options.all
    ? await listWorktrees(project.repo)
    : [await resolveWorktree(project, options.target)];
  const results: ExecResult['results'] = [];
  const execStep = (worktree: Worktree): Step => ({
    name: 'exec',
    title: `Run ${options.command.map(shellWord).join(' ')} in ${worktree.path}`,
    ownsTerminal: true,
    applies: () => results.at(-1)?.exitCode !== ENDED_BY_CTRL_C,
    run: async () => {
      const { path, branch } = worktree;
      results.push({ path, branch, exitCode: await runInWorktree(project, worktree, options) });
    },
  });
  const subject = worktrees.map(({ branch, path }) => branch ?? path).join(', ');
  const steps = await runOperation(project, { command: 'exec', subject, unlogged: true }, (operation) =>
    operation.run(worktrees.map(execStep)),
  );
  return project.dryRun ? { results, steps } : { results };
}

async function runInWorktree(project: Project, worktree: Worktree, options: ExecOptions): Promise<number> {
  const { repo, ui } = project;
  const { path, branch, fault } = worktree;
  if (options.all) ui.note(`── ${branch ?? path}`);
  if (fault !== null && fault !== 'gone') {
    const { message, hint } = brokenFolderRefusal(repo, { path, branch, fault });
    ui.warn(message, hint ?? undefined);
    return NOT_FOUND;
  }
  if (!worktree.isMain && !worktree.isMissing) await unlessDamaged(adoptWorktree(project, worktree));
  await prepareEnvironment(project, worktree);
  const env = worktreeVariables(repo, await readWorktreeFacts(project, worktree));
  const [program, ...args] = options.command;
  try {
    return await runAttached(program, args, { cwd: path, env, stdout: options.stdout });
  } catch (error) {
    if (!options.all || !hasCode(error, 'program_missing', 'directory_missing')) throw error;
    ui.warn(messageOf(error));
    return NOT_FOUND;
  }
}

/** One worktree passes its command's exit code on. For several, it says whether all succeeded. */
export function combinedExitCode({ results }: ExecResult): number {
  const codes = results.map(({ exitCode }) => exitCode);
  if (codes.length === 1 || codes.at(-1) === ENDED_BY_CTRL_C) return codes.at(-1) ?? 0;
  return codes.every((code) => code === 0) ? 0 : 1;
}
