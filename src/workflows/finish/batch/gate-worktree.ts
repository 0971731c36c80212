// The temporary worktree in which the gates run on a combination of branches.
import { join } from 'node:path';
import { requireGatesPass } from '../../../core/gates/index.ts';
import { withWorktreesLock } from '../../../core/operations/index.ts';
import type { Project } from '../../../core/project/index.ts';
import type { Progress } from '../../../core/ui/index.ts';
import {
  choosePort,
  copyAndLinkFiles,
  findFilesToProvide,
  installDependencies,
  refuseUntrustedCommands,
  runHook,
  runHooks,
  withTemporaryWorktree,
  type WorktreeFacts,
} from '../../../core/worktrees/index.ts';
import { checkOutSubmodules, registerSubmodules } from '../../../git/submodules.ts';
import { failed, hasCode, WtxError } from '../../../system/errors.ts';
import { exists } from '../../../system/files.ts';
import { linesOf } from '../../../system/text.ts';

const MOST_OUTPUT_KEPT = 20_000;

/**
 * Null for a pass. Each run gets a new worktree, since what an installer, a hook or a build has left of one combination
 * could decide the verdict on the next.
 */
export function runGatesInNewWorktree(
  project: Project,
  { commit, tree, title }: { commit: string; tree: string; title: string },
): Promise<WtxError | null> {
  const run = async (path: string, progress: Progress): Promise<WtxError | null> => {
    // Hooks name databases and containers after the branch, so it has a name that no other worktree has.
    const branch = `wtx-rehearsal-${process.pid}`;
    const worktree = { path, branch, ticket: null, port: await choosePort(project.repo, branch) };
    const { quiet, output } = withOutputKept(project, progress);
    try {
      const failure =
        (await setUp(quiet, worktree, progress, output)) ??
        (await requireGatesPass(quiet, worktree, tree).then(() => null, asGateFailure));
      return failure && withoutFolder(failure, path);
    } finally {
      for (const hooks of ['pre_remove', 'post_remove'] as const)
        await runHooks(quiet, hooks, worktree).catch((error: unknown) => warnOfHook(project, error));
    }
  };
  return project.ui.track(
    title,
    (progress) =>
      withTemporaryWorktree(project.repo, commit, ({ path }) => run(path, progress), { toRun: true }),
    (failure) => failure !== null,
  );
}

/** As `create` does. A combination can break this too, as when two branches leave a lock file out of date. */
async function setUp(
  project: Project,
  worktree: WorktreeFacts,
  progress: Progress,
  output: () => string,
): Promise<WtxError | null> {
  const { repo, settings } = project;
  const { path } = worktree;
  try {
    const files = await findFilesToProvide(project);
    if (files) await copyAndLinkFiles(project, worktree, files, { isTemporary: true });
    if (await exists(join(path, '.gitmodules'))) {
      await withWorktreesLock(repo, () => registerSubmodules(path));
      await checkOutSubmodules(path);
    }
    if (settings.worktree.install !== false)
      await installDependencies(project, worktree, progress, { isFresh: true });
    await refuseUntrustedCommands(project, settings.hooks.post_create);
    for (const command of settings.hooks.post_create)
      await runHook(project, 'post_create', command, worktree);
    return null;
  } catch (error) {
    if (!(error instanceof WtxError && hasCode(error, 'install_failed', 'hook_failed', 'transfer_failed')))
      throw error;
    return failed('setup_failed', `A worktree could not be set up for the gates. ${error.message}`, {
      details: [...linesOf(output()), ...error.details],
    });
  }
}

/** `files_changed` is a verdict too: a gate that reformats files does so for the branch that left them unformatted. */
function asGateFailure(error: unknown): WtxError {
  if (error instanceof WtxError && hasCode(error, 'gate_failed', 'files_changed')) return error;
  throw error;
}

/** The folder is gone by the time that anyone reads a stack trace, and a relative path fits the branch's own worktree. */
function withoutFolder({ kind, code, message, details }: WtxError, path: string): WtxError {
  const relative = details.map((line) => line.replaceAll(`file://${path}/`, '').replaceAll(`${path}/`, ''));
  return new WtxError(kind, code, message, { details: relative });
}

function warnOfHook({ ui }: Project, error: unknown): void {
  if (!(error instanceof WtxError && hasCode(error, 'hook_failed'))) throw error;
  ui.warn(error.message);
}

/** A bisection sets up many worktrees, so each takes one line of progress, and its output is shown only if it matters. */
function withOutputKept(project: Project, progress: Progress): { quiet: Project; output: () => string } {
  let kept = '';
  const keep = (text: string): void => void (kept = (kept + text).slice(-MOST_OUTPUT_KEPT));
  const ui: Project['ui'] = {
    ...project.ui,
    note: () => undefined,
    show: (text) => keep(`${text}\n`),
    relay: keep,
    track: (title, work) => {
      progress(title);
      return work(() => undefined);
    },
  };
  return { quiet: { ...project, ui }, output: () => kept };
}
