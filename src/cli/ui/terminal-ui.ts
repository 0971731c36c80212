import { isatty } from 'node:tty';
import { isAnsweredByYes, unattendedUi, type Question, type Ui } from '../../core/ui/index.ts';
import { onDamage } from '../../system/damaged-files.ts';
import { interrupted } from '../../system/errors.ts';
import { interruption } from '../../system/interruption.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { printable, singleLine } from '../../system/text.ts';
import { onTrace } from '../../system/trace.ts';
import { paintStderr } from '../colours.ts';
import { fitSentences } from '../render/sentences.ts';
import { handToShell } from '../shell/handoff.ts';
import { ProgressBoard } from './progress.ts';

type Prompts = Pick<Ui, 'confirm' | 'select' | 'selectMany' | 'input' | 'edit' | 'waitedMs'>;

type Inquirer = typeof import('@inquirer/prompts');
const PAGE_SIZE = 12;

export function terminalUi({ assumeYes, verbose }: { assumeYes: boolean; verbose: boolean }): Ui {
  const board = new ProgressBoard();
  const interactive = isatty(0) && isatty(2);
  const questions = interactive ? terminalPrompts(board) : unattendedUi();
  const clean = (text: string): string => printable(hideSecrets(text));
  const fit = (text: string, label = ''): string => fitSentences(clean(text), process.stderr, label.length);
  if (verbose) onTrace((line) => board.writeLine(paintStderr.dim(printable(line))));
  const warn: Ui['warn'] = (message, hint) => {
    board.writeLine(`${paintStderr.yellow.bold('warning:')} ${fit(message, 'warning: ')}`);
    if (hint !== undefined) board.writeLine(`${paintStderr.cyan('hint:')} ${fit(hint, 'hint: ')}`);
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
    note: (message) => board.writeLine(fit(message)),
    warn,
    show: (text) => board.writeLine(`\n${clean(text).trimEnd()}\n`),
    relay: (text) => board.write(text),
    track: (title, work, hasFailed) => board.track(title, work, hasFailed),
    lendTerminal: (work) => board.hold(work),
    moveShell: handToShell,
    confirm: (question) =>
      isAnsweredByYes(question, assumeYes) ? Promise.resolve(true) : questions.confirm(question),
  };
}

/** Questions on stderr, so that stdout stays the result's. */
function terminalPrompts(board: ProgressBoard): Prompts {
  const where = { output: process.stderr, signal: interruption };
  let turn: Promise<unknown> = Promise.resolve();
  let waitedMs = 0;

  /** Parallel work may have several questions; they are asked one after another. */
  function ask<T>(
    question: Pick<Question<T>, 'message' | 'details'>,
    prompt: (inquirer: Inquirer, message: string) => Promise<T>,
  ): Promise<T> {
    const answer = turn.then(async () => {
      for (const line of question.details ?? []) board.writeLine(`  ${printable(line)}`);
      const began = performance.now();
      try {
        return await board.hold(async () =>
          prompt(await import('@inquirer/prompts'), singleLine(question.message)),
        );
      } catch (error) {
        throw error instanceof Error && /^(Exit|Abort)PromptError$/.test(error.name) ? interrupted() : error;
      } finally {
        waitedMs += performance.now() - began;
      }
    });
    turn = answer.catch(() => undefined);
    return answer;
  }

  return {
    waitedMs: () => waitedMs,
    confirm: (question) =>
      ask(question, ({ confirm }, message) =>
        confirm({ message, default: question.initial ?? false }, where),
      ),
    select: (question) =>
      ask(question, async ({ search, select }, message) => {
        const { layOutChoices, matching } = await import('./choices.ts');
        const choices = layOutChoices(question.choices);
        return question.searchable
          ? search({ message, pageSize: PAGE_SIZE, source: (term) => matching(choices, term) }, where)
          : select({ message, pageSize: PAGE_SIZE, choices }, where);
      }),
    selectMany: (question) =>
      ask(question, async ({ checkbox }, message) => {
        const { layOutChoices, matching } = await import('./choices.ts');
        const choices = layOutChoices(question.choices);
        if (!question.searchable) return checkbox({ message, pageSize: PAGE_SIZE, choices }, where);
        const { searchableCheckbox } = await import('./searchable-checkbox.ts');
        const ticked = choices.filter(({ checked }) => checked).map(({ position }) => position);
        const source = (term: string): typeof choices => matching(choices, term);
        const picked = await searchableCheckbox({ message, pageSize: PAGE_SIZE, source, ticked }, where);
        return choices.filter(({ position }) => picked.includes(position)).map(({ value }) => value);
      }),
    input: (question) =>
      ask(question, ({ input, password }, message) =>
        question.secret
          ? password({ message, mask: true }, where)
          : input({ message, default: question.initial }, where),
      ),
    edit: (text, extension) =>
      ask({ message: 'Edit in your editor' }, ({ editor }, message) =>
        editor({ message, default: text, postfix: extension, waitForUserInput: false }, where),
      ),
  };
}
