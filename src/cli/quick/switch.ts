import { fstatSync, realpathSync } from 'node:fs';
import { arrivalDirectory, findReadyWorktree, saveShellMove } from '../../core/worktrees/index.ts';
import { printDirectly } from '../output.ts';
import { handToShell, hasShellIntegration } from '../shell/handoff.ts';
import { isCommandOrAlias, splitDirectoryFlags } from './arguments.ts';

/** Answers `switch <branch>` to a worktree that is ready. No setting affects that, so none is read. */
export async function answerSwitch(argv: readonly string[]): Promise<boolean> {
  const { directory, words } = splitDirectoryFlags(argv);
  const [command, branch = '-'] = words;
  if (words.length !== 2 || !isCommandOrAlias('switch', command) || branch.startsWith('-')) return false;
  // Someone who sees the path printed needs the hint about the shell function.
  if (!hasShellIntegration() && (await printsToTerminal())) return false;
  try {
    const cwd = realpathSync.native(directory);
    const ready = findReadyWorktree(cwd, branch);
    if (ready === null || !saveShellMove(ready, ready.from, ready.to)) return false;
    handToShell(arrivalDirectory(ready.to, ready.from, cwd));
    printDirectly(`${ready.to}\n`);
    return true;
  } catch {
    // The full command meets the same fault, and explains it.
    return false;
  }
}

/** Loading `tty` takes a while, and a pipe can be told without it. */
async function printsToTerminal(): Promise<boolean> {
  return fstatSync(1).isCharacterDevice() && (await import('node:tty')).isatty(1);
}
