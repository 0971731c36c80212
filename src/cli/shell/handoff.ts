import { writeFileSync } from 'node:fs';
import type { Context } from '../../core/project/index.ts';
import { onFile } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';

/** The shell function names a temporary file in this variable, and goes to the path that it finds there afterwards. */
export const HANDOFF_VARIABLE = 'WTX_CD_FILE';

const handoffFile = process.env[HANDOFF_VARIABLE] || undefined;

/** Takes the variable out of the environment, so that a wtx run by a hook or an agent cannot move the shell. */
export function hideShellHandoff(): void {
  Reflect.deleteProperty(process.env, HANDOFF_VARIABLE);
}

export function hasShellIntegration(): boolean {
  return handoffFile !== undefined;
}

export function handToShell(path: string): void {
  const file = handoffFile;
  if (file !== undefined) onFile(file, () => writeFileSync(file, path));
}

/** Says how to get to `path` where the shell cannot follow. Whoever captures the path has their own way there. */
export function hintAtShellFunction({ ui, dryRun }: Context, path: string): void {
  if (dryRun || !ui.interactive || !process.stdout.isTTY || hasShellIntegration()) return;
  // A shell expands `~` only outside quotes.
  const short = abbreviateHome(path);
  const word = short.startsWith('~/') ? `~/${shellWord(short.slice(2))}` : shellWord(path);
  ui.note(`To go there: cd ${word}`);
  ui.note('To have your shell go there by itself, use the wt function: wtx init --install');
}
