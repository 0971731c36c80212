import type { EarlyStatuses } from '../../workflows/list/list.ts';
import { printResult } from '../output.ts';
import { runCommandLine } from '../run-command-line.ts';

/** The entry of `list`'s own bundle: what the command does, without oclif. */
export function printList(
  argv: readonly string[],
  wasCwdDeleted: boolean,
  { cwd, headStart }: { cwd: string; headStart: EarlyStatuses | null },
): Promise<void> {
  return runCommandLine(argv, wasCwdDeleted, async () => {
    const { openProject } = await import('../../core/location/index.ts');
    const { surveyWorktrees } = await import('../../workflows/list/list.ts');
    const { renderWorktreeList, LIST_PROGRESS_TITLE } = await import('../render/worktrees.ts');
    const { terminalUi } = await import('../ui/terminal-ui.ts');
    const ui = terminalUi({ assumeYes: false, verbose: false });
    const project = await openProject({ cwd, dryRun: false, assumeYes: false, ui });
    const surveyed = await ui.track(LIST_PROGRESS_TITLE, () => surveyWorktrees(project, headStart));
    const worktrees = surveyed.map(({ summary }) => summary);
    if (argv.includes('--json'))
      (await import('../../core/agents/index.ts')).markRequestsShown(project.repo, worktrees);
    const text = argv.includes('--json')
      ? JSON.stringify({ worktrees }, null, 2)
      : renderWorktreeList(worktrees);
    printResult(`${text}\n`);
  });
}
