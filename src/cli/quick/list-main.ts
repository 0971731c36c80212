import type { HeadStart } from '../../workflows/list/uncommitted-changes.ts';
import { runInFrame } from '../run-command-line.ts';
import { printResult } from '../output.ts';
import type { Start } from '../working-directory.ts';

/** The entry of `list`'s own bundle: what the command does, without oclif. */
export function printList(
  argv: readonly string[],
  start: Start,
  { cwd, headStart }: { cwd: string; headStart: HeadStart | null },
): Promise<void> {
  return runInFrame(argv, start, async () => {
    const [{ openProject }, { surveyWorktrees }, { renderList, WHILE_LISTING }, { terminalUi }] =
      await Promise.all([
        import('../../core/project/project.ts'),
        import('../../workflows/list/summaries.ts'),
        import('../render/worktrees.ts'),
        import('../ui/terminal-ui.ts'),
      ]);
    const ui = terminalUi({ assumeYes: false, verbose: false });
    const project = await openProject({ cwd, dryRun: false, assumeYes: false, ui });
    const surveyed = await ui.track(WHILE_LISTING, () => surveyWorktrees(project, headStart));
    const worktrees = surveyed.map(({ summary }) => summary);
    const text = argv.includes('--json') ? JSON.stringify({ worktrees }, null, 2) : renderList(worktrees);
    printResult(`${text}\n`);
  });
}
