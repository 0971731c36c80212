import type { Context } from '../../core/project/project.ts';
import { hasShellIntegration } from './handoff.ts';

/** Says why the shell stayed where it was. Whoever captures the path has their own way there. */
export function hintAtShellFunction({ ui, dryRun }: Context): void {
  if (dryRun || !ui.interactive || !process.stdout.isTTY || hasShellIntegration()) return;
  ui.note('To have your shell go there by itself, use the wt function: wtx init --install');
}
