import { refused } from '../../system/errors.ts';
import type { Confirmation, Question, Ui } from './ui.ts';

export interface UnattendedUiOptions {
  assumeYes?: boolean;
  /** Gets notes, warnings and relayed output. They are dropped without it. */
  write?: (text: string) => void;
}

/** A `Ui` with nobody behind it, for servers and for programs that use the library. */
export function unattendedUi({ assumeYes = false, write = () => undefined }: UnattendedUiOptions = {}): Ui {
  return {
    interactive: false,
    note: (message) => write(`${message}\n`),
    warn: (message, hint) => write(`warning: ${[message, hint].filter(Boolean).join(' ')}\n`),
    show: (text) => write(`${text}\n`),
    relay: write,
    track: (_title, work) => work(() => undefined),
    lendTerminal: (work) => work(),
    moveShell: () => undefined,
    confirm: (question) =>
      isAnsweredByYes(question, assumeYes) ? Promise.resolve(true) : fallBack(question),
    select: fallBack,
    selectMany: fallBack,
    input: fallBack,
    edit: (text) => Promise.resolve(text),
  };
}

export function isAnsweredByYes(question: Confirmation, assumeYes: boolean): boolean {
  return assumeYes && question.flag === '--yes';
}

function fallBack<T>({ message, details, flag, fallback }: Question<T>): Promise<T> {
  if (fallback !== undefined) return Promise.resolve(fallback);
  const hint = `There is no terminal to ask in. Run the same command again with ${flag}`;
  return Promise.reject(refused('answer_needed', `An answer is needed: ${message}`, { details, hint }));
}
