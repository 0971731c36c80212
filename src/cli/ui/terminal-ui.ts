import { isatty } from 'node:tty';
import type { Ui } from '../../core/ui/ui.ts';
import { isAnsweredByYes, unattendedUi } from '../../core/ui/unattended-ui.ts';
import { onDamage } from '../../system/damaged-files.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { printable } from '../../system/text.ts';
import { onTrace } from '../../system/trace.ts';
import { paintStderr } from '../colours.ts';
import { handToShell } from '../shell/handoff.ts';
import { ProgressBoard } from './progress.ts';
import { terminalPrompts } from './prompts.ts';

export function terminalUi({ assumeYes, verbose }: { assumeYes: boolean; verbose: boolean }): Ui {
  const board = new ProgressBoard();
  const interactive = isatty(0) && isatty(2);
  const questions = interactive ? terminalPrompts(board) : unattendedUi();
  const clean = (text: string): string => printable(hideSecrets(text));
  if (verbose) onTrace((line) => board.writeLine(paintStderr.dim(printable(line))));
  const warn: Ui['warn'] = (message, hint) => {
    board.writeLine(`${paintStderr.yellow.bold('warning:')} ${clean(message)}`);
    if (hint !== undefined) board.writeLine(`${paintStderr.cyan('hint:')} ${clean(hint)}`);
  };
  // One command may skip the same damaged file many times.
  const reported = new Set<string>();
  onDamage(({ message }) => {
    if (!reported.has(message)) warn(message, 'See how to repair it: wt doctor');
    reported.add(message);
  });

  return {
    ...questions,
    interactive,
    note: (message) => board.writeLine(clean(message)),
    warn,
    show: (text) => board.writeLine(`\n${clean(text).trimEnd()}\n`),
    relay: (text) => board.write(text),
    track: (title, work) => board.track(title, work),
    lendTerminal: (work) => board.hold(work),
    moveShell: handToShell,
    confirm: (question) =>
      isAnsweredByYes(question, assumeYes) ? Promise.resolve(true) : questions.confirm(question),
  };
}
