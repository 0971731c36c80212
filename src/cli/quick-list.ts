import { existsSync, realpathSync } from 'node:fs';
import { takeHeadStart } from '../core/worktrees/changes.ts';
import { isNameOf } from './aliases.ts';
import { splitDirectory } from './quick-arguments.ts';
import { takeShellHandoff } from './shell/handoff.ts';
import type { Start } from './working-directory.ts';

/** Takes `list` and `list --json`. Git's statuses take longest, so everything else is loaded while they run. */
export async function answer(argv: readonly string[], start: Start): Promise<boolean> {
  const { directory, words } = splitDirectory(argv);
  const [command, ...others] = words.filter((word) => word !== '--json');
  // With the slash, only a directory exists.
  if (!isNameOf('list', command) || others.length > 0 || !existsSync(`${directory}/`)) return false;
  takeShellHandoff();
  const cwd = realpathSync.native(directory);
  const headStart = takeHeadStart(cwd);

  const { runInFrame } = await import('./frame.ts');
  await runInFrame(argv, start, async () => {
    const [{ openProject }, { surveyWorktrees }, { renderList }, { terminalUi }] = await Promise.all([
      import('../core/project.ts'),
      import('../core/worktrees/list.ts'),
      import('./render/worktrees.ts'),
      import('./ui/terminal-ui.ts'),
    ]);
    const ui = terminalUi({ assumeYes: false, verbose: false });
    const project = await openProject({ cwd, dryRun: false, assumeYes: false, ui });
    const worktrees = (await surveyWorktrees(project, headStart)).map(({ summary }) => summary);
    const text = words.includes('--json') ? JSON.stringify({ worktrees }, null, 2) : renderList(worktrees);
    process.stdout.write(`${text}\n`);
  });
  return true;
}
