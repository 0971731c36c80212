import { printResult } from '../output.ts';
import { runCommandLine } from '../run-command-line.ts';
import { hintAtShellFunction } from '../shell/handoff.ts';

/** The entry of `create`'s own bundle: what the command does without flags, and without oclif. */
export function createAndPrint(
  argv: readonly string[],
  wasCwdDeleted: boolean,
  { cwd, subject }: { cwd: string; subject: string },
): Promise<void> {
  return runCommandLine(argv, wasCwdDeleted, async () => {
    const { services } = await import('../../adapters/services.ts');
    const { openProject } = await import('../../core/location/index.ts');
    const { createAndEnter } = await import('../../workflows/create/create.ts');
    const { terminalUi } = await import('../ui/terminal-ui.ts');
    const ui = terminalUi({ assumeYes: false, verbose: false });
    const project = await openProject({ cwd, dryRun: false, assumeYes: false, ui, services });
    const { path } = await createAndEnter(project, subject, {});
    hintAtShellFunction(project, path);
    printResult(`${path}\n`);
  });
}
