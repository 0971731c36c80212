import { readRecord } from '../../core/branches/index.ts';
import { detectTestCommands, runGates } from '../../core/gates/index.ts';
import type { Project } from '../../core/project/index.ts';
import { confirmCommandsTrusted, TRUST_HINT } from '../../core/settings/index.ts';
import type { AnyOpenedWorktree } from '../../core/worktrees/index.ts';
import { failed } from '../../system/errors.ts';
import { linesOf } from '../../system/text.ts';

/** `not_run` is never a pass. */
export type BaselineStatus = 'passed' | 'failed' | 'not_run';

const LINES_SHOWN = 30;

/** Runs the gates, or else the project's tests, so that a later failure can be told from one that was there before. */
export async function takeBaseline(project: Project, worktree: AnyOpenedWorktree): Promise<BaselineStatus> {
  const { ui, settings } = project;
  const configured = settings.workflow.quality_gates;
  const gates = configured.length > 0 ? configured : await detectTestCommands(worktree.path);
  const obstacle = await whyBaselineCannotRun(project, worktree, gates.length);
  if (obstacle !== null) {
    ui.warn(`No baseline was taken: ${obstacle}.`);
    return 'not_run';
  }
  const workflow = { ...settings.workflow, quality_gates: gates };
  const results = await runGates({ ...project, settings: { ...settings, workflow } }, worktree);
  const failures = results.filter(({ passed }) => !passed);
  if (failures.length === 0) {
    ui.note(`The baseline passes: ${results.map(({ command }) => command).join(', ')}`);
    return 'passed';
  }
  for (const { command, output } of failures)
    ui.show([`$ ${command}`, ...linesOf(output).slice(-LINES_SHOWN)].join('\n'));
  const message = `The baseline fails before any work of yours: ${failures.map(({ command }) => command).join(', ')}.`;
  if (await ui.confirm({ message: `${message} Continue anyway?`, flag: '--yes', fallback: false }))
    return 'failed';
  throw failed('baseline_failed', message, {
    data: { ...worktree, baseline: 'failed' },
    hint: `The worktree is kept at ${worktree.path}. To continue anyway, add --yes`,
  });
}

async function whyBaselineCannotRun(
  project: Project,
  worktree: AnyOpenedWorktree,
  gateCount: number,
): Promise<string | null> {
  if ((await readRecord(project.repo, worktree))?.untrusted) return 'the code is untrusted';
  if (!worktree.ready) return 'the set-up is unfinished';
  if (gateCount === 0) return 'no tests were found, and workflow.quality_gates is empty';
  const gates = project.settings.workflow.quality_gates.flat();
  if (await confirmCommandsTrusted(project, gates)) return null;
  return `the quality gates are not trusted. ${TRUST_HINT}`;
}
